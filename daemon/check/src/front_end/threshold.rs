//! The layer that sets the threshold of a cell's transistors.

use gearcell_netlist::Cell;
use gearcell_tech::Layer;

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// The layer of the cell's flavour covers the cell exactly, and the cell has no transistor of another.
pub(super) fn check(drawing: &Drawing, cell: &Cell, found: &mut Vec<Violation>) {
    let rules = &drawing.tech.threshold;
    let models = || cell.devices.iter().map(|device| device.model.as_str());
    let Some(flavour) = rules.of_cell(models()) else { return };
    let expected: &[_] = if flavour.gds_layer.is_some() { &[drawing.boundary] } else { &[] };
    if drawing.all(Layer::Threshold) != expected {
        let fault = if expected.is_empty() { "has no layer" } else { "has a layer that must cover just the cell" };
        found.add(Rule::Threshold, drawing.boundary, format!("the flavour `{}` {fault}", flavour.name));
    }
    let is_other = |model: &&str| rules.of_model(model).is_some_and(|other| other != flavour);
    if let Some(model) = models().find(is_other).filter(|_| rules.chosen.is_empty()) {
        found.add(Rule::Threshold, None, format!("the cell is drawn as `{}`, and has a `{model}`", flavour.name));
    }
}
