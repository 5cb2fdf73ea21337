//! The subcircuits that are there for others to use, and are not cells themselves.

use gearcell_source::{Diagnostic, Severity, Span, has_errors, name_some};

use crate::Options;
use crate::deck::Deck;
use crate::hierarchy::Measure;
use crate::polarity::terminal_order;
use crate::scope::NO_PARAMETER;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// It declares or wraps one transistor.
    Transistor,
    /// Any other device of a design kit.
    Device,
    /// It is empty, and declares the pins of something that is defined elsewhere.
    Stub,
    /// An extractor's resistors and capacitors for one net.
    Parasitics,
    /// Its sizes come from its instances, and have no defaults.
    Template,
}

/// What a subcircuit is, if its text and its place show that it is not a cell.
pub(crate) fn of(deck: &Deck, index: usize, measure: &Measure, options: &Options) -> Option<Purpose> {
    let subcircuit = &deck.subcircuits[index];
    let is_wrapper = || {
        let pins: Vec<_> = subcircuit.pins.iter().map(|pin| pin.text()).collect();
        terminal_order(&pins).is_some() && deck.polarity(subcircuit.name.text(), options).is_some()
    };
    let has_supply = || subcircuit.mentions_supply(deck, options);
    let is_passive = measure.transistors == 0 && measure.parasitics > 0;
    if deck.primitives.contains_key(&index) || (measure.transistors == 1 && is_wrapper()) {
        Some(Purpose::Transistor)
    } else if deck.is_in_model_file(subcircuit) && (!measure.has_supply || is_passive) {
        Some(Purpose::Device)
    } else if is_passive && measure.is_used && !has_errors(&subcircuit.diagnostics) {
        Some(Purpose::Parasitics)
    } else if subcircuit.is_empty() && (measure.is_used || subcircuit.pins.len() > 1) && !has_supply() {
        Some(Purpose::Stub)
    } else {
        None
    }
}

/// Virtuoso writes no defaults for the parameters that a schematic takes from its instances. If an
/// instance does not give one either, that is an error of the cell around it.
pub(crate) fn is_template(measure: &Measure, diagnostics: &[Diagnostic]) -> bool {
    let mut errors = diagnostics.iter().filter(|found| found.severity == Severity::Error).peekable();
    measure.is_used && errors.peek().is_some() && errors.all(|error| error.message.contains(NO_PARAMETER))
}

/// One note for each purpose. Parasitics have a message of their own.
pub(crate) fn notes(others: &[(Purpose, Span)]) -> Vec<Diagnostic> {
    let reasons = [
        (Purpose::Transistor, "read as a transistor"),
        (Purpose::Device, "read as a device of the model library"),
        (Purpose::Stub, "empty and without a supply"),
        (Purpose::Template, "sized only by instances"),
    ];
    let note = |(purpose, reason): (Purpose, &str)| {
        let spans: Vec<&Span> = others.iter().filter(|other| other.0 == purpose).map(|other| &other.1).collect();
        let names: Vec<&str> = spans.iter().map(|span| span.text()).collect();
        let verb = if names.len() == 1 { "is" } else { "are each" };
        let message = format!("{} {verb} {reason}, and not laid out as a cell", name_some(&names));
        Some(Diagnostic::info("not-a-cell", spans.first()?, message))
    };
    reasons.into_iter().filter_map(note).collect()
}
