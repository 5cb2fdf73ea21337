//! Rules below M0. Every shape there must be one that the technology's keys describe.

mod contacts;
mod diffusion;
mod frame;
mod gate_cuts;
mod source_drain;

use crate::drawing::Drawing;
use crate::violation::Violation;

pub(crate) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    frame::check(drawing, found);
    diffusion::check(drawing, found);
    source_drain::check(drawing, found);
    gate_cuts::check(drawing, found);
    contacts::check(drawing, found);
}
