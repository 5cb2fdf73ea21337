//! Makes one message of all those that have one cause.

use std::collections::{HashMap, HashSet};

use crate::Diagnostic;

/// How many names a message lists.
const MAX_NAMES: usize = 3;

/// Keeps the first diagnostic of each cause, and has it say where the others were. Each comes with the
/// cell that it is about, if any. The order stays.
pub fn fold<'a>(diagnostics: impl IntoIterator<Item = (Diagnostic, Option<&'a str>)>) -> Vec<Diagnostic> {
    let mut kept: Vec<(Diagnostic, Vec<Option<&str>>)> = Vec::new();
    let mut by_cause = HashMap::new();
    for (mut diagnostic, cell) in diagnostics {
        let index = match diagnostic.cause.take() {
            Some(cause) => *by_cause.entry((diagnostic.code.clone(), diagnostic.severity, cause)).or_insert(kept.len()),
            None => kept.len(),
        };
        match kept.get_mut(index) {
            Some((_, cells)) => cells.push(cell),
            None => kept.push((diagnostic, vec![cell])),
        }
    }
    kept.into_iter().map(|(first, cells)| with_others(first, &cells)).collect()
}

/// `cells` has an entry for the first diagnostic too.
fn with_others(mut first: Diagnostic, cells: &[Option<&str>]) -> Diagnostic {
    let others = &cells[1..];
    if others.is_empty() {
        return first;
    }
    let mut names: Vec<&str> = others.iter().flatten().copied().collect();
    let mut seen = HashSet::new();
    names.retain(|name| seen.insert(*name));
    let place = if names.is_empty() { String::new() } else { format!(", in {}", name_some(&names)) };
    first.message += &format!(" (and {} more like it{place})", others.len());
    first
}

/// A few names in a sentence: "`a` and `b`", or "`a`, `b`, `c` and 4 others".
pub fn name_some(names: &[&str]) -> String {
    let shown = if names.len() > MAX_NAMES + 1 { MAX_NAMES } else { names.len() };
    let mut parts: Vec<String> = names[..shown].iter().map(|name| format!("`{name}`")).collect();
    if shown < names.len() {
        parts.push(format!("{} others", names.len() - shown));
    }
    match parts.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => parts.concat(),
    }
}
