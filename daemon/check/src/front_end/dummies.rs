//! The layer that marks dummy gates.

use gearcell_layout::Rect;
use gearcell_tech::{Layer, Side};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// A gate without a finger is marked whole, as are those on the edges. Over an unbroken active area, so is
/// the empty side of a slot.
pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    if !tech.gate.dummy_layer {
        return;
    }
    let filled = Side::BOTH.map(|side| drawing.filled_slots(side));
    let dummy = |k: i32| {
        let gate = drawing.gate(k);
        let empty: Vec<Side> = Side::BOTH.into_iter().filter(|&side| !filled[side].contains(&k)).collect();
        match empty[..] {
            [_, _] => Some(gate),
            [side] if tech.diffusion.unbroken => Some(Rect::new(gate.x, tech.one_sided_dummy(side))),
            _ => None,
        }
    };
    let (expected, drawn) = ((0..=drawing.width()).filter_map(dummy).collect::<Vec<_>>(), drawing.all(Layer::Dummy));
    for &place in expected.iter().filter(|place| !drawn.contains(place)) {
        found.add(Rule::Dummy, place, "a gate without a finger is not marked as a dummy, or not exactly");
    }
    for &shape in drawn.iter().filter(|shape| !expected.iter().any(|place| place.touches(**shape))) {
        found.add(Rule::Dummy, shape, "a dummy is on no gate that lacks a finger");
    }
}
