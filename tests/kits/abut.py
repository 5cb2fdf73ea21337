"""Runs a KLayout rule deck on our cells: each alone, and in rows in which ours and a kit's take turns.

The exit status is 1 if the deck reports a rule that is not waived.
"""

import argparse
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from klayout import db, rdb

BOUNDARY = db.LayerInfo(235, 250)
# Cells without logic, of which the kit's own break rules of the deck.
NOT_LOGIC = ("decap", "filler", "tap")
# Between cells that stand alone, in micrometres. It is more than any rule of the deck reaches.
CLEARANCE = 11.0


def outline(cell: db.Cell) -> db.Box:
    return cell.bbox(cell.layout().layer(BOUNDARY))


def copy_cells(gds: Path, layout: db.Layout, prefix: str) -> list[db.Cell]:
    source = db.Layout()
    source.read(str(gds))
    if source.dbu != layout.dbu:
        sys.exit(f"{gds} has a database unit of {source.dbu} um, and not {layout.dbu}")
    copies = []
    for cell in source.top_cells():
        copies.append(layout.create_cell(prefix + cell.name))
        copies[-1].copy_tree(cell)
    return copies


def place_row(top: db.Cell, cells: list[tuple[db.Cell, bool]], row: int) -> None:
    """Each cell comes with whether it is mirrored. Every other row is upside down, so that rows share their rails."""
    x = 0
    for cell, is_mirrored in cells:
        width, height = outline(cell).width(), outline(cell).height()
        mirror = db.Trans(db.Trans.M90, width, 0) if is_mirrored else db.Trans()
        flip = db.Trans(db.Trans.M0, 0, height) if row % 2 else db.Trans()
        top.insert(db.CellInstArray(cell.cell_index(), db.Trans(x, row * height) * flip * mirror))
        x += width


def in_rows(top: db.Cell, ours: list[db.Cell], theirs: list[db.Cell], rows: int) -> None:
    """Over four rows, each of our cells meets the kit's in all four pairs of orientations."""
    rng = random.Random(0)
    for row in range(rows):
        cells = [(rng.choice(theirs), False)]
        for cell in rng.sample(ours, len(ours)):
            cells += [(cell, row % 4 >= 2), (rng.choice(theirs), (row // 4 + row) % 2 == 1)]
        place_row(top, cells, row)


def alone(top: db.Cell, ours: list[db.Cell]) -> None:
    step = round(CLEARANCE / top.layout().dbu)
    for index, cell in enumerate(ours):
        top.insert(db.CellInstArray(cell.cell_index(), db.Trans(0, index * step)))


def run_deck(top: db.Cell, deck: Path) -> dict[str, int]:
    """The number of markers of each rule that has any."""
    with tempfile.TemporaryDirectory() as folder:
        gds, report = Path(folder, "top.gds"), Path(folder, "report.lyrdb")
        top.write(str(gds))
        # Without nets, the deck takes two straps that meet on one rail for a short.
        settings = {"in_gds": gds, "report_file": report, "drc_mode": "full", "drc_use_nets": 1}
        options = [word for name, value in settings.items() for word in ("-rd", f"{name}={value}")]
        subprocess.run(["klayout", "-b", *options, "-r", str(deck)], check=True, stdout=subprocess.DEVNULL)
        markers = rdb.ReportDatabase("markers")
        markers.load(str(report))
        return {rule.name(): rule.num_items() for rule in markers.each_category() if rule.num_items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ours", type=Path)
    parser.add_argument("kit", type=Path)
    parser.add_argument("deck", type=Path)
    parser.add_argument("--rows", type=int, default=8)
    parser.add_argument("--waive", action="append", default=[], metavar="RULE")
    options = parser.parse_args()

    layout = db.Layout()
    layout.dbu = 0.0005
    ours, theirs = copy_cells(options.ours, layout, "ours_"), copy_cells(options.kit, layout, "kit_")
    height = outline(ours[0]).height()
    theirs = [it for it in theirs if outline(it).height() == height and not any(word in it.name for word in NOT_LOGIC)]
    single, rows = layout.create_cell("alone"), layout.create_cell("rows")
    alone(single, ours)
    in_rows(rows, ours, theirs, options.rows)

    status = 0
    for top in (single, rows):
        found = run_deck(top, options.deck)
        broken = {rule: count for rule, count in found.items() if rule not in options.waive}
        waived = {rule: count for rule, count in found.items() if rule in options.waive}
        print(f"{top.child_instances()} cells {top.name}: {broken or 'clean'}; waived: {waived}")
        status |= bool(broken)
    return status


if __name__ == "__main__":
    sys.exit(main())
