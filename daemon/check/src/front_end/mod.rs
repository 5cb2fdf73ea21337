//! Rules below M0. Every shape there must be one that the technology's keys describe.

mod contacts;
mod diffusion;
mod dummies;
mod frame;
mod gate_cuts;
mod rails;
mod source_drain;
mod threshold;

use gearcell_netlist::Cell;

use crate::drawing::Drawing;
use crate::violation::Violation;

pub(crate) fn check(drawing: &Drawing, cell: &Cell, found: &mut Vec<Violation>) {
    frame::fixed_layers(drawing, found);
    rails::check(drawing, found);
    frame::width(drawing, found);
    threshold::check(drawing, cell, found);
    dummies::check(drawing, found);
    diffusion::check(drawing, found);
    source_drain::check(drawing, found);
    gate_cuts::check(drawing, found);
    contacts::check(drawing, found);
}
