use std::collections::BTreeMap;
use std::path::PathBuf;

use gearcell_source::{Diagnostic, has_errors};
use serde::{Deserialize, Serialize, Serializer};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// No layout on the grid is narrower, or as wide with less wire, or as long on fewer M2 tracks.
    Optimal,
    /// There is a layout, and no proof that it is the best.
    Feasible,
    /// It is proven that there is no layout.
    Infeasible,
    /// The search ended with neither a layout nor that proof.
    Timeout,
    #[default]
    Error,
}

impl Status {
    pub fn name(self) -> &'static str {
        ["optimal", "feasible", "infeasible", "timeout", "error"][self as usize]
    }

    pub fn has_layout(self) -> bool {
        matches!(self, Status::Optimal | Status::Feasible)
    }
}

/// Whether this request ran a search for the variant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    #[default]
    Solved,
    Cache,
}

/// The cached layout that a search started from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Hint {
    /// How its problem differs: `edit`, `rules` or `offset`.
    pub kind: String,
    pub variant: String,
    /// The engines that were given it: `sweep`, `cp-sat`, both or neither.
    pub engines: Vec<String>,
}

/// The result for one variant. The measures are `None` without a layout.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct VariantReport {
    pub cell: String,
    pub variant: String,
    #[serde(serialize_with = "plain")]
    pub offset_nm: f64,
    pub status: Status,
    pub width_cpp: Option<u32>,
    pub width_proven: bool,
    /// No layout is narrower.
    pub width_bound_cpp: Option<u32>,
    #[serde(serialize_with = "plain_if_any")]
    pub wirelength_nm: Option<f64>,
    /// No layout of this width is shorter.
    pub wirelength_proven: bool,
    /// No layout of this width is shorter than this.
    #[serde(serialize_with = "plain_if_any")]
    pub wirelength_bound_nm: Option<f64>,
    pub m2_tracks: Option<u32>,
    /// Its own width, if `cell.same_width` has made it as wide as another variant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unpadded_width_cpp: Option<u32>,
    /// Under the weighted objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weighted_sum: Option<f64>,
    /// For each pin, the number of M1 tracks on which it can be reached.
    pub access_points: BTreeMap<String, usize>,
    /// Only under `topology.reorder` or `topology.split`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topology: Option<crate::TopologyReport>,
    /// Only where it has been characterised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timing: Option<crate::TimingSummary>,
    /// `sweep`, `cp-sat` or `hint`. `None` without a layout, or if the cache does not say.
    pub found_by: Option<String>,
    /// What completed the proof of an `optimal` or `infeasible` result: `sweep`, `cp-sat` or `counting`.
    pub proved_by: Option<String>,
    pub source: Origin,
    pub hinted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<Hint>,
    /// All the search that went into the result, in this run and earlier ones.
    pub seconds: f64,
}

/// Writes 15, not 15.0.
fn plain<S: Serializer>(number: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if number.fract() == 0.0 { serializer.serialize_i64(*number as i64) } else { serializer.serialize_f64(*number) }
}

fn plain_if_any<S: Serializer>(number: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match number {
        Some(number) => plain(number, serializer),
        None => serializer.serialize_none(),
    }
}

/// The result of `gearcell/build`, and the contents of `report.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    pub cells: Vec<VariantReport>,
    pub diagnostics: Vec<Diagnostic>,
    /// The corners that have a Liberty file of their own, as `cells_NAME.lib`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub corners: Vec<String>,
    /// The folder that was written, if one was. It is left out of `report.json`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub out: Option<PathBuf>,
}

impl Report {
    /// Whether the input had no error, and every variant has a layout.
    pub fn is_success(&self) -> bool {
        !has_errors(&self.diagnostics) && self.cells.iter().all(|variant| variant.status.has_layout())
    }
}

/// The parameters of `gearcell/progress`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Progress {
    pub total: usize,
    pub done: usize,
    /// The variants that a worker is on.
    pub solving: Vec<String>,
    /// The layouts are done, and the counts are of simulations.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub characterizing: bool,
    /// A result that has just been stored for good.
    pub finished: Option<VariantReport>,
    /// What the solver has just done, if the request is `verbose`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<crate::SolverStep>,
}

/// The result of `gearcell/get`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Lookup {
    /// The variants that are in the cache.
    #[serde(flatten)]
    pub report: Report,
    /// The names of those that are not.
    pub missing: Vec<String>,
    /// The text of the format, or the GDS in base64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CellSummary {
    pub cell: String,
    /// Transistors, before folding.
    pub devices: usize,
    pub fingers: u64,
}

/// The result of `gearcell/check`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CheckReport {
    pub cells: Vec<CellSummary>,
    pub diagnostics: Vec<Diagnostic>,
}

impl CheckReport {
    pub fn is_success(&self) -> bool {
        !has_errors(&self.diagnostics)
    }
}
