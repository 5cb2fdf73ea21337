//! Polarities that were guessed from a model's name, checked against how the transistor is connected.

use gearcell_source::Diagnostic;

use crate::flatten::{Flat, Flattened};
use crate::nets::Nets;
use crate::polarity::{Evidence, from_element_name};
use crate::{Device, Polarity};

pub(super) fn contradicted(devices: &[Device], flat: &mut Flattened) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (device, written) in devices.iter().zip(&flat.transistors) {
        let bulk = written.terminals.get(3).map(|bulk| flat.nets.root(bulk.0));
        let well = [Polarity::N, Polarity::P].into_iter().find(|&side| bulk == Some(Nets::supply(side)));
        found.extend(objection(device, written, well).map(|objection| error(device, written, objection)));
    }
    found
}

/// `well` is the polarity of the transistors whose bulks belong where this one's is.
fn objection(device: &Device, written: &Flat, well: Option<Polarity>) -> Option<&'static str> {
    if written.evidence == Evidence::Stated || well == Some(device.polarity) {
        return None;
    }
    let named = from_element_name(written.element.text());
    let is_on_own_rail = [device.drain, device.source].contains(&device.polarity.supply());
    let is_borne_out = named.map_or(is_on_own_rail, |named| named == device.polarity);
    match (written.evidence, well) {
        // All else agrees, so the bulk is the slip, and `wrong-bulk` says so.
        (Evidence::Named, Some(_)) if is_borne_out => None,
        (_, Some(_)) => Some("its bulk is on the other supply"),
        _ if named.is_some_and(|named| named != device.polarity) => Some("its own name says the opposite"),
        (Evidence::Doubtful, None) if !is_borne_out => Some("that name is ambiguous, and no bulk bears it out"),
        _ => None,
    }
}

fn error(device: &Device, written: &Flat, objection: &str) -> Diagnostic {
    let (path, model) = (&device.path, &device.model);
    let message = format!("`{path}` would be {:?}MOS by the name `{model}`, but {objection}", device.polarity);
    Diagnostic::error("wrong-polarity", &written.name, message)
        .with_help("correct the transistor, or give the model's polarity by `.MODEL`, `netlist.nmos` or `netlist.pmos`")
        .with_cause(model.to_ascii_lowercase())
}
