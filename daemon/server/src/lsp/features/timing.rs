//! Timing figures as the words of a hover.

use gearcell_extract::Network;
use gearcell_netlist::NetId;

use crate::lsp::markup::{code, escaped, plain};
use crate::lsp::timing::Measured;

/// A change of less than this is not shown. It would read as 0.0%.
const MIN_PERCENT: f64 = 0.05;

/// Such as "FO4 5.10 ps (+4.2%), 0.210 fJ a transition, `A` 0.081 fF". `None` for a black box.
pub fn in_words(measured: &Measured) -> Option<String> {
    let now = match &measured.summary {
        Ok(summary) => summary.as_ref()?,
        Err(cause) => return Some(format!("No timing: {}", escaped(&plain(cause)))),
    };
    let before = measured.before.as_ref();
    let mut parts = Vec::new();
    if let Some(delay) = now.fo4_delay_ps {
        parts.push(format!("FO4 {delay:.2} ps{}", change(delay, before.and_then(|before| before.fo4_delay_ps))));
    }
    if let Some(energy) = now.energy_fj {
        parts
            .push(format!("{energy:.3} fJ a transition{}", change(energy, before.and_then(|before| before.energy_fj))));
    }
    for (pin, &capacitance) in &now.pin_capacitance_ff {
        let earlier = before.and_then(|before| before.pin_capacitance_ff.get(pin).copied());
        parts.push(format!("{} {capacitance:.3} fF{}", code(pin), change(capacitance, earlier)));
    }
    parts.push(format!("leakage {:.3} nW", now.leakage_nw));
    let label = if now.builtin_devices { ", with the built-in devices" } else { "" };
    Some(parts.join(", ") + label)
}

fn change(now: f64, before: Option<f64>) -> String {
    let percent = before.filter(|&before| before != 0.0).map(|before| 100.0 * (now - before) / before.abs());
    percent
        .filter(|percent| percent.abs() >= MIN_PERCENT)
        .map(|percent| format!(" ({percent:+.1}%)"))
        .unwrap_or_default()
}

pub fn capacitance(network: &Network, net: NetId) -> String {
    format!("{:.4} fF of extracted capacitance", network.capacitance(net) * 1e15)
}
