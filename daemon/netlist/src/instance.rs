//! An instance against its subcircuit: which pins it connects, and what of it would be lost.

use std::collections::HashMap;

use gearcell_source::{Diagnostic, Severity, nearest};

use crate::Subcircuit;
use crate::element::{Element, Name, Parameter, Parsed};
use crate::scope::Scope;
use crate::size::is_size_parameter;

/// The pin that each of the instance's nodes is on. A pin that `$PINS` leaves out is not connected.
pub(crate) fn connected_pins<'a>(element: &Element, child: &'a Subcircuit) -> Parsed<Vec<&'a Name>> {
    if element.ports.is_empty() {
        check_count(element, child)?;
        return Ok(child.pins.iter().collect());
    }
    let mut free: HashMap<String, &Name> = child.pins.iter().map(|pin| (child.key(&pin.text()), pin)).collect();
    let mut pins = Vec::new();
    for port in &element.ports {
        let name = port.text();
        let Some(pin) = free.remove(&child.key(&name)) else {
            let error = |message: String| Diagnostic::error("bad-instance", &port.span, message);
            if child.pins.iter().any(|pin| child.is_same_name(&pin.text(), &name)) {
                return Err(error(format!("`{name}` is connected twice")).into());
            }
            let meant = nearest(&name, free.values().map(|pin| pin.span.text()));
            return Err(error(format!("`{}` has no pin `{name}`", child.name.text()))
                .suggesting(&port.span, meant)
                .into());
        };
        pins.push(pin);
    }
    Ok(pins)
}

pub(crate) fn check_count(element: &Element, child: &Subcircuit) -> Parsed<()> {
    let (needs, has) = (child.pins.len(), element.nodes.len());
    if needs == has {
        return Ok(());
    }
    let message = format!("`{}` has {needs} pins, and this connects {has}", child.name.text());
    Err(Diagnostic::error("bad-instance", &element.name, message).into())
}

/// An empty subcircuit stands for a device that is defined elsewhere, and that the layout would lack.
/// On supplies alone it changes no signal. Without pins it is only shapes, such as an extracted via.
pub(crate) fn empty(element: &Element, child: &Subcircuit, is_on_supplies: bool) -> Option<Diagnostic> {
    let (name, target) = (element.name.text(), child.name.text());
    let severity = if is_on_supplies { Severity::Warning } else { Severity::Error };
    let message = format!("`{target}` is empty, so nothing would be drawn for `{name}`");
    let help = "if it is a transistor, list it in `netlist.nmos` or `netlist.pmos`; silence this to leave it out";
    let found = Diagnostic::new(severity, "empty-subcircuit", &element.name, message);
    (!child.pins.is_empty()).then(|| found.with_help(help).with_cause(target))
}

/// A size on an instance whose subcircuit does not take it. `scope` is that of the flattened instance.
pub(crate) fn unused_size(element: &Element, child: &Subcircuit, scope: &Scope) -> Option<Diagnostic> {
    let is_lost = |given: &&Parameter| {
        let name = given.name.text().to_ascii_lowercase();
        let is_size = is_size_parameter(&name) && name != "m" && given.literal() != Some(1.0);
        is_size && !child.parameters.contains_key(&name) && !scope.has_used(&name) && !mentions(child, &name)
    };
    let lost = element.parameters.iter().find(is_lost)?;
    let (name, target) = (lost.name.text(), child.name.text());
    let message = format!("`{target}` does not use `{name}`, so this changes nothing that is drawn");
    let warning = Diagnostic::warning("ignored-parameter", &lost.name, message);
    Some(warning.with_help("`m` multiplies an instance").with_cause(format!("{name} of {target}")))
}

/// Whether a value in the subcircuit names the parameter, which is in lower case.
fn mentions(subcircuit: &Subcircuit, parameter: &str) -> bool {
    let given = subcircuit.elements.iter().flat_map(|element| &element.parameters);
    let values = given.chain(subcircuit.parameters.values()).map(|other| other.value.text());
    let mut words = values.flat_map(|value| value.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.any(|word| word.eq_ignore_ascii_case(parameter))
}
