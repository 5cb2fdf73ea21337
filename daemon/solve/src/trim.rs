//! A layout found at a generous width often leaves its ends empty.

use gearcell_layout::{Layout, Slot};
use gearcell_tech::{Band, Length};

use crate::Problem;

/// Removes the empty slots at either end that neither metal nor `cell.min_width` needs. On the left they
/// go in whole periods of the gear ratio, so that every wire stays on its track.
pub(crate) fn trim(mut layout: Layout, problem: &Problem) -> Layout {
    let tech = &problem.tech;
    let drawn = layout.wires.iter().map(|wire| {
        let rules = tech.metal(wire.metal);
        if wire.metal.is_vertical() { Band::around(wire.track, rules.width) } else { wire.span.grown(rules.extension) }
    });
    let needed = drawn.reduce(Band::hull).map(|metal| metal.grown(tech.cell.margin));
    let is_spare = |slot: &&Slot| **slot == Slot::default();

    let fits = |width: u32| {
        width >= tech.cell.min_width && needed.is_none_or(|needed| needed.high <= tech.gate.pitch * width as i32)
    };
    while layout.slots.last().as_ref().is_some_and(is_spare) && fits(layout.width() - 1) {
        layout.slots.pop();
    }
    let free = needed.map_or(usize::MAX, |needed| (needed.low / tech.gate.pitch) as usize);
    let spare = layout
        .slots
        .iter()
        .take_while(is_spare)
        .count()
        .min(free)
        .min(layout.width().saturating_sub(tech.cell.min_width) as usize);
    let removed = spare - spare % tech.offsets().len();
    layout.slots.drain(..removed);
    let shift = |x: &mut Length| *x += -tech.gate.pitch * removed as i32;
    layout.vias.iter_mut().for_each(|via| shift(&mut via.x));
    for wire in &mut layout.wires {
        if wire.metal.is_vertical() {
            shift(&mut wire.track)
        } else {
            [&mut wire.span.low, &mut wire.span.high].into_iter().for_each(shift)
        }
    }
    layout
}
