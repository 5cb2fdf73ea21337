//! What a library is worth in a block. All of this runs in the user's own process, with the user's tools.

pub mod flow;
mod library;
pub mod swap;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use gearcell_source::{Diagnostic, Source};

pub use library::Library;

/// An error at a place in an input file. A caller can find it in the `anyhow::Error`, to show its excerpt.
#[derive(Debug)]
pub struct Located(pub Box<Diagnostic>);

impl std::fmt::Display for Located {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}: {}", self.0.file, self.0.line, self.0.message)
    }
}

impl std::error::Error for Located {}

pub fn read(path: &Path) -> Result<Arc<Source>> {
    Source::read(path.to_string_lossy(), path).with_context(|| format!("cannot read {}", path.display()))
}
