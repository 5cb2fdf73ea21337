//! The layer stack of a library, for whoever routes a block with it.

use gearcell_source::Diagnostic;
use serde::{Deserialize, Serialize};

/// The result of `gearcell/stack`. Its lists are empty if the rules have an error.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LayerStack {
    /// As in `stack.json`.
    pub metals: Vec<StackedMetal>,
    /// A buried rail, and the metal behind it, which stands for all further ones too.
    pub backside: Vec<StackedMetal>,
    pub diagnostics: Vec<Diagnostic>,
}

/// An entry of `stack.json`, which lists the metals from M0 up. The last stands for all further ones too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StackedMetal {
    pub name: String,
    pub thickness_nm: f64,
    /// Down to the conductors below.
    pub gap_nm: f64,
    /// Of one square.
    pub sheet_ohms: f64,
    /// Relative, of the dielectric around it.
    pub permittivity: f64,
    /// Of one cut from below.
    pub via_ohms: f64,
}

impl StackedMetal {
    /// Its name in a library's folder.
    pub const FILE: &str = "stack.json";
}
