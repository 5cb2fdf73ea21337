//! Where the chip's M1 tracks run.

use anyhow::{Context, Result};
use gearcell_foreign::def::Def;

use super::geometry::scaled;
use super::refuse;
use crate::Library;
use crate::library::Variant;

/// More than the widest chip has.
const MAX_TRACKS: i64 = 1 << 22;

pub(super) struct Tracks {
    /// The first and the last track of each stretch in which they are one pitch apart, from left to right.
    runs: Vec<[i64; 2]>,
    pitch: i64,
    site_width: i64,
    /// One of the library's units.
    scale: i64,
}

impl Tracks {
    /// All statements for M1 make one set, as with two masks each has every other track.
    pub fn new(def: &Def, library: &Library) -> Result<Tracks> {
        let (scale, m1) = (def.units_per_micron, library.m1());
        let pitch = m1.pitch * scale;
        let sets = def.tracks.iter().filter(|set| set.is_vertical && set.layers.contains(&m1.name.as_str()));
        let first = sets.clone().next().with_context(|| format!("the DEF has no `TRACKS X` for {}", m1.name))?;
        let (mut places, mut count) = (Vec::new(), 0);
        for set in sets {
            count += set.count;
            if count > MAX_TRACKS {
                return refuse("limit", &set.span, format!("a DEF may have {MAX_TRACKS} tracks on {}", m1.name));
            }
            let last = set.start + (set.count - 1) * set.step;
            if last > i64::from(i32::MAX) {
                return refuse("bad-value", &set.span, "these tracks run past the largest coordinate of a DEF");
            }
            places.extend((0..set.count).map(|index| scaled(set.start + index * set.step)));
        }
        places.sort_unstable();
        places.dedup();
        if places.windows(2).map(|pair| pair[1] - pair[0]).min() != Some(pitch) {
            let message =
                format!("these tracks are not at the library's {} pitch of {} nm", m1.name, library.m1_pitch_nm());
            return refuse("bad-value", &first.span, message);
        }
        let runs = places.chunk_by(|a, b| b - a == pitch).map(|run| [run[0], run[run.len() - 1]]).collect();
        Ok(Tracks { runs, pitch, site_width: library.site[0] * scale, scale })
    }

    /// Whether each M1 track inside the variant is one of the chip's, when its left edge is at `x`.
    pub fn line_up(&self, variant: &Variant, x: i64, mirrored: bool) -> bool {
        let Some(offset) = variant.offset else { return true };
        let (width, offset) = (variant.sites * self.site_width, offset * self.scale);
        let any_track = if mirrored { width - offset } else { offset };
        // A track on the cell's edge holds none of its wires.
        let first = (any_track - 1).rem_euclid(self.pitch) + 1;
        let last = first + (width - 1 - first) / self.pitch * self.pitch;
        let run = self.runs.get(self.runs.partition_point(|run| run[1] < x + last));
        run.is_some_and(|&[start, _]| start <= x + first && (x + first - start) % self.pitch == 0)
    }
}
