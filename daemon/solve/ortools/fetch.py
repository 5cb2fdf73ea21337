"""Unpacks the OR-Tools libraries from their PyPI wheel: fetch.py FOLDER. Does nothing if they are there."""

import platform
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

VERSION = "9.15.6755"
# The libraries do not depend on Python, so every machine takes this one wheel.
WHEEL = ["--python-version", "3.11", "--platform", "manylinux_2_28_x86_64", "--only-binary", ":all:"]
SHA256 = "7a85a68ffb3fc1967e78624f40d3707aae459e82e3f2d9fe02e91788b3c7bf2a"
# The libraries find each other through these relative places.
FOLDERS = ("ortools/.libs/", "ortools.libs/")


def download(scratch: Path) -> Path:
    requirements = scratch / "requirements.txt"
    requirements.write_text(f"ortools=={VERSION} --hash=sha256:{SHA256}\n")
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", *WHEEL]
    if subprocess.run([*pip, "--dest", str(scratch), "-r", str(requirements)], check=False).returncode:
        sys.exit(f"pip could not download OR-Tools {VERSION}")
    return next(scratch.glob("*.whl"))


def unpack(wheel: Path, folder: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder, [name for name in archive.namelist() if name.startswith(FOLDERS)])
        (folder / "LICENSE").write_bytes(archive.read(f"ortools-{VERSION}.dist-info/licenses/LICENSE"))
    libraries = folder / FOLDERS[0]
    for name in ("libortools.so", "libprotobuf.so"):
        (libraries / name).symlink_to(next(libraries.glob(f"{name}.*")).name)
    (folder / "VERSION").write_text(VERSION)


def is_current(folder: Path) -> bool:
    stamp = folder / "VERSION"
    return stamp.exists() and stamp.read_text() == VERSION


def main(folder: Path) -> None:
    if is_current(folder):
        return
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("OR-Tools is fetched on x86-64 Linux only: install it, and set ORTOOLS_PREFIX")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as name:
        scratch = Path(name)
        unpack(download(scratch), scratch / "new")
        # A build for another profile may have finished the same work meanwhile.
        if not is_current(folder):
            if folder.exists():
                folder.rename(scratch / "old")
            (scratch / "new").rename(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
