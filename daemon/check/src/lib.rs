//! Sign-off: design rules, LVS and pin access, from drawn shapes alone.
//!
//! This crate knows nothing of the engines, their grid or their layouts. It sees what a GDS reader
//! would: rectangles and labels, beside the netlist and the numbers of the technology.

mod abutment;
mod access;
mod connected;
mod drawing;
mod equivalence;
mod extract;
mod front_end;
mod lvs;
mod matching;
mod metal;
mod spacing;
mod violation;

use gearcell_layout::{Finger, Geometry, Rect, Score, Shape};
use gearcell_netlist::{Cell, NetId, Polarity};
use gearcell_tech::{Length, Technology};

pub use abutment::{Abutter, Edge, Flank};
pub use access::{AccessPoint, BlockedTrack, Obstacle};
pub use connected::Connected;
use drawing::Drawing;
pub use equivalence::{equivalent, recognise};
pub use extract::joins;
pub use violation::{Rule, Violation};

/// Geometry that passed every check, with what the checks learnt about it. Only [`check`] makes one,
/// so whatever takes a `SignedOff` cannot be handed an unchecked layout.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SignedOff {
    pub geometry: Geometry,
    /// Measured on the shapes.
    pub score: Score,
    /// Each conductor that is part of a net, with touching shapes merged. A gate is split at its cuts.
    /// A technology without SDT has it here all the same, wherever LISD stands on an active area.
    pub conductors: Vec<(Shape, NetId)>,
    /// Each finger, with its channel.
    pub fingers: Vec<(Polarity, Rect, Finger)>,
    pub access: Vec<AccessPoint>,
    pub blocked: Vec<BlockedTrack>,
}

/// Checks the geometry of `cell`, drawn for M1 tracks that start at `offset`.
pub fn check(geometry: Geometry, cell: &Cell, tech: &Technology, offset: Length) -> Result<SignedOff, Vec<Violation>> {
    let mut found = Vec::new();
    let Some(drawing) = Drawing::read(&geometry, tech, offset, &mut found) else { return Err(found) };
    front_end::check(&drawing, cell, &mut found);
    metal::check(&drawing, &mut found);
    let extracted = extract::extract(&drawing, &mut found);
    let Some(names) = lvs::compare(&extracted, &geometry.labels, cell, &drawing, &mut found) else { return Err(found) };

    let conductors = connected::conductors(&extracted, &names);
    let (access, blocked) = access::check(&drawing, &conductors, &[], cell, &mut found);
    if !found.is_empty() {
        return Err(found);
    }
    let fingers = connected::fingers(&extracted, &names);
    Ok(SignedOff { score: drawing.score(), fingers, conductors, access, blocked, geometry })
}
