"""Gives randomly damaged cells to `gearcell verify` and to a second checker, the judge, and counts what each catches.

The exit status is 1 if the judge catches any that gearcell passes.
"""

import argparse
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from klayout import db

KINDS = ("delete", "move", "stretch", "add")
# In database units, for each unit in micrometres: that of `probe3`, and that of `gt2n`. Besides slips, there are the
# distances between rows, tracks, columns and gates, which carry a shape to another place where it could be legal.
DISTANCES = {
    0.00025: (1, 2, 4, 8, 12, 20, 31, 32, 56, 60, 90, 96, 120, 180, 192, 224, 288),
    0.0005: (1, 2, 4, 6, 12, 14, 20, 28, 42, 48, 56, 84, 96, 122, 144, 168),
}
# `verify` tries every pair of cells in a file side by side, so small files are quicker.
BATCH = 100


@dataclass
class Case:
    name: str
    layer: str
    description: str


def shifted(box: db.Box, distances: tuple[int, ...], rng: random.Random) -> db.Box:
    distance = rng.choice(distances) * rng.choice((-1, 1))
    return box.moved(distance, 0) if rng.random() < 0.5 else box.moved(0, distance)


def stretched(box: db.Box, distances: tuple[int, ...], rng: random.Random) -> db.Box:
    while True:
        edges = [box.left, box.bottom, box.right, box.top]
        edges[rng.randrange(4)] += rng.choice(distances) * rng.choice((-1, 1))
        if edges[0] < edges[2] and edges[1] < edges[3]:
            return db.Box(*edges)


def damage(shapes: db.Shapes, distances: tuple[int, ...], rng: random.Random) -> str:
    """Changes one shape or label, and says how."""
    shape, kind = rng.choice(list(shapes.each())), rng.choice(KINDS)
    old = shape.bbox()
    label = shape.text if shape.is_text() else None
    if kind != "add":
        shapes.erase(shape)
    if kind == "delete":
        return f"delete {old}"
    new = stretched(old, distances, rng) if kind == "stretch" and not label else shifted(old, distances, rng)
    if kind == "add" and not label and rng.random() < 0.5:
        new = stretched(shifted(new, distances, rng), distances, rng)
    if label:
        shapes.insert(label.moved(new.p1 - old.p1))
    else:
        shapes.insert(new)
    return f"{kind} {old} -> {new}"


class Bench:
    """A library that is built in `folder`, and the two checkers."""

    def __init__(self, options: argparse.Namespace, folder: Path):
        self.options, self.folder = options, folder
        self.library = db.Layout()
        self.subcircuits: dict[str, str] = {}
        self.rules = ["--rules", options.rules, *(f"--set={assignment}" for assignment in options.set)]

    def gearcell(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        environment = {**os.environ, "GEARCELL_CACHE_DIR": str(self.folder / "cache")}
        command = [str(self.options.gearcell.resolve()), *arguments]
        return subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False)

    def build(self) -> None:
        cells = [f"--cell={pattern}" for pattern in self.options.cell]
        built = self.gearcell("build", str(self.options.netlist.resolve()), *cells, *self.rules, "--time-limit", "3")
        if built.returncode != 0:
            sys.exit(built.stdout + built.stderr)
        self.library.read(str(self.folder / "out/cells.gds"))
        drawn = (self.folder / "out/cells.cdl").read_text()
        self.subcircuits = dict(re.findall(r"^\.SUBCKT (\S+)(.*?^\.ENDS)", drawn, re.MULTILINE | re.DOTALL))

    def write(self, numbers: range, rng: random.Random | None) -> list[Case]:
        """Writes a copy of a cell for each number. Without `rng`, they are the library's cells, undamaged."""
        layout, netlist, cases = db.Layout(), [], []
        layout.dbu = self.library.dbu
        originals = list(self.library.each_cell())
        layers, distances = self.library.layer_indexes(), DISTANCES[round(layout.dbu, 6)]
        for number in numbers:
            layer = layers[number % len(layers)]
            with_layer = [cell for cell in originals if not cell.shapes(layer).is_empty()]
            original = rng.choice(with_layer) if rng else originals[number]
            cell_name, separator, offset = original.name.partition("_OF")
            copy = layout.create_cell(f"C{number}{separator}{offset}")
            copy.copy_shapes(original)
            info = self.library.get_info(layer)
            how = damage(copy.shapes(layout.layer(info)), distances, rng) if rng else "undamaged"
            netlist.append(f".SUBCKT C{number}{self.subcircuits[cell_name]}\n")
            cases.append(Case(copy.name, str(info), f"{original.name}, layer {info}: {how}"))
        layout.write(str(self.folder / "cases.gds"))
        (self.folder / "cases.cdl").write_text("".join(netlist))
        return cases

    def our_faults(self) -> dict[str, list[str]]:
        """The judge looks at each cell alone, so faults between neighbours do not count."""
        cells = json.loads(self.gearcell("verify", "cases.gds", "cases.cdl", *self.rules, "--json").stdout)["cells"]
        return {
            cell["variant"]: [fault["code"] for fault in cell["violations"] if not fault.get("abutment")]
            for cell in cells
        }

    def judges_faults(self) -> dict[str, list[str]]:
        command = [sys.executable, str(self.options.judge.resolve()), "cases.gds", "cases.cdl", "--json"]
        run = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if run.stdout:
            return {cell["variant"]: cell["violations"] for cell in json.loads(run.stdout)}
        return self.judge_in_halves(run.stderr)

    def judge_in_halves(self, error: str) -> dict[str, list[str]]:
        """Finds the cells on which the judge fails. They count as caught, so gearcell must catch them too."""
        whole, faults = db.Layout(), {}
        whole.read(str(self.folder / "cases.gds"))
        cells = list(whole.each_cell())
        if len(cells) == 1:
            return {cells[0].name: ["the judge failed: " + error.strip().splitlines()[-1]]}
        for half in (cells[::2], cells[1::2]):
            selection = db.SaveLayoutOptions()
            selection.clear_cells()
            for cell in half:
                selection.add_cell(cell.cell_index())
            whole.write(str(self.folder / "cases.gds"), selection)
            faults.update(self.judges_faults())
        return faults


def compare(bench: Bench, count: int, rng: random.Random) -> int:
    """Prints the counts, and returns how many cases only the judge catches."""
    bench.write(range(bench.library.cells()), None)
    for faults in (bench.our_faults(), bench.judges_faults()):
        if any(faults.values()):
            sys.exit(f"the undamaged library is not clean: {faults}")

    columns = ("cases", "judge", "gearcell", "judge only")
    counts: dict[str, Counter[str]] = {}
    for first in range(0, count, BATCH):
        cases = bench.write(range(first, min(first + BATCH, count)), rng)
        ours, judges = bench.our_faults(), bench.judges_faults()
        for case in cases:
            by_us, by_judge = bool(ours[case.name]), bool(judges[case.name])
            tally = dict(zip(columns, (1, int(by_judge), int(by_us), int(by_judge and not by_us)), strict=True))
            counts.setdefault(case.layer, Counter()).update(tally)
            if by_judge and not by_us:
                print(f"missed: {case.description}: {judges[case.name]}")
            elif not by_us and bench.options.show_passed:
                print(f"passed: {case.description}")
    counts["all"] = sum(counts.values(), Counter())
    print(f"{'layer':8}" + "".join(f"{column:>12}" for column in columns))
    for layer, row in counts.items():
        print(f"{layer:8}" + "".join(f"{row[column]:12}" for column in columns))
    return counts["all"]["judge only"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("judge", type=Path)
    parser.add_argument("--gearcell", type=Path, required=True)
    parser.add_argument("--netlist", type=Path, required=True)
    parser.add_argument("--rules", default="probe3")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--cell", action="append", default=[])
    parser.add_argument("--cases", type=int, default=4000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show-passed", action="store_true", help="list the damage that both checkers pass")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        try:
            bench.build()
            return int(compare(bench, options.cases, random.Random(options.seed)) > 0)
        finally:
            bench.gearcell("stop")


if __name__ == "__main__":
    sys.exit(main())
