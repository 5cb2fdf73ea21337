//! The rules that a cached layout no longer meets.

use gearcell_check::Violation;
use gearcell_protocol::Severity;

use super::{Anchor, Finding};
use crate::session::group::VariantState;

/// A message names the places of this many violations.
const MAX_NAMED: usize = 3;

/// One for each key that the variant's stale layout breaks.
pub(super) fn findings(variant: &VariantState) -> Vec<Finding> {
    let Some(stale) = &variant.stale else { return Vec::new() };
    let mut findings = Vec::new();
    for (key, violations) in &stale.broken {
        let mut named: Vec<String> = violations.iter().take(MAX_NAMED).map(describe).collect();
        if violations.len() > MAX_NAMED {
            named.push(format!("and {} more", violations.len() - MAX_NAMED));
        }
        let message = format!("the cached layout of `{}` breaks `{key}`: {}", variant.target.name, named.join("; "));
        let warning = Finding::new(Severity::Warning, "breaks-rule", message);
        findings.push(Finding { anchor: Anchor::Rule(key.clone()), ..warning });
    }
    findings
}

fn describe(violation: &Violation) -> String {
    match violation.place {
        Some(place) => format!("{} at {place}", violation.message),
        None => violation.message.clone(),
    }
}
