//! Texts that are open in an editor, and stand in for their files.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Source;

/// The default has none, and so reads everything from the disk.
#[derive(Clone, Debug, Default)]
pub struct Buffers {
    texts: HashMap<PathBuf, Arc<str>>,
}

impl Buffers {
    /// The one name of a file that has several, whether or not it has been saved yet.
    pub fn identity(path: &Path) -> PathBuf {
        let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
    }

    pub fn insert(&mut self, path: &Path, text: &str) {
        self.texts.insert(Buffers::identity(path), text.into());
    }

    pub fn remove(&mut self, path: &Path) {
        self.texts.remove(&Buffers::identity(path));
    }

    pub fn exists(&self, path: &Path) -> bool {
        path.symlink_metadata().is_ok() || self.text(path).is_some()
    }

    /// The buffer of `path` or else its file, which messages will call `name`.
    pub fn read(&self, name: impl Into<String>, path: &Path) -> io::Result<Arc<Source>> {
        match self.text(path) {
            Some(text) => Ok(Source::new(name, text)),
            None => Source::read(name, path),
        }
    }

    fn text(&self, path: &Path) -> Option<&str> {
        if self.texts.is_empty() { None } else { self.texts.get(&Buffers::identity(path)).map(|text| &**text) }
    }
}
