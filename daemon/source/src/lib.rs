//! Input files, places in them, and the messages that point at those places.

mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, Severity, has_errors};
pub use source::{MAX_FILE_BYTES, Source, Span};
