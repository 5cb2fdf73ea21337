//! Gate lengths. Every gate is drawn with the technology's, whatever its `l`.
//!
//! A library from another process has another length throughout, which is worth one message. What
//! changes a circuit is a transistor that is longer or shorter than the rest, such as a weak keeper.

use std::collections::BTreeMap;

use gearcell_source::{Diagnostic, Severity, Span};

use crate::Options;
use crate::flatten::Flat;
use crate::size::LIKELY_LENGTHS;

/// Processes of one generation are within this factor of each other: 14 nm, 16 nm and 20 nm.
const SAME_GENERATION: f64 = 1.3;
/// Of a cell. More would only repeat the message.
const MAX_LENGTHS: usize = 16;

/// The transistors of a cell that have one `l`.
#[derive(Clone, Debug)]
pub(crate) struct GateLength {
    /// In metres, if the netlist's scale is known.
    value: f64,
    pub transistors: usize,
    /// The first of them, by its place and its path.
    first: (Span, String),
}

impl GateLength {
    pub fn all(transistors: &[Flat]) -> Vec<GateLength> {
        let mut lengths: Vec<GateLength> = Vec::new();
        for flat in transistors {
            let Some(value) = flat.size.length else { continue };
            if let Some(known) = lengths.iter_mut().find(|known| known.key() == key(value)) {
                known.transistors += 1;
            } else if lengths.len() < MAX_LENGTHS {
                lengths.push(GateLength { value, transistors: 1, first: (flat.name.clone(), flat.path.clone()) });
            }
        }
        lengths
    }

    pub fn key(&self) -> i64 {
        key(self.value)
    }
}

/// Equal for lengths that differ only by rounding, whatever their unit.
fn key(length: f64) -> i64 {
    (length.ln() * 1e4).round() as i64
}

fn shown(length: f64) -> String {
    let rounded = |value: f64| (value * 1e3).round() / 1e3;
    if LIKELY_LENGTHS.contains(&length) { format!("{} nm", rounded(length * 1e9)) } else { rounded(length).to_string() }
}

/// Takes the lengths of each cell of one netlist, and gives diagnostics with their cells' indices.
pub(crate) fn undrawn(cells: &[(usize, Vec<GateLength>)], options: &Options) -> Vec<(usize, Diagnostic)> {
    let mut counts: BTreeMap<i64, (usize, f64)> = BTreeMap::new();
    for length in cells.iter().flat_map(|cell| &cell.1) {
        counts.entry(length.key()).or_insert((0, length.value)).0 += length.transistors;
    }
    // The drawn length if any has it, or else the commonest, and the shortest of those.
    let drawn = options.gate_length.filter(|&drawn| counts.contains_key(&key(drawn)));
    let Some(usual) = drawn.or(counts.values().rev().max_by_key(|count| count.0).map(|count| count.1)) else {
        return Vec::new();
    };
    let mut found = Vec::new();
    for (index, lengths) in cells {
        if let Some(odd) = lengths.iter().find(|length| length.key() != key(usual)) {
            let (own, others) = (shown(odd.value), shown(usual));
            let message =
                format!("`{}` has a length of {own}, and is drawn like the transistors of {others}", odd.first.1);
            let warning = Diagnostic::warning("ignored-parameter", &odd.first.0, message);
            let help = "every gate is `gate.width` long; for a weaker device, put several in series";
            found.push((*index, warning.with_help(help).with_cause("odd length")));
        }
    }
    let first =
        cells.iter().find_map(|(index, lengths)| Some((*index, lengths.iter().find(|l| l.key() == key(usual))?)));
    if let (Some((index, length)), Some(gate), None) = (first, options.gate_length, drawn)
        && LIKELY_LENGTHS.contains(&usual)
    {
        // `netlist.finger_width` says that the library is from another process on purpose.
        let is_expected = options.finger_width.is_some() || (usual / gate).max(gate / usual) <= SAME_GENERATION;
        let severity = if is_expected { Severity::Info } else { Severity::Warning };
        let message = format!("this netlist's gates are {} long, and are drawn {} long", shown(usual), shown(gate));
        let diagnostic = Diagnostic::new(severity, "ignored-parameter", &length.first.0, message);
        found.push((index, diagnostic.with_cause(format!("length {}", key(usual)))));
    }
    found
}
