//! A square core with its rows and tracks, and the places of the power straps. Lengths are the library's.

use anyhow::{Result, ensure};

use crate::Library;
use crate::library::microns;

/// Around the core, in sites and in rows. It holds the outer straps and leads to the pins.
const MARGIN: [i64; 2] = [16, 4];
/// A pair of straps takes this many sites. On the front no cell stands there, as their vias go down through M1.
const STRAP_SITES: i64 = 8;
/// The most sites from one pair of straps to the next.
const MAX_STRAP_PITCH: i64 = 200;

pub(crate) struct Floorplan<'a> {
    library: &'a Library,
    /// Of one row, and how many rows there are.
    size: [i64; 2],
    /// The sites from one pair of straps to the next.
    strap_pitch: i64,
}

impl<'a> Floorplan<'a> {
    /// With this many sites for cells.
    pub fn new(library: &'a Library, sites: f64) -> Floorplan<'a> {
        let rows = (sites * library.site[0] as f64 / library.site[1] as f64).sqrt().round().max(2.0);
        let usable = (sites / rows).ceil() as u64;
        let bays = usable.div_ceil(MAX_STRAP_PITCH as u64).max(1);
        let strap_pitch = usable.div_ceil(bays) as i64 + blocked_sites(library);
        Floorplan { library, size: [strap_pitch * bays as i64 + blocked_sites(library), rows as i64], strap_pitch }
    }

    /// With pairs of straps that are `m1_pitches` apart, to the nearest site, and as square as that allows.
    pub fn with_straps(library: &'a Library, sites: f64, m1_pitches: u32, widest_cell: i64) -> Result<Floorplan<'a>> {
        let sites_per_pitch = library.m1().pitch as f64 / library.site[0] as f64;
        let strap_pitch = (f64::from(m1_pitches) * sites_per_pitch).round() as i64;
        let least = ((widest_cell + STRAP_SITES) as f64 / sites_per_pitch).ceil();
        let blocked = blocked_sites(library);
        ensure!(
            strap_pitch - STRAP_SITES >= widest_cell.max(1),
            "a pair of straps takes {STRAP_SITES} sites, and the widest cell {widest_cell}: --strap-pitch must be {least} or more"
        );
        let square_row = (sites * library.site[1] as f64 / library.site[0] as f64).sqrt();
        let bay = (strap_pitch - blocked) as f64;
        let bays = (square_row / bay).round().max(1.0);
        let rows = (sites / (bays * bay)).ceil().max(2.0);
        Ok(Floorplan { library, size: [strap_pitch * bays as i64 + blocked, rows as i64], strap_pitch })
    }

    /// Of this many sites and rows, for a design without a power grid.
    pub fn bare(library: &'a Library, size: [i64; 2]) -> Floorplan<'a> {
        Floorplan { library, size, strap_pitch: size[0] }
    }

    /// The lower left corner of a site.
    pub fn corner(&self, row: i64, site: i64) -> [i64; 2] {
        [(MARGIN[0] + site) * self.library.site[0], (MARGIN[1] + row) * self.library.site[1]]
    }

    pub fn core_area_um2(&self) -> f64 {
        self.library.square_microns(self.size[0] * self.size[1])
    }

    /// From the core's left edge to the middle of the first pair of straps, and from there to the next.
    pub fn straps(&self) -> [i64; 2] {
        let first = if self.library.has_buried_rails() { self.strap_pitch / 2 } else { STRAP_SITES / 2 };
        [first, self.strap_pitch].map(|sites| sites * self.library.site[0])
    }

    pub fn height(&self) -> i64 {
        self.size[1] * self.library.site[1]
    }

    pub fn def(&self, top: &str) -> String {
        self.def_with(top, "")
    }

    /// With further `sections` after the rows and tracks.
    pub fn def_with(&self, top: &str, sections: &str) -> String {
        let Library { site_name, tall_sites, units_per_micron, .. } = self.library;
        let [width, height] = self.die();
        let mut out = format!("VERSION 5.8 ;\nDESIGN {top} ;\nUNITS DISTANCE MICRONS {units_per_micron} ;\n");
        out += &format!("DIEAREA ( 0 0 ) ( {width} {height} ) ;\n");
        for row in 0..self.size[1] {
            out += &self.row(&format!("row{row}"), site_name, row, row % 2 == 1);
        }
        for site in tall_sites {
            let name = site.name();
            for row in (site.first_row..=self.size[1] - site.rows).step_by(site.rows as usize) {
                out += &self.row(&format!("{name}_{row}"), &name, row, (row - site.first_row) % 2 == 1);
            }
        }
        out + &self.tracks() + sections + "END DESIGN\n"
    }

    /// In the DEF's units.
    fn site(&self) -> [i64; 2] {
        self.library.site.map(|length| self.library.in_database(length))
    }

    /// In the DEF's units.
    fn die(&self) -> [i64; 2] {
        [0, 1].map(|axis| (self.size[axis] + 2 * MARGIN[axis]) * self.site()[axis])
    }

    fn row(&self, name: &str, site: &str, row: i64, is_upside_down: bool) -> String {
        let width = self.site()[0];
        let [x, y] = self.corner(row, 0).map(|length| self.library.in_database(length));
        let orientation = if is_upside_down { "FS" } else { "N" };
        format!("ROW {name} {site} {x} {y} {orientation} DO {} BY 1 STEP {width} 0 ;\n", self.size[0])
    }

    /// Across its direction, a layer has the tracks of the one above, or at the top of the one below.
    fn tracks(&self) -> String {
        let (layers, mut out) = (&self.library.layers, String::new());
        for (index, layer) in layers.iter().enumerate() {
            for tracks in [layer, layers.get(index + 1).unwrap_or_else(|| &layers[index - 1])] {
                let (axis, length) = if tracks.is_vertical { ("X", self.die()[0]) } else { ("Y", self.die()[1]) };
                let [offset, pitch] = [tracks.offset, tracks.pitch].map(|it| self.library.in_database(it));
                let start = offset % pitch.max(1) + pitch;
                let count = ((length - start) / pitch.max(1)).max(1);
                out += &format!("TRACKS {axis} {start} DO {count} STEP {pitch} LAYER {} ;\n", layer.name);
            }
        }
        out
    }

    /// gearcell lays out a filler of one site. OpenROAD must know that, or it forbids gaps of that size.
    pub fn filler_lef(&self) -> String {
        let [width, height] = self.library.site.map(microns);
        let body = format!("CLASS CORE SPACER ;\n  SIZE {width} BY {height} ;\n  SITE {} ;", self.library.site_name);
        format!("VERSION 5.8 ;\nMACRO gearcell_filler\n  {body}\nEND gearcell_filler\nEND LIBRARY\n")
    }

    /// Under each pair of straps: left, bottom, right and top, in the DEF's units.
    pub fn blockages(&self) -> impl Iterator<Item = [i64; 4]> {
        let site = self.site();
        let blocked_up_to = if self.library.has_buried_rails() { 0 } else { self.size[0] };
        (0..blocked_up_to).step_by(self.strap_pitch as usize).map(move |first| {
            let (left, bottom) = ((MARGIN[0] + first) * site[0], MARGIN[1] * site[1]);
            [left, bottom, left + STRAP_SITES * site[0], bottom + self.size[1] * site[1]]
        })
    }
}

/// Under each pair of straps.
fn blocked_sites(library: &Library) -> i64 {
    if library.has_buried_rails() { 0 } else { STRAP_SITES }
}
