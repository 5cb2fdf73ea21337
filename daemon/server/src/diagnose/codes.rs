//! Every diagnostic's code, with its page of the manual.

use gearcell_source::{Diagnostic, Span, nearest};

macro_rules! pages {
    ($($code:literal)*) => { &[$(($code, include_str!(concat!("../../../../docs/diagnostics/", $code, ".md")))),*] };
}

pub const PAGES: &[(&str, &str)] = pages! {
    "ambiguous-unit" "assumed-size" "bad-import" "bad-instance" "bad-value" "breaks-rule" "cache-damaged"
    "cannot-write" "dangling-net" "duplicate-cell" "duplicate-device" "duplicate-pin" "extra-width" "failed"
    "few-access-points" "floating-gate" "illegal-offset" "limit" "missing-size" "misspelt-supply" "no-cells"
    "no-equivalent" "no-layout" "no-netlist" "no-supply" "parallel-device" "pin-info" "rounded-fins"
    "rule-conflict" "second-supply" "shorted-device" "solver-failed" "syntax" "timeout" "undeclared-supply"
    "undriven-pin" "unequal-widths" "unknown-cell" "unknown-code" "unknown-key" "unknown-model" "unknown-preset"
    "unreadable-file" "unsupported" "unsupported-rule" "unused-pin" "well-pins" "wider-than-before" "wrong-bulk"
};

/// Whether it holds for every cell of a file alike, and so is said only for the first.
pub fn is_about_a_whole_file(code: &str) -> bool {
    ["assumed-size", "well-pins"].contains(&code)
}

/// A warning if `code`, which a user wrote at `span`, is not one of ours.
pub fn unknown(code: &str, span: &Span) -> Option<Diagnostic> {
    let known = || PAGES.iter().map(|page| page.0);
    known().all(|known| known != code).then(|| {
        Diagnostic::warning("unknown-code", span, format!("no diagnostic has the code `{code}`"))
            .suggesting(span, nearest(code, known()))
    })
}
