//! The record of a finished step, so that it is not repeated while all that it read and wrote stays the same.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct Receipt {
    /// A digest of the program and its script.
    command: String,
    /// The digest of each file, by its path from the step's folder. `None` if it is not there.
    files: BTreeMap<PathBuf, Option<String>>,
}

impl Receipt {
    pub fn new(program: &Path, script: &str) -> Receipt {
        // The program may be large, so its size and date stand for it.
        let version = program.metadata().ok().map(|file| (file.len(), file.modified().ok()));
        let command = blake3::hash(format!("{program:?} {version:?} {script}").as_bytes()).to_string();
        Receipt { command, files: BTreeMap::new() }
    }

    /// A file that it has already keeps its first digest.
    pub fn add(&mut self, folder: &Path, files: impl IntoIterator<Item = PathBuf>) {
        for file in files {
            self.files.entry(file).or_insert_with_key(|file| digest(&folder.join(file)));
        }
    }

    /// Whether the receipt in `file` is for this command and these files, and all its files are unchanged.
    pub fn is_met_by(&self, folder: &Path, file: &Path) -> bool {
        let written = fs::read(file).ok().and_then(|text| serde_json::from_slice::<Receipt>(&text).ok());
        written.is_some_and(|written| {
            written.command == self.command
                && self.files.keys().all(|file| written.files.contains_key(file))
                && written.files.iter().all(|(file, then)| digest(&folder.join(file)) == *then)
        })
    }

    /// A receipt that cannot be written costs only a repeat.
    pub fn write(&self, file: &Path) {
        if let Ok(text) = serde_json::to_string_pretty(self) {
            let _ = fs::write(file, text + "\n");
        }
    }
}

fn digest(file: &Path) -> Option<String> {
    Some(blake3::Hasher::new().update_reader(File::open(file).ok()?).ok()?.finalize().to_string())
}
