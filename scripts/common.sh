# shellcheck shell=bash
# What the scripts share. Sets $root, the checkout, $target, its build folder, and $checked_solver, the
# setting for cargo that turns on the debug assertions of the solver in a release build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=$(cd "$root" && realpath -m "${CARGO_TARGET_DIR:-target}")

# shellcheck disable=SC2034
checked_solver=profile.release.package.gearcell-solve.debug-assertions=true

need() {
    command -v "$1" >/dev/null || { echo "gearcell needs $2, and there is no \`$1\` on the PATH" >&2; exit 1; }
}

build_release() {
    need cargo "Rust 1.89 or later"
    need c++ "a C++17 compiler"
    need python3 "Python 3 with pip"
    local quiet=()
    [ ! -x "$target/release/gearcell" ] || quiet=(--quiet)
    (cd "$root" && cargo build --release --locked --workspace "${quiet[@]}")
}

# Installs the Python tools of the tests and the linters, and puts them first on the PATH.
use_python_tools() {
    local venv=$target/venv wanted=$root/tests/requirements.txt
    if ! cmp -s "$wanted" "$venv/installed.txt"; then
        python3 -m venv --clear "$venv"
        "$venv/bin/pip" install --quiet --requirement "$wanted"
        cp "$wanted" "$venv/installed.txt"
    fi
    PATH=$venv/bin:$PATH
}
