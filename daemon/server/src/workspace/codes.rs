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
    "unknown-layer" "assumed-filler" "renamed-pin"
    "unreadable-file" "unsupported" "unsupported-rule" "unused-pin" "well-pins" "wider-than-before" "wrong-bulk"
    "ambiguous-scope" "dropped-parasitics" "empty-subcircuit" "ignored-parameter" "letter-case" "not-a-cell"
    "test-bench" "wrong-polarity"
};

/// A filter that lets through only the first in each file of what holds for all its cells alike.
pub fn unless_repeated() -> impl FnMut(&Diagnostic) -> bool {
    let mut said = HashSet::new();
    move |found| {
        let gist = match found.code.as_str() {
            "assumed-size" | "well-pins" => &found.code,
            "fallback" => &found.message,
            _ => return true,
        };
        said.insert((found.file.clone(), gist.clone()))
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
