//! Sampled tables in a folder, one file for each card, temperature and range.

use std::io::{self, Write};
use std::path::Path;

use gearcell_source::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::sample::{Setup, Sweep, measure, tabulate};
use crate::spice::{MODEL_VERSION, Vacask};
use crate::written::Written;
use crate::{BAD_DEVICES, Card, Table, limits};

/// Raise it with any change to how cards are tested, sampled or stored.
const METHOD: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub card: Card,
    /// The parameters that the model does not have.
    pub ignored: Vec<String>,
    pub table: Table,
}

pub fn find_or_sample(folder: &Path, written: &Written, sweep: Sweep) -> Result<Entry, Diagnostic> {
    let key = format!("{METHOD} {MODEL_VERSION} {} {} {}", sweep.celsius, sweep.steps, written.content());
    let path = folder.join(format!("{}.table", blake3::hash(key.as_bytes())));
    if let Some(entry) = load(&path) {
        return Ok(entry);
    }
    let entry = sample(written, sweep)?;
    store(folder, &path, &entry).map_err(|error| {
        let message = format!("cannot keep a device table in {}: {error}", folder.display());
        Diagnostic::error(BAD_DEVICES, &written.name, message)
    })?;
    Ok(entry)
}

fn sample(written: &Written, sweep: Sweep) -> Result<Entry, Diagnostic> {
    let model = written.name.text();
    let failed = |cause| Diagnostic::error(BAD_DEVICES, &written.name, format!("cannot sample `{model}`: {cause}"));
    let vacask = Vacask::find().map_err(failed)?;
    let (card, ignored) = written.translate(&vacask.parameter_names().map_err(failed)?);
    let reasons = limits::exceeded(&vacask, &card, sweep).map_err(failed)?;
    if !reasons.is_empty() {
        let message = format!("device tables cannot represent `{model}`: {}", reasons.join("; "));
        let help = "a table holds the drain current and two charges, over vgs and vds alone; \
            turn the effect off in a copy of the card to get timing without it";
        return Err(Diagnostic::error(BAD_DEVICES, &written.name, message).with_help(help));
    }
    let samples = measure(&vacask, &card, sweep, Setup::TABLE).map_err(failed)?;
    Ok(Entry { card, ignored, table: tabulate(sweep, &samples) })
}

/// A file starts with the hash of the rest. One that is damaged counts as missing.
fn load(path: &Path) -> Option<Entry> {
    let bytes = std::fs::read(path).ok()?;
    let (hash, json) = bytes.split_first_chunk::<{ blake3::OUT_LEN }>()?;
    if blake3::hash(json) != *hash {
        return None;
    }
    serde_json::from_slice(json).ok()
}

fn store(folder: &Path, path: &Path, entry: &Entry) -> io::Result<()> {
    let json = serde_json::to_vec(entry)?;
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(blake3::hash(&json).as_bytes())?;
    file.write_all(&json)?;
    file.persist(path)?;
    Ok(())
}
