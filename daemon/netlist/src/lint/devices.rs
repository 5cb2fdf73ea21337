//! Transistors that do nothing, or repeat another.

use std::collections::HashMap;

use gearcell_source::Diagnostic;

use super::Subject;

/// Source and drain on one signal. On a supply that is a decoupling capacitor or a dummy.
pub(super) fn shorted(subject: &Subject) -> impl Iterator<Item = Diagnostic> {
    let shorted = subject.cell.devices.iter().filter(|d| d.drain == d.source && !d.drain.is_supply());
    shorted.map(|device| {
        let net = subject.cell.net_name(device.drain);
        let message = format!("the source and the drain of `{}` are both `{net}`", device.path);
        Diagnostic::warning("shorted-device", &device.name, message)
    })
}

/// The same model on the same nets. Libraries do this on purpose, so there is one note for each cell.
pub(super) fn parallel(subject: &Subject) -> Option<Diagnostic> {
    let mut seen = HashMap::new();
    let mut repeats = subject.cell.devices.iter().filter_map(|d| {
        let place = (d.polarity, d.model.as_str(), d.gate, d.drain.min(d.source), d.drain.max(d.source));
        Some((d, *seen.entry(place).or_insert(d))).filter(|(d, first)| d.path != first.path)
    });
    let (repeat, first) = repeats.next()?;
    let others = match repeats.count() {
        0 => String::new(),
        count => format!(", and {count} more in `{}` repeat another", subject.cell.name),
    };
    let message = format!("`{}` is connected exactly as `{}` is{others}", repeat.path, first.path);
    Some(Diagnostic::info("parallel-device", &repeat.name, message).with_help("each is laid out with its own fingers"))
}
