use std::collections::BTreeMap;
use std::path::PathBuf;

use gearcell_source::{Diagnostic, has_errors};
use serde::{Deserialize, Serialize};

use crate::{BuildRequest, VariantReport};

/// The most combinations of one exploration.
pub const MAX_SETTINGS: usize = 256;

/// One thing to vary.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Axis {
    /// A rule key, or `rules` for presets and rule files.
    pub key: String,
    pub values: Vec<String>,
}

/// The parameters of `gearcell/explore`. The default for `out` is `explore`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ExploreRequest {
    #[serde(flatten)]
    pub build: BuildRequest,
    pub vary: Vec<Axis>,
    /// A mapped Verilog netlist, by whose instances the cells are weighed.
    pub design: Option<PathBuf>,
}

/// The counts and the time are over all variants, and the measures over the compared cells.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Totals {
    pub variants: usize,
    pub with_layout: usize,
    pub width_proven: usize,
    pub optimal: usize,
    pub seconds: f64,
    pub area_um2: f64,
    pub wirelength_nm: f64,
    pub m2_tracks: f64,
    pub access_points_per_pin: f64,
    pub design_area_um2: Option<f64>,
    /// Only if some cell is characterised in every setting.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timing: Option<TimingTotals>,
}

/// Over the compared cells whose variants are all characterised, in every setting.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TimingTotals {
    /// How many those are.
    pub cells: usize,
    /// The mean of the cells that have one.
    pub fo4_delay_ps: Option<f64>,
    /// The mean of the cells that have one.
    pub energy_fj: Option<f64>,
    /// Of one of each cell.
    pub leakage_nw: f64,
    pub design_leakage_nw: Option<f64>,
    /// Some of the figures come from gearcell's own compact model.
    pub builtin_devices: bool,
}

/// One library of an exploration.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Setting {
    /// Such as `m1.pitch=30 m0.eol=24`.
    pub name: String,
    /// Where its library is, inside the exploration's folder.
    pub folder: String,
    pub gear_ratio: String,
    /// Of one CPP.
    pub site_area_um2: f64,
    pub totals: Totals,
    pub cells: Vec<VariantReport>,
}

/// The result of `gearcell/explore`, and the contents of `explore.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Exploration {
    pub settings: Vec<Setting>,
    /// The cells that have all their layouts in every setting.
    pub compared: Vec<String>,
    /// How often the design uses each cell.
    pub uses: BTreeMap<String, u64>,
    pub diagnostics: Vec<Diagnostic>,
    /// The folder that was written, if one was. It is left out of `explore.json`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub out: Option<PathBuf>,
}

impl Exploration {
    /// Whether the input had no error, and every variant has a layout.
    pub fn is_success(&self) -> bool {
        !has_errors(&self.diagnostics) && self.settings.iter().all(|it| it.totals.with_layout == it.totals.variants)
    }
}
