//! What the names of a model and of its terminals say about a transistor.

use crate::Polarity;

/// How far a transistor's polarity can be trusted. `lint/polarity.rs` checks all but the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// A setting or a `.MODEL` gives it.
    Stated,
    /// A word of the model's name starts with it, as in `nmos_rvt` and `pfinfet`.
    Named,
    /// It is inside a word, as in `lvtnfet`.
    Hinted,
    /// It is a lone letter, as in `n_18`, or in a word that starts with the other letter, as in `pdnfet`.
    Doubtful,
}

/// Kinds of transistor whose own names would be taken for a polarity, or would hide the one before them.
const KINDS: [&str; 7] = ["finfet", "cntfet", "cnfet", "gaafet", "nsfet", "nwfet", "ganfet"];

pub(crate) fn from_name(model: &str) -> Option<(Polarity, Evidence)> {
    let mut name = model.to_ascii_lowercase();
    for kind in KINDS {
        if name.contains(kind) {
            name = name.replace(kind, "fet");
        }
    }
    let [n, p] = [Polarity::N, Polarity::P].map(|polarity| evidence_for(&name, polarity));
    match (n, p) {
        (Some(evidence), None) => Some((Polarity::N, evidence)),
        (None, Some(evidence)) => Some((Polarity::P, evidence)),
        // A lone letter beside a whole word is something else, like the `p` in `nmos_1p8`.
        (Some(Evidence::Named), Some(Evidence::Doubtful)) => Some((Polarity::N, Evidence::Named)),
        (Some(Evidence::Doubtful), Some(Evidence::Named)) => Some((Polarity::P, Evidence::Named)),
        (Some(Evidence::Hinted), Some(Evidence::Doubtful)) => Some((Polarity::N, Evidence::Doubtful)),
        (Some(Evidence::Doubtful), Some(Evidence::Hinted)) => Some((Polarity::P, Evidence::Doubtful)),
        _ => None,
    }
}

fn evidence_for(name: &str, polarity: Polarity) -> Option<Evidence> {
    let (letter, other, stems, endings) = match polarity {
        Polarity::N => ("n", 'p', ["nmos", "nfet", "nch"], ["mosn", "fetn"]),
        Polarity::P => ("p", 'n', ["pmos", "pfet", "pch"], ["mosp", "fetp"]),
    };
    // A `p` after one digit and before another is a voltage's decimal point, as in `1p8`.
    let is_point = |word: &str| {
        let at = word.as_ptr().addr() - name.as_ptr().addr();
        let is_digit = |c: char| c.is_ascii_digit();
        let digits_before = at - name[..at].trim_end_matches(is_digit).len();
        word == "p" && digits_before == 1 && name[at + 1..].starts_with(is_digit)
    };
    let words = || name.split(|c: char| !c.is_ascii_alphabetic());
    if name == letter || words().any(|word| stems.iter().any(|stem| word.starts_with(stem))) {
        return Some(Evidence::Named);
    }
    if let Some(word) = words().find(|word| stems.iter().any(|stem| word.contains(stem))) {
        return Some(if word.starts_with(other) { Evidence::Doubtful } else { Evidence::Hinted });
    }
    if words().any(|word| endings.iter().any(|ending| word.ends_with(ending))) {
        return Some(Evidence::Hinted);
    }
    let is_transistor = words().any(|word| word == "fet" || word == "mos");
    let has_letter = words().any(|word| word == letter && !is_point(word));
    has_letter.then_some(if is_transistor { Evidence::Hinted } else { Evidence::Doubtful })
}

/// The polarity in a transistor's own name, such as `MP1`, `XN` or `MMP0`. `MPG` has none: it is a pass gate.
pub(crate) fn from_element_name(name: &str) -> Option<Polarity> {
    let name = name.to_ascii_lowercase();
    match name.trim_start_matches(['m', 'x']).trim_end_matches(|c: char| c.is_ascii_digit() || c == '_') {
        "n" | "nm" => Some(Polarity::N),
        "p" | "pm" => Some(Polarity::P),
        _ => None,
    }
}

/// Where drain, gate, source and any bulk are among terminals of these names, if the names say so.
pub(crate) fn terminal_order<S: AsRef<str>>(names: &[S]) -> Option<Vec<usize>> {
    if !(3..=4).contains(&names.len()) {
        return None;
    }
    let roles: Vec<Option<usize>> = names.iter().map(|name| terminal_role(name.as_ref())).collect();
    let order = (0..names.len()).map(|role| roles.iter().position(|found| *found == Some(role)));
    // Kits have many names for the bulk, so it is the one that is left.
    let is_bulk_unnamed = names.len() == 4 && !roles.contains(&Some(3));
    let mut order: Vec<Option<usize>> = order.collect();
    if is_bulk_unnamed {
        order[3] = roles.iter().position(Option::is_none);
    }
    order.into_iter().collect()
}

/// 0 to 3 for the drain, gate, source and bulk.
pub(crate) fn terminal_role(name: &str) -> Option<usize> {
    const NAMES: [&[&str]; 4] = [
        &["d", "drain", "drn", "nd"],
        &["g", "gate", "ng"],
        &["s", "source", "src", "ns"],
        &["b", "bulk", "body", "sub", "nb"],
    ];
    NAMES.iter().position(|spellings| spellings.iter().any(|spelling| name.eq_ignore_ascii_case(spelling)))
}
