//! The output folder. A reader sees each file whole: the old one or the new.

use std::collections::{HashMap, HashSet};
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use gearcell_tech::Technology;
use tempfile::TempPath;

use crate::names::file_stem;
use crate::{Variant, cdl, gds, layer_file, lef, svg, tech_lef};

/// Starts the name of a file that is still being written.
const DRAFT_PREFIX: &str = ".gearcell-";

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
/// or others in place of the usual ones.
pub fn write_library_with(
    folder: &Path,
    variants: &[Variant],
    tech: &Technology,
    report: &str,
    previous: &[String],
    more: impl FnOnce(&HashMap<String, String>) -> Vec<(&'static str, String)>,
) -> Result<(), WriteError> {
    let drawings = folder.join("svg");
    let drawing = |name: &str| drawings.join(format!("{}.svg", file_stem(name)));
    fs::create_dir_all(&drawings).map_err(at(&drawings))?;
    // Writers take turns, so drafts that are found here were left by one that was killed.
    let turn = fs::File::open(folder).map_err(at(folder))?;
    if turn.lock().is_ok() {
        remove_drafts(folder);
    }

    let gds_path = folder.join("cells.gds");
    let svgs: HashMap<String, String> = variants.iter().map(|variant| (variant.name(), svg(variant))).collect();
    let mut texts = more(&svgs);
    let usual: [(&str, &dyn Fn() -> String); 5] = [
        ("cells.lef", &|| lef(variants)),
        ("cells.cdl", &|| cdl(variants)),
        ("tech.lef", &|| tech_lef(tech)),
        ("layers.lyp", &|| layer_file(tech)),
        ("report.json", &|| report.to_owned()),
    ];
    for (name, write) in usual {
        if texts.iter().all(|other| other.0 != name) {
            texts.push((name, write()));
        }
    }
    let files = (svgs.into_iter().map(|(name, svg)| (drawing(&name), svg.into_bytes())))
        .chain([(gds_path.clone(), gds(variants).map_err(at(&gds_path))?)])
        .chain(texts.into_iter().map(|(name, text)| (folder.join(name), text.into_bytes())));

    let (mut current, mut drafts) = (HashSet::new(), Vec::new());
    for (path, bytes) in files {
        if !fs::read(&path).is_ok_and(|old| old == bytes) {
            // Waiting for the disk on each of thousands of drawings would take longer than the build.
            let sync = !path.starts_with(&drawings);
            drafts.push((draft(folder, &bytes, sync).map_err(at(&path))?, path.clone()));
        }
        current.insert(path);
    }
    for (draft, path) in drafts {
        draft.persist(&path).map_err(|error| at(&path)(error.error))?;
    }
    for stale in previous.iter().map(|name| drawing(name)).filter(|path| !current.contains(path) && path.exists()) {
        fs::remove_file(&stale).map_err(at(&stale))?;
    }
    Ok(())
}

fn draft(folder: &Path, bytes: &[u8], sync: bool) -> io::Result<TempPath> {
    let mut file =
        tempfile::Builder::new().prefix(DRAFT_PREFIX).permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    file.as_file_mut().write_all(bytes)?;
    if sync {
        file.as_file().sync_data()?;
    }
    Ok(file.into_temp_path())
}

fn remove_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(DRAFT_PREFIX) {
            // A draft that stays does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}
