"""Compares each signal net's extracted metal capacitance with FastCap2's and with a reference extractor's.

scripts/measure-extraction runs it. The exit status is 1 if a mean error is over its limit.
"""

import argparse
import itertools
import json
import re
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fastcap2  # type: ignore[import-not-found]

Box = list[tuple[float, float]]
Point = tuple[float, ...]
# The dielectric and the longest side of a panel, in nm, that FastCap2 is given.
PERMITTIVITY = 3.0
PANEL = 10.0
LIMITS = {"FastCap2": 0.10, "reference": 0.25}


def dump(gds: Path, netlist: Path, suffix: str, program: Path) -> list[Any]:
    text = re.sub(r"(?im)^\.subckt\s+\S+", lambda line: line[0] + suffix, netlist.read_text())
    with tempfile.NamedTemporaryFile("w", suffix=".cdl") as renamed:
        renamed.write(re.sub(r"(?im)^\.ends.*", ".ENDS", text))
        renamed.flush()
        printed = subprocess.run([program, gds, renamed.name], check=True, stdout=subprocess.PIPE).stdout
    return [json.loads(line) for line in printed.splitlines()]


def boxes(cell: Any) -> dict[str, list[Box]]:
    """The wires and vias of each net."""
    heights = dict(cell["heights"])
    for index in range(len(heights) - 1):
        heights[f"v{index}"] = [heights[f"m{index}"][1], heights[f"m{index + 1}"][0]]
    nets = defaultdict(list)
    for shape in cell["shapes"]:
        if shape["layer"] in heights:
            left, bottom, right, top = shape["corners"]
            nets[shape["net"]].append([(left, right), (bottom, top), tuple(heights[shape["layer"]])])
    return nets


def steps(side: tuple[float, float], edges: set[float]) -> list[tuple[float, float]]:
    """Divides a side at the edges of other boxes, and then into panels."""
    marks = sorted({*side, *(edge for edge in edges if side[0] < edge < side[1])})
    pieces = []
    for low, high in itertools.pairwise(marks):
        count = -int(-(high - low) // PANEL)
        pieces += list(itertools.pairwise(low + (high - low) * step / count for step in range(count + 1)))
    return pieces


def surface(net: list[Box]) -> Iterator[list[Point]]:
    """The panels of a net's outer surface, each by its corners."""
    for box, normal, face in itertools.product(net, range(3), range(2)):
        at, across = box[normal][face], [(normal + 1) % 3, (normal + 2) % 3]
        covers = [other for other in net if other[normal][1 - face] == at]
        sides = [steps(box[axis], {edge for other in covers for edge in other[axis]}) for axis in across]
        for u, v in itertools.product(*sides):
            middle = dict(zip(across, [sum(u) / 2, sum(v) / 2], strict=True))
            if not any(all(other[axis][0] < middle[axis] < other[axis][1] for axis in across) for other in covers):
                corners = [(at, u[0], v[0]), (at, u[1], v[0]), (at, u[1], v[1]), (at, u[0], v[1])]
                yield [tuple(corner[(axis - normal) % 3] for axis in range(3)) for corner in corners]


def fastcap(cell: Any) -> dict[str, float]:
    """The substrate is a mirror image at the opposite potential. A plate's large panels would spoil the multipoles."""
    nets = boxes(cell)
    problem = fastcap2.Problem()
    problem.iter_tol = 2e-3
    for side in (1, -1):
        for number, net in enumerate(nets.values()):
            panels = fastcap2.Surface(name=f"net{number}_{side}")
            for corners in surface(net):
                panels.add_quad(*((x, y, side * z) for x, y, z in corners))
            problem.add(panels)
    matrix = problem.solve()
    rows = {name.split("%")[0]: row for row, name in enumerate(problem.conductors())}
    totals = {}
    for number, name in enumerate(nets):
        real, image = rows[f"net{number}_1"], rows[f"net{number}_-1"]
        totals[name] = (matrix[real][real] - matrix[real][image]) * PERMITTIVITY * 1e-9
    return totals


def reference(file: Path) -> dict[str, float]:
    """From a SPICE netlist whose nodes are NET or NET#1. Only the pins keep their names there."""
    totals: dict[str, float] = defaultdict(float)
    for words in map(str.split, file.read_text().splitlines()):
        if words and words[0].startswith("C"):
            nets = {node.split("#")[0] for node in words[1:3]}
            for net in nets if len(nets) == 2 else []:
                totals[net] += float(words[-1])
    return totals


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gds", type=Path)
    parser.add_argument("netlist", type=Path)
    parser.add_argument("--suffix", default="", help="what the GDS adds to each cell's name")
    parser.add_argument("--reference", type=Path, help="a folder of extracted netlists, as CELL.sp")
    parser.add_argument("--fastcap", nargs="*", default=[], metavar="CELL", help="the cells to give to FastCap2")
    parser.add_argument("--program", type=Path, required=True, help="the example `dump` of gearcell-extract")
    options = parser.parse_args()

    errors: dict[str, list[float]] = {tool: [] for tool in LIMITS}
    for cell in dump(options.gds, options.netlist, options.suffix, options.program):
        name, others = cell["name"].removesuffix(options.suffix), {}
        if name in options.fastcap:
            others["FastCap2"] = fastcap(cell)
        if options.reference and (options.reference / f"{name}.sp").exists():
            others["reference"] = reference(options.reference / f"{name}.sp")
        print(f"{name}: {cell['metal']['seconds'] * 1e3:.0f} ms, or {cell['all']['seconds'] * 1e3:.0f} ms for all")
        for net, ours in cell["metal"]["farads"].items():
            theirs = {tool: totals[net] for tool, totals in others.items() if net in totals}
            if theirs and net not in (cell["ground"], cell["power"]):
                print(f"  {net}: {ours * 1e18:.1f} aF", *(f"{tool} {it * 1e18:.1f}" for tool, it in theirs.items()))
                for tool, farads in theirs.items():
                    errors[tool].append(ours / farads - 1)

    means = {tool: statistics.mean(map(abs, found)) for tool, found in errors.items() if found}
    for tool, mean in means.items():
        found = errors[tool]
        print(f"{tool}: {len(found)} nets, mean error {mean:.1%}, from {min(found):+.1%} to {max(found):+.1%}")
    return 0 if means and all(mean <= LIMITS[tool] for tool, mean in means.items()) else 1


if __name__ == "__main__":
    sys.exit(main())
