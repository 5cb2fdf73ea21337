//! The layered grid: the columns on which the wires of one variant may end.

use std::collections::BTreeMap;

use crate::{Length, Metal, Technology};

/// An x at which something can happen: a gate, a source/drain column, an M1 track, or two of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    pub x: Length,
    /// Its place among the source/drain columns (even) and the gates of the slots (odd), if it is one.
    pub site: Option<usize>,
    /// Its place among the M1 tracks, if it is one.
    pub track: Option<usize>,
    room: [bool; Metal::STACK.len()],
}

impl Column {
    /// Whether a wire on `metal` may have a vertex here and keep its margin to the boundary.
    pub fn holds(&self, metal: Metal) -> bool {
        self.room[metal as usize]
    }
}

/// The columns of a cell of one width at one offset, from left to right.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid {
    /// In gate pitches.
    pub width: u32,
    pub columns: Vec<Column>,
    /// The index in `columns` of each site.
    pub sites: Vec<usize>,
    /// The index in `columns` of each track. Neighbours are one `Technology::track_step` apart.
    pub tracks: Vec<usize>,
}

impl Grid {
    pub fn new(tech: &Technology, width: u32, offset: Length) -> Grid {
        let right = tech.gate.pitch * width as i32;
        let fits = |x: Length, reach: Length| x - reach >= tech.cell.margin && x + reach <= right - tech.cell.margin;
        let room = |x: Length, on_track: bool| {
            Metal::STACK.map(|metal| {
                let rules = tech.metal(metal);
                (on_track || metal == Metal::M0)
                    && fits(x, if metal.is_vertical() { rules.width / 2 } else { rules.extension })
            })
        };
        let mut by_x = BTreeMap::new();
        for site in 0..2 * width as usize - 1 {
            let x = tech.gate.pitch / 2 * (site as i32 + 1);
            by_x.insert(x, Column { x, site: Some(site), track: None, room: room(x, false) });
        }
        let all_tracks = (0..=right / tech.track_step()).map(|k| offset + tech.track_step() * k);
        for (track, x) in all_tracks.filter(|&x| room(x, true)[..Metal::ALL.len()].contains(&true)).enumerate() {
            let site = by_x.get(&x).and_then(|column| column.site);
            by_x.insert(x, Column { x, site, track: Some(track), room: room(x, true) });
        }
        let columns: Vec<Column> = by_x.into_values().collect();
        let indices = |is: fn(&Column) -> bool| (0..columns.len()).filter(|&index| is(&columns[index])).collect();
        Grid { width, sites: indices(|c| c.site.is_some()), tracks: indices(|c| c.track.is_some()), columns }
    }

    pub fn site(&self, site: usize) -> &Column {
        &self.columns[self.sites[site]]
    }

    pub fn track(&self, track: usize) -> &Column {
        &self.columns[self.tracks[track]]
    }
}
