//! What a library is worth in a block. All of this runs in the user's own process, with the user's tools.

pub mod access;
pub mod flow;
mod kit;
mod layers;
mod library;
pub mod study;
pub mod swap;

use std::fs;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use gearcell_foreign::files;
use gearcell_source::{Diagnostic, Source};

pub use kit::Kit;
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

/// The file may be compressed with gzip.
pub fn read(path: &Path) -> Result<Arc<Source>> {
    files::read(path.to_string_lossy(), path).with_context(|| format!("cannot read {}", path.display()))
}

/// Replaces the file at once, or not at all. It is compressed if its name ends in `.gz`.
pub fn write(path: &Path, text: String) -> Result<()> {
    let draft = path.with_extension(format!("{}.draft", std::process::id()));
    let written = files::contents_for(path, text).and_then(|contents| fs::write(&draft, contents));
    written
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
        .with_context(|| format!("cannot write {}", path.display()))
}
