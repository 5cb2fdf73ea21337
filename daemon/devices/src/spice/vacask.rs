//! The folder that `scripts/fetch-vacask` fills.

use std::collections::BTreeSet;
use std::env;
use std::path::{Path, PathBuf};

use super::{MODEL_FILE, Scratch};

/// The version of BSIM-CMG that the script sets up.
pub const MODEL_VERSION: u32 = 111;

/// VACASK, with BSIM-CMG compiled for it and for ngspice.
#[derive(Clone, Debug)]
pub struct Vacask {
    folder: PathBuf,
}

impl Vacask {
    /// In `$GEARCELL_VACASK`, or else in `gearcell/vacask` under `$XDG_DATA_HOME` or `~/.local/share`.
    pub fn find() -> Result<Vacask, String> {
        let path = |variable| env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
        let data = path("XDG_DATA_HOME").filter(|data| data.is_absolute());
        let data = data.or_else(|| Some(env::home_dir()?.join(".local/share")));
        let folder = path("GEARCELL_VACASK").or_else(|| Some(data?.join("gearcell/vacask")));
        Vacask::at(&folder.ok_or("there is no home folder to look for VACASK in: set GEARCELL_VACASK")?)
    }

    pub fn at(folder: &Path) -> Result<Vacask, String> {
        let vacask = Vacask { folder: std::path::absolute(folder).map_err(|error| error.to_string())? };
        if vacask.program().is_file() && vacask.model().is_file() {
            return Ok(vacask);
        }
        Err(format!("VACASK and BSIM-CMG are not in {}: run gearcell's `scripts/fetch-vacask`", folder.display()))
    }

    /// Runs a deck. The folder that is returned holds a result for each of its analyses.
    pub fn run(&self, deck: &str) -> Result<Scratch, String> {
        let scratch = Scratch::new(self)?;
        scratch.run(&self.program(), &["--quiet-progress"], deck)?;
        Ok(scratch)
    }

    /// The names of the model's parameters, in lower case.
    pub(crate) fn parameter_names(&self) -> Result<BTreeSet<String>, String> {
        let path = self.folder.join("bsimcmg/bsimcmg_parameters.include");
        let text =
            std::fs::read_to_string(&path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        Ok(text.lines().filter_map(declared_parameter).collect())
    }

    pub(super) fn model(&self) -> PathBuf {
        self.folder.join(MODEL_FILE)
    }

    fn program(&self) -> PathBuf {
        self.folder.join("bin/vacask")
    }
}

/// Each is declared by a macro, as in `` `MPRnb(PHIG, 4.61, …) ``. The macros that start with `O` declare outputs.
fn declared_parameter(line: &str) -> Option<String> {
    let arguments = line.trim_start().strip_prefix('`')?.strip_prefix(['M', 'B', 'I'])?.split_once('(')?.1;
    Some(arguments.split_once(',')?.0.trim().to_lowercase())
}
