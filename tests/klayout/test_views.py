"""KLayout reads what gearcell writes. GEARCELL names the program; scripts/test sets it."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from klayout import db, lay

TEXTBOOK = Path(__file__).resolve().parents[2] / "docs/examples/textbook.cdl"
GDS_LAYERS = {"M0": 15, "V0": 18, "M1": 19, "V1": 21, "M2": 20}
AWKWARD = """
.SUBCKT 2x/<b>&"#1 A<0> Y#[1] VDD VSS
MP Y#[1] A<0> VDD VDD pmos nfin=2
MN Y#[1] A<0> VSS VSS nmos nfin=2
.ENDS
"""


def region(layout, cell, layers):
    shapes = db.Region()
    for layer in layers:
        shapes.insert(layout.cell(cell).begin_shapes_rec(layer))
    return shapes.merged()


class Views(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.out = Path(scratch.name, "out")
        Path(scratch.name, "awkward.cdl").write_text(AWKWARD)
        gearcell = [os.environ["GEARCELL"], "--cache-dir", "cache"]
        cls.addClassCleanup(subprocess.run, [*gearcell, "stop"], cwd=scratch.name, capture_output=True)
        cells = [word for name in ("*N*", "T*", "LATCH", "2x*") for word in ("--cell", name)]
        build = [*gearcell, "build", TEXTBOOK, "awkward.cdl", "--m1-pitch", "27", "--json", *cells]
        cls.report = json.loads(subprocess.run(build, cwd=scratch.name, check=True, stdout=subprocess.PIPE).stdout)

        cls.gds = db.Layout()
        cls.gds.read(str(cls.out / "cells.gds"))
        options = db.LoadLayoutOptions()
        options.lefdef_config.dbu = cls.gds.dbu
        options.lefdef_config.lef_files = [str(cls.out / "tech.lef")]
        options.lefdef_config.read_lef_with_def = False
        cls.lef = db.Layout()
        cls.lef.read(str(cls.out / "cells.lef"), options)

    def lef_layers(self, *names):
        return [index for index in self.lef.layer_indexes() if self.lef.get_info(index).name in names]

    def variants(self):
        self.assertGreater(len(self.report["cells"]), 30)
        return [variant["variant"] for variant in self.report["cells"]]

    def test_the_lef_has_the_shapes_of_the_gds(self):
        compared = set()
        for cell in self.variants():
            for name, number in GDS_LAYERS.items():
                drawn = region(self.gds, cell, [self.gds.layer(number, 0)])
                abstract = region(self.lef, cell, self.lef_layers(f"{name}.PIN", f"{name}.OBS"))
                self.assertTrue((drawn ^ abstract).is_empty(), f"{cell} differs on {name}")
                if not drawn.is_empty():
                    compared.add(name)
            outline = region(self.lef, cell, self.lef_layers("OUTLINE"))
            self.assertEqual(outline.bbox(), region(self.gds, cell, [self.gds.layer(100, 0)]).bbox())
        self.assertEqual(compared, set(GDS_LAYERS))

    def test_each_gds_label_lies_on_a_lef_pin(self):
        for cell in self.variants():
            for name in ("M0", "M1"):
                pins = region(self.lef, cell, self.lef_layers(f"{name}.PIN"))
                for label in self.gds.cell(cell).shapes(self.gds.layer(GDS_LAYERS[name], 251)).each():
                    place = db.Region(label.bbox().enlarged(1, 1))
                    self.assertFalse((pins & place).is_empty(), f"{label.text_string} of {cell}")

    def test_the_layer_file_names_every_layer_of_the_gds(self):
        view = lay.LayoutView()
        view.load_layout(str(self.out / "cells.gds"))
        view.load_layer_props(str(self.out / "layers.lyp"))
        named = {(layer.source_layer, layer.source_datatype) for layer in view.each_layer() if layer.name}
        drawn = {(info.layer, info.datatype) for info in view.cellview(0).layout().layer_infos()}
        self.assertLessEqual(drawn, named)

    def test_each_drawing_is_xml_with_its_name_as_text(self):
        titles = [ElementTree.parse(path).find("{*}title").text for path in (self.out / "svg").iterdir()]
        self.assertCountEqual(titles, self.variants())
