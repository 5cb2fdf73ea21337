//! Several definitions of one name. Each export of a hierarchy repeats the cells that it uses, so those
//! that are the same circuit are one cell.

use gearcell_source::Diagnostic;

use crate::deck::Deck;
use crate::element::{Element, Kind};
use crate::hierarchy::Measure;
use crate::library::checked_cell;
use crate::memo::Checked;
use crate::{Options, Subcircuit};

/// What there is to say about each later definition, with the index of the first.
pub(crate) fn compare(deck: &Deck, measures: &[Measure], options: &Options) -> Vec<(usize, Diagnostic)> {
    let definitions = (0..deck.subcircuits.len()).map(|later| (deck.first_definition(later), later));
    let mut pairs: Vec<(usize, usize)> = definitions.filter(|(first, later)| first != later).collect();
    pairs.sort_unstable();
    let mut found = Vec::new();
    for group in pairs.chunk_by(|a, b| a.0 == b.0) {
        let index = group[0].0;
        let first = checked_cell(deck, index, &measures[index], options);
        for &(_, later) in group {
            let later = checked_cell(deck, later, &measures[later], options);
            found.extend(judge(&first, &later).map(|diagnostic| (index, diagnostic)));
        }
    }
    found
}

fn judge(first: &Checked, later: &Checked) -> Option<Diagnostic> {
    let (earlier, name) = (&first.cell.span, &later.cell.span);
    let message = format!("`{}` is already defined at {}:{}", name.text(), earlier.source().name(), earlier.line());
    match difference(first, later) {
        // Nothing says which of the two is meant, so neither is laid out.
        Some(what) => Some(Diagnostic::error("duplicate-cell", name, format!("{message}, with other {what}"))),
        // In one file it may be a copy that was meant to be renamed.
        None if earlier.source().name() == name.source().name() => {
            let warning = Diagnostic::warning("duplicate-cell", name, format!("{message} as the same circuit"));
            Some(warning.with_cause("copy"))
        }
        None => None,
    }
}

fn difference(first: &Checked, later: &Checked) -> Option<&'static str> {
    let (a, b) = (&first.cell, &later.cell);
    let pins = |written: &Subcircuit| written.pins.iter().map(|pin| written.key(&pin.text())).collect::<Vec<_>>();
    if pins(&a.written) != pins(&b.written) {
        return Some("pins");
    }
    if defaults(&a.written) != defaults(&b.written) {
        return Some("parameters");
    }
    // Where an instance can change the sizes, one flattening says too little. The text alone says too
    // little as well, since each netlist has its own `.PARAM`s.
    let is_same_text = elements(&a.written) == elements(&b.written);
    let is_same = if a.broken || b.broken {
        is_same_text && a.broken == b.broken && sizes(first) == sizes(later)
    } else {
        let is_fixed = !uses_parameters(&a.written) && !uses_parameters(&b.written);
        (is_same_text && sizes(first) == sizes(later)) || (is_fixed && is_same_circuit(first, later))
    };
    if !is_same {
        return Some("devices");
    }
    let mut pins = a.signal_pins().zip(b.signal_pins());
    let agree = pins.all(|(ours, theirs)| b.declared_direction(theirs.net).is_none_or(|said| said == ours.direction));
    (!agree).then_some("pin directions")
}

fn is_same_circuit(first: &Checked, later: &Checked) -> bool {
    let lengths = |checked: &Checked| {
        let mut lengths: Vec<_> = checked.lengths.iter().map(|length| (length.key(), length.transistors)).collect();
        lengths.sort_unstable();
        lengths
    };
    lengths(first) == lengths(later) && first.cell.canonical().0 == later.cell.canonical().0
}

/// By the names of the devices.
fn sizes(checked: &Checked) -> Vec<(String, u32, u32)> {
    let devices = checked.cell.devices.iter();
    let mut sizes: Vec<_> =
        devices.map(|device| (device.path.to_ascii_lowercase(), device.fins, device.copies)).collect();
    sizes.sort_unstable();
    sizes
}

fn defaults(written: &Subcircuit) -> Vec<(&str, &str)> {
    let mut all: Vec<_> =
        written.parameters.iter().map(|(name, default)| (name.as_str(), default.value.text())).collect();
    all.sort_unstable();
    all
}

fn uses_parameters(written: &Subcircuit) -> bool {
    written.elements.iter().flat_map(|element| &element.parameters).any(|parameter| parameter.literal().is_none())
}

/// Each element as words, whatever their order and spacing in the file.
fn elements(written: &Subcircuit) -> Vec<Vec<String>> {
    let words = |element: &Element| {
        let target = match &element.kind {
            Kind::Transistor(target) | Kind::Instance(target) => target.text(),
            Kind::Short => "",
        };
        let parameters = element.parameters.iter().map(|given| format!("{}={}", given.name.text(), given.value.text()));
        let mut words = vec![element.name.text().to_ascii_lowercase(), target.to_ascii_lowercase()];
        words.extend(element.nodes.iter().chain(&element.ports).map(|node| written.key(&node.text())));
        words.extend(parameters.map(|parameter| parameter.to_ascii_lowercase()));
        words
    };
    let mut all: Vec<_> = written.elements.iter().map(words).collect();
    all.sort_unstable();
    all
}
