//! Input files, places in them, and the messages that point at those places.

mod buffers;
mod diagnostic;
mod fold;
mod source;
mod suggest;

pub use buffers::Buffers;
pub use diagnostic::{Diagnostic, Fix, Severity, has_errors};
pub use fold::{fold, name_some};
pub use source::{MAX_FILE_BYTES, Source, Span};
pub use suggest::nearest;
