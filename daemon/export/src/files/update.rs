//! Replaces the files of a folder, all or none.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::draft::{self, Draft};
use super::{WriteError, at};
use crate::gds::write_gds;
use crate::names::file_stem;
use crate::{Variant, svg};

const DRAWINGS: &str = "svg";

/// The files that an update has left in its folder, each with the hash of its bytes.
pub struct FolderContents {
    folder: PathBuf,
    /// By their paths from the folder.
    hashes: HashMap<String, blake3::Hash>,
}

impl FolderContents {
    /// It reads every byte. Sizes and times would miss a quick edit, and a network file system gives old ones.
    fn are_intact(&self) -> bool {
        let hash_of = |name: &str| -> io::Result<blake3::Hash> {
            Ok(blake3::Hasher::new().update_reader(File::open(self.folder.join(name))?)?.finalize())
        };
        self.hashes.iter().all(|(name, hash)| hash_of(name).is_ok_and(|found| found == *hash))
    }
}

/// Each file is written out as a draft when it is put, and nothing changes before [`FolderUpdate::commit`].
/// So a full disk changes nothing. A file that already has the right bytes is left alone.
pub struct FolderUpdate {
    contents: FolderContents,
    /// Each with the path that it is to have.
    drafts: Vec<(TempPath, PathBuf)>,
    retired: Vec<String>,
    /// The lock on the folder. It comes last, so that it is held until any drafts are gone.
    _turn: File,
}

impl FolderUpdate {
    /// Creates the folder, and waits until no other update has it.
    pub fn begin(folder: &Path) -> Result<FolderUpdate, WriteError> {
        fs::create_dir_all(folder).map_err(at(folder))?;
        let turn = File::open(folder).map_err(at(folder))?;
        // Writers take turns, so drafts that are found here were left by one that was killed.
        if turn.lock().is_ok() {
            draft::remove_all(folder);
        }
        let contents = FolderContents { folder: folder.to_owned(), hashes: HashMap::new() };
        Ok(FolderUpdate { contents, drafts: Vec::new(), retired: Vec::new(), _turn: turn })
    }

    /// Goes on from an earlier update. `None` if any of its files has been changed or removed.
    pub fn resume(contents: FolderContents) -> Option<FolderUpdate> {
        let update = FolderUpdate::begin(&contents.folder).ok()?;
        contents.are_intact().then_some(FolderUpdate { contents, ..update })
    }

    pub fn put(&mut self, name: &str, text: &str) -> Result<(), WriteError> {
        self.put_with(name, |draft| draft.write_all(text.as_bytes()))
    }

    /// Puts `cells.gds` and the drawings, one variant at a time. `drawn` gets each name with its drawing.
    pub fn put_layouts(
        &mut self,
        variants: &[Variant],
        mut drawn: impl FnMut(String, String),
    ) -> Result<(), WriteError> {
        let drawings = self.contents.folder.join(DRAWINGS);
        fs::create_dir_all(&drawings).map_err(at(&drawings))?;
        for variant in variants {
            let (name, drawing) = (variant.name(), svg(variant));
            self.put(&drawing_file(&name), &drawing)?;
            drawn(name, drawing);
        }
        self.put_with("cells.gds", |draft| {
            let mut buffered = BufWriter::new(draft);
            write_gds(variants, &mut buffered)?;
            buffered.flush()
        })
    }

    /// Has a file of an earlier library removed, unless it is put too.
    pub fn retire(&mut self, name: &str) {
        self.retired.push(name.to_owned());
    }

    pub fn retire_drawing(&mut self, variant: &str) {
        self.retire(&drawing_file(variant));
    }

    /// Renames the drafts into place, in the order in which they were put.
    pub fn commit(self) -> Result<FolderContents, WriteError> {
        for (draft, path) in self.drafts {
            draft.persist(&path).map_err(|error| at(&path)(error.error))?;
        }
        for name in self.retired.iter().filter(|&name| !self.contents.hashes.contains_key(name)) {
            let path = self.contents.folder.join(name);
            if path.exists() {
                fs::remove_file(&path).map_err(at(&path))?;
            }
        }
        Ok(self.contents)
    }

    fn put_with(&mut self, name: &str, write: impl FnOnce(&mut Draft) -> io::Result<()>) -> Result<(), WriteError> {
        let folder = &self.contents.folder;
        let path = folder.join(name);
        let mut draft = Draft::of(&path, folder).map_err(at(&path))?;
        write(&mut draft).map_err(at(&path))?;
        // Waiting for the disk on each of thousands of drawings would take longer than the build.
        let sync = !Path::new(name).starts_with(DRAWINGS);
        let (hash, new) = draft.finish(sync).map_err(at(&path))?;
        self.contents.hashes.insert(name.to_owned(), hash);
        self.drafts.extend(new.map(|new| (new, path)));
        Ok(())
    }
}

fn drawing_file(variant: &str) -> String {
    format!("{DRAWINGS}/{}.svg", file_stem(variant))
}
