//! Whether the models of a cell say which threshold flavour to draw.

use gearcell_layout::flavour;
use gearcell_netlist::Cell;
use gearcell_source::Diagnostic;
use gearcell_tech::Technology;

const CODE: &str = "threshold-flavour";

pub(super) fn check(cell: &Cell, tech: &Technology) -> Option<Diagnostic> {
    let rules = &tech.threshold;
    let drawn = flavour(cell, tech).filter(|_| rules.chosen.is_empty())?;
    let names: Vec<&str> = rules.flavours.iter().map(|flavour| flavour.name.as_str()).collect();
    let help = format!("name one flavour in the models, or set `threshold.flavour`, to one of {}", names.join(", "));
    let other = cell.devices.iter().find(|device| rules.of_model(&device.model).is_some_and(|named| named != drawn));
    if let Some(device) = other {
        let message =
            format!("a cell has one threshold, but this one has both `{}` and `{}`", drawn.name, device.model);
        return Some(Diagnostic::error(CODE, &device.name, message).with_help(help));
    }
    let unnamed = cell.devices.iter().find(|device| rules.of_model(&device.model).is_none())?;
    let message = format!("`{}` names no threshold flavour, and is drawn as `{}`", unnamed.model, drawn.name);
    Some(Diagnostic::warning(CODE, &unnamed.name, message.clone()).with_help(help).with_cause(message))
}
