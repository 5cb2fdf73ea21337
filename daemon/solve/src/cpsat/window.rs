//! After an edit, the part of a cached layout that must be solved again.

use std::collections::BTreeMap;
use std::ops::Range;

use gearcell_layout::{Finger, Layout, Slot, Wire};
use gearcell_netlist::NetId;
use gearcell_tech::{Band, Length, Side};

use super::model::Model;
use crate::Problem;

/// Fingers that are alike: their gate, and their channel with the lower net first.
type Kind = (NetId, [NetId; 2]);

fn kind_of(finger: Finger) -> Kind {
    (finger.gate, [finger.left.min(finger.right), finger.left.max(finger.right)])
}

/// The slots of `hint` whose fingers the circuit has more or fewer of, or beside which a new kind of finger belongs.
/// `None` if it has just the circuit's fingers.
pub(crate) fn touched_slots(problem: &Problem, hint: &Layout) -> Option<Range<usize>> {
    let mut touched = Vec::new();
    for side in Side::BOTH {
        let placed: Vec<(usize, Kind)> =
            (0..).zip(&hint.slots).filter_map(|(at, slot)| Some((at, kind_of(slot.fingers[side]?)))).collect();
        let mut surplus: BTreeMap<Kind, isize> = BTreeMap::new();
        for group in &problem.circuit.groups[side] {
            *surplus.entry((group.gate, group.channel)).or_default() -= group.count as isize;
        }
        for (_, kind) in &placed {
            *surplus.entry(*kind).or_default() += 1;
        }
        for (changed, _) in surplus.into_iter().filter(|(_, surplus)| *surplus != 0) {
            let shares_a_signal = |kind: &Kind| kind.1.iter().any(|net| !net.is_supply() && changed.1.contains(net));
            let likeness = |(_, kind): &&(usize, Kind)| (*kind == changed, shares_a_signal(kind), kind.0 == changed.0);
            touched.extend(placed.iter().max_by_key(likeness).map(|&(at, _)| at));
        }
    }
    Some(*touched.iter().min()?..touched.iter().max()? + 1)
}

impl Model<'_> {
    /// Keeps the fingers of `hint` that lie outside `window`, and allows no metal there but its own. The window takes
    /// up the difference in width. If that moves the right part off its tracks, its wires are drawn anew.
    pub fn keep_outside(&mut self, hint: &Layout, window: Range<usize>) {
        let tech = &self.problem.tech;
        let slots = self.grid.width as usize - 1;
        let on_the_right = (hint.slots.len() - window.end).min(slots);
        let free = window.start.min(slots - on_the_right)..slots - on_the_right;
        let mut kept = Layout::default();
        kept.slots = vec![Slot::default(); slots];
        kept.slots[..free.start].copy_from_slice(&hint.slots[..free.start]);
        kept.slots[free.end..].copy_from_slice(&hint.slots[hint.slots.len() - on_the_right..]);
        for at in (0..free.start).chain(free.end..slots) {
            self.keep_slot(at, kept.slots[at]);
        }

        let shift = tech.gate.pitch * (self.grid.width as i32 - hint.width() as i32);
        let seam = tech.gate.pitch * window.start as i32;
        let moved = |x: Length| if x > seam { x + shift } else { x };
        let moved_wire = |&wire: &Wire| match wire.metal.is_vertical() {
            true => Wire { track: moved(wire.track), ..wire },
            false => Wire { span: Band::new(moved(wire.span.low), moved(wire.span.high)), ..wire },
        };
        kept.wires = hint.wires.iter().map(moved_wire).collect();
        let is_right_on_track = shift % tech.track_step() == Length::ZERO;
        let last_free = if is_right_on_track { free.end as i32 + 1 } else { self.grid.width as i32 };
        self.confine_metal(&kept, Band::new(tech.gate.pitch * free.start as i32, tech.gate.pitch * last_free));
    }

    fn keep_slot(&mut self, at: usize, slot: Slot) {
        for placed in &self.placement.fingers {
            let others =
                placed.spots.iter().filter(|spot| spot.slot == at && Some(spot.finger) != slot.fingers[placed.side]);
            self.builder.add_and(others.map(|spot| !spot.taken));
        }
        let filled = Side::BOTH.into_iter().filter(|&side| slot.fingers[side].is_some());
        self.builder.add_and(filled.map(|side| self.placement.filled[at][side]));
    }
}
