//! Internal nets that lead nowhere.

use gearcell_source::Diagnostic;

use super::Subject;

/// A net that is on gates, and is no pin, source or drain.
pub(super) fn floating_gates(subject: &Subject) -> impl Iterator<Item = Diagnostic> {
    let floating = subject.signals().filter(|(_, _, uses)| uses.pin.is_none() && !uses.on_channel());
    floating.filter_map(|(net, name, _)| {
        let device = subject.cell.devices.iter().find(|device| device.gate == net)?;
        let (span, message) = (&device.gate_span, format!("nothing drives `{name}`, the gate of `{}`", device.path));
        let error = Diagnostic::error("floating-gate", span, message);
        let error = subject.suggest(error.with_help("check the spelling, or add the net to the pins"), span, net);
        Some(if span.text().eq_ignore_ascii_case(name) { subject.offer_pin(error, name) } else { error })
    })
}

/// A net that is no pin, and is on one source or drain and nothing else.
pub(super) fn dangling(subject: &Subject) -> impl Iterator<Item = Diagnostic> {
    let lone = subject.signals().filter(|(_, _, uses)| uses.pin.is_none() && uses.gates == 0);
    lone.filter(|(_, _, uses)| uses.channels[0] + uses.channels[1] == 1).filter_map(|(net, name, uses)| {
        let span = uses.first.as_ref()?;
        let warning = Diagnostic::warning("dangling-net", span, format!("`{name}` is connected to nothing else"));
        Some(subject.suggest(warning, span, net))
    })
}
