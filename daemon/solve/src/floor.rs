//! The widths that counting alone demands, which explain to users why a cell is no narrower.

use gearcell_tech::Side;

use crate::Problem;

/// Each is in gate pitches, and no layout is narrower than any of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Floor {
    /// The fingers of the fuller side, with no empty slot.
    pub fingers: u32,
    /// With the diffusion breaks that their nets force.
    pub breaks: u32,
    /// Enough M1 tracks for each pin to have its own.
    pub pin_tracks: u32,
}

impl Problem {
    pub fn floor(&self) -> Floor {
        let fingers = self.circuit.fingers(Side::N).max(self.circuit.fingers(Side::P)) as u32 + 1;
        let pin_tracks = self.space().min_width_for_pins();
        Floor { fingers, breaks: self.min_width(), pin_tracks }
    }

    /// The M1 tracks on which a cell of this width can hold metal or an access point, all at once.
    pub fn track_count(&self, width: u32) -> usize {
        self.space().track_count(width)
    }
}
