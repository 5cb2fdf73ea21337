//! Readers for the files of other tools. Each parses its format's grammar, gives types to what gearcell
//! uses, and keeps the text of the rest, so that it can be passed on unchanged.

pub mod def;
pub mod files;
pub mod ict;
pub mod lef;
pub mod liberty;
pub mod verilog;
mod words;

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

pub type Read<T> = Result<T, Box<Diagnostic>>;

/// `at` must be a slice of the source's text.
fn syntax<T>(source: &Arc<Source>, at: &str, message: impl Into<String>) -> Read<T> {
    Err(Diagnostic::error("syntax", &source.span_of(at), message).into())
}
