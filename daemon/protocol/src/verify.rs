use std::path::PathBuf;

use gearcell_source::{Diagnostic, has_errors};
use serde::{Deserialize, Serialize};

use crate::Inputs;

/// The parameters of `gearcell/verify`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct VerifyRequest {
    #[serde(flatten)]
    pub inputs: Inputs,
    pub gds: PathBuf,
    /// Where to write the markers. The default is beside the GDS, ending in `.lyrdb`.
    pub markers: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Fault {
    pub code: String,
    pub message: String,
    /// Left, bottom, right and top, if it has one place.
    pub box_nm: Option<[f64; 4]>,
    /// The neighbours beside which it occurs, if it is not in the cell alone.
    pub abutment: Option<String>,
}

/// One structure of the GDS.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Verified {
    pub cell: String,
    pub variant: String,
    pub offset_nm: f64,
    pub violations: Vec<Fault>,
}

/// The result of `gearcell/verify`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Verification {
    pub cells: Vec<Verified>,
    pub abutments_checked: usize,
    /// The structures that are named for no sound cell, and are not checked.
    pub unknown: Vec<String>,
    /// The structures that are several rows high, and are not checked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub taller: Vec<String>,
    /// The cells that have no structure.
    pub missing: Vec<String>,
    /// The marker file, if one was written.
    pub markers: Option<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Verification {
    pub fn is_success(&self) -> bool {
        !has_errors(&self.diagnostics) && self.cells.iter().all(|verified| verified.violations.is_empty())
    }
}
