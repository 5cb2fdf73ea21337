//! Every diagnostic's code, with its page of the manual.

use std::collections::HashSet;

use gearcell_source::{Diagnostic, Span, nearest};

macro_rules! pages {
    ($($code:literal)*) => { &[$(($code, include_str!(concat!("../../../../docs/diagnostics/", $code, ".md")))),*] };
}

pub const PAGES: &[(&str, &str)] = pages! {
    "ambiguous-unit" "assumed-size" "bad-import" "bad-instance" "bad-value" "breaks-rule" "cache-damaged"
    "cannot-write" "contradiction" "dangling-net" "duplicate-cell" "duplicate-device" "duplicate-pin" "extra-width" "failed" "fallback"
    "few-access-points" "floating-gate" "illegal-offset" "limit" "missing-size" "misspelt-supply" "no-cells"
    "no-equivalent" "no-function" "no-timing" "no-layout" "no-netlist" "no-supply" "parallel-device" "pin-info" "rounded-fins"
    "rule-conflict" "second-supply" "shorted-device" "solver-failed" "syntax" "timeout" "undeclared-supply"
    "undriven-pin" "unequal-widths" "unknown-cell" "unknown-code" "unknown-key" "unknown-model" "unknown-preset"
    "better-topology" "topology-limit"
    "unknown-layer" "assumed-filler" "renamed-pin" "threshold-flavour"
    "unreadable-file" "unsupported" "unsupported-rule" "unused-pin" "well-pins" "wider-than-before" "wrong-bulk"
    "ambiguous-scope" "dropped-parasitics" "empty-subcircuit" "ignored-parameter" "letter-case" "not-a-cell"
    "test-bench" "wrong-polarity" "bad-devices" "model-version" "borrowed-card" "wrong-function" "characterize-failed"
};

/// What holds for all the cells of a file alike is said once for that file.
#[derive(Default)]
pub struct Repeats {
    /// Each with the name of its file.
    said: HashSet<(String, String)>,
}

impl Repeats {
    /// Adds to `list` those that do not repeat an earlier one.
    pub fn append_new(&mut self, list: &mut Vec<Diagnostic>, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for found in diagnostics {
            let gist = match found.code.as_str() {
                "assumed-size" | "well-pins" => Some(&found.code),
                "fallback" => Some(&found.message),
                _ => None,
            };
            let is_new = match gist {
                Some(gist) => self.said.insert((found.file.clone(), gist.clone())),
                None => true,
            };
            if is_new {
                list.push(found);
            }
        }
    }
}

/// A warning if `code`, which a user wrote at `span`, is not one of ours.
pub fn unknown(code: &str, span: &Span) -> Option<Diagnostic> {
    let known = || PAGES.iter().map(|page| page.0);
    known().all(|known| known != code).then(|| {
        Diagnostic::warning("unknown-code", span, format!("no diagnostic has the code `{code}`"))
            .suggesting(span, nearest(code, known()))
    })
}
