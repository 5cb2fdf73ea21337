"""KLayout opens a marker file. The tests of daemon/verify keep markers.lyrdb equal to what it writes."""

import unittest
from pathlib import Path

from klayout import db, rdb


class Markers(unittest.TestCase):
    def setUp(self):
        self.database = rdb.ReportDatabase("")
        self.database.load(str(Path(__file__).with_name("markers.lyrdb")))

    def values(self, category):
        items = self.database.each_item_per_category(self.database.category_by_path(category).rdb_id())
        return [list(item.each_value()) for item in items]

    def test_every_violation_is_a_marker_in_its_cell(self):
        self.assertEqual(self.database.num_items(), 5)
        self.assertEqual([(cell.name(), cell.num_items()) for cell in self.database.each_cell()], [("I<&>'V_OF15", 5)])
        self.assertEqual(len(self.values("'min-length'")), 2)

    def test_a_marker_has_its_message_and_its_place(self):
        [[text, place]] = self.values("abutment.'end-of-line'")
        self.assertTrue(text.string().endswith("on the right, beside the right edge of `I<&>'V_OF15`"), text.string())
        self.assertEqual(place.box(), db.DBox(0.085, 0.077, 0.095, 0.091))

    def test_a_violation_without_a_place_has_only_its_message(self):
        [[text]] = self.values("'pin-access'")
        self.assertEqual(text.string(), "the pins cannot all be reached at once")
