use std::path::PathBuf;

use gearcell_source::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::Inputs;

/// The parameters of `gearcell/import`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ImportRequest {
    #[serde(flatten)]
    pub inputs: Inputs,
    /// CPCell's settings files, each named after its cell, or folders of them.
    pub files: Vec<PathBuf>,
}

/// The result of `gearcell/import`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Imported {
    /// Those that got a table.
    pub cells: Vec<String>,
    /// The project file, if it was written.
    pub file: Option<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}
