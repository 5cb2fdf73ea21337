//! The output folder. A reader sees each file whole: the old one or the new.

mod draft;
mod update;

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use gearcell_tech::Technology;

pub use self::update::{FolderContents, FolderUpdate};
use crate::{Variant, cdl, layer_file, lef, tech_lef};

#[derive(Debug)]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: io::Error,
}

impl std::fmt::Display for WriteError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cannot write {}: {}", self.path.display(), self.cause)
    }
}

impl std::error::Error for WriteError {}

fn at(path: &Path) -> impl Fn(io::Error) -> WriteError {
    move |cause| WriteError { path: path.to_owned(), cause }
}

/// Writes every view of `variants` into `folder`, with `report` as `report.json`, and removes the
/// drawings of the variants named in `previous` that are gone.
///
/// All files are written out before any is renamed into place, so a full disk changes nothing.
/// A file that already has the right bytes is left alone.
pub fn write_library(
    folder: &Path,
    variants: &[Variant],
    tech: &Technology,
    report: &str,
    previous: &[String],
) -> Result<(), WriteError> {
    write_library_with(folder, variants, tech, report, previous, |_| Vec::new())
}

/// Like [`write_library`]. `more` gets the drawing of each variant, and returns further files by name,
/// or others in place of the usual ones. A [`FolderUpdate`] takes any names, and holds no text in memory.
pub fn write_library_with(
    folder: &Path,
    variants: &[Variant],
    tech: &Technology,
    report: &str,
    previous: &[String],
    more: impl FnOnce(&HashMap<String, String>) -> Vec<(&'static str, String)>,
) -> Result<(), WriteError> {
    let mut update = FolderUpdate::begin(folder)?;
    let mut drawings = HashMap::new();
    update.put_layouts(variants, |name, drawing| {
        drawings.insert(name, drawing);
    })?;
    let texts = more(&drawings);
    for (name, text) in &texts {
        update.put(name, text)?;
    }
    let usual: [(&str, &dyn Fn() -> String); 5] = [
        ("cells.lef", &|| lef(variants)),
        ("cells.cdl", &|| cdl(variants)),
        ("tech.lef", &|| tech_lef(tech)),
        ("layers.lyp", &|| layer_file(tech)),
        ("report.json", &|| report.to_owned()),
    ];
    for (name, text) in usual {
        if texts.iter().all(|other| other.0 != name) {
            update.put(name, &text())?;
        }
    }
    for name in previous {
        update.retire_drawing(name);
    }
    update.commit().map(drop)
}
