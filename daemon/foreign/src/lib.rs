//! Readers for the files of other tools. Each parses its format's grammar, gives types to what gearcell
//! uses, and keeps the text of the rest, so that it can be passed on unchanged.

pub mod def;
pub mod files;
pub mod ict;
pub mod lef;
pub mod liberty;
pub mod names;
pub mod verilog;
mod words;

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

pub type Read<T> = Result<T, Box<Diagnostic>>;

/// The text of `whole`, with new text in place of some of its parts. Those must not overlap.
pub fn edited(whole: &Span, mut edits: Vec<(Span, String)>) -> String {
    edits.sort_by_key(|(span, _)| span.range().start);
    let (old, mut text, mut done) = (whole.source().text(), String::new(), whole.range().start);
    for (span, new) in &edits {
        text.extend([&old[done..span.range().start], new]);
        done = span.range().end;
    }
    text + &old[done..whole.range().end]
}

/// `at` must be a slice of the source's text.
fn syntax<T>(source: &Arc<Source>, at: &str, message: impl Into<String>) -> Read<T> {
    Err(Diagnostic::error("syntax", &source.span_of(at), message).into())
}
