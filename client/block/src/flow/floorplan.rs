//! A square core with its rows and tracks, and the places of the power straps. Lengths are the library's.

use std::fmt::Write;

use anyhow::{Result, ensure};

use crate::Library;
use crate::library::UNITS_PER_MICRON;

/// Around the core, in sites and in rows. It holds the outer straps and leads to the pins.
const MARGIN: [i64; 2] = [16, 4];
/// A pair of straps takes this many sites, on which no cell stands, as their vias go down through M1.
const STRAP_SITES: i64 = 8;
/// The most sites from one pair of straps to the next.
const MAX_STRAP_PITCH: i64 = 200;

pub(super) struct Floorplan<'a> {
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
        let strap_pitch = usable.div_ceil(bays) as i64 + STRAP_SITES;
        Floorplan { library, size: [strap_pitch * bays as i64 + STRAP_SITES, rows as i64], strap_pitch }
    }

    /// With pairs of straps that are `m1_pitches` apart, to the nearest site, and as square as that allows.
    pub fn with_straps(library: &'a Library, sites: f64, m1_pitches: u32, widest_cell: i64) -> Result<Floorplan<'a>> {
        let sites_per_pitch = library.m1().pitch as f64 / library.site[0] as f64;
        let strap_pitch = (f64::from(m1_pitches) * sites_per_pitch).round() as i64;
        let least = ((widest_cell + STRAP_SITES) as f64 / sites_per_pitch).ceil();
        ensure!(
            strap_pitch - STRAP_SITES >= widest_cell.max(1),
            "no cell may stand under a strap, and the widest has {widest_cell} sites: --strap-pitch must be {least} or more"
        );
        let square_row = (sites * library.site[1] as f64 / library.site[0] as f64).sqrt();
        let bay = (strap_pitch - STRAP_SITES) as f64;
        let bays = (square_row / bay).round().max(1.0);
        let rows = (sites / (bays * bay)).ceil().max(2.0);
        Ok(Floorplan { library, size: [strap_pitch * bays as i64 + STRAP_SITES, rows as i64], strap_pitch })
    }

    pub fn core_area_um2(&self) -> f64 {
        self.library.square_microns(self.size[0] * self.size[1])
    }

    /// From the core's left edge to the middle of the first pair of straps, and from there to the next.
    pub fn straps(&self) -> [i64; 2] {
        [STRAP_SITES / 2, self.strap_pitch].map(|sites| sites * self.library.site[0])
    }

    pub fn height(&self) -> i64 {
        self.size[1] * self.library.site[1]
    }

    pub fn def(&self, top: &str) -> String {
        let (site, name) = (self.library.site, &self.library.site_name);
        let [left, bottom] = [0, 1].map(|axis| MARGIN[axis] * site[axis]);
        let die = [0, 1].map(|axis| (self.size[axis] + 2 * MARGIN[axis]) * site[axis]);
        let mut out = format!("VERSION 5.8 ;\nDESIGN {top} ;\nUNITS DISTANCE MICRONS {UNITS_PER_MICRON} ;\n");
        let mut line = |text: String| _ = writeln!(out, "{text}");
        line(format!("DIEAREA ( 0 0 ) ( {} {} ) ;", die[0], die[1]));
        for row in 0..self.size[1] {
            let (y, orientation) = (bottom + row * site[1], if row % 2 == 0 { "N" } else { "FS" });
            line(format!("ROW row{row} {name} {left} {y} {orientation} DO {} BY 1 STEP {} 0 ;", self.size[0], site[0]));
        }
        // Across its direction, a layer has the tracks of the one above, or at the top of the one below.
        let layers = &self.library.layers;
        for (index, layer) in layers.iter().enumerate() {
            for tracks in [layer, layers.get(index + 1).unwrap_or_else(|| &layers[index - 1])] {
                let (axis, length) = if tracks.is_vertical { ("X", die[0]) } else { ("Y", die[1]) };
                let start = tracks.offset % tracks.pitch + tracks.pitch;
                let count = ((length - start) / tracks.pitch).max(1);
                line(format!("TRACKS {axis} {start} DO {count} STEP {} LAYER {} ;", tracks.pitch, layer.name));
            }
        }
        line("END DESIGN".to_owned());
        out
    }

    /// gearcell lays out a filler of one site. OpenROAD must know that, or it forbids gaps of that size.
    pub fn filler_lef(&self) -> String {
        let [width, height] = self.library.site.map(|length| length as f64 / UNITS_PER_MICRON as f64);
        let body = format!("CLASS CORE SPACER ;\n  SIZE {width} BY {height} ;\n  SITE {} ;", self.library.site_name);
        format!("VERSION 5.8 ;\nMACRO gearcell_filler\n  {body}\nEND gearcell_filler\nEND LIBRARY\n")
    }

    /// Under each pair of straps: left, bottom, right and top.
    pub fn blockages(&self) -> impl Iterator<Item = [i64; 4]> {
        let site = self.library.site;
        (0..self.size[0]).step_by(self.strap_pitch as usize).map(move |first| {
            let (left, bottom) = ((MARGIN[0] + first) * site[0], MARGIN[1] * site[1]);
            [left, bottom, left + STRAP_SITES * site[0], bottom + self.height()]
        })
    }
}
