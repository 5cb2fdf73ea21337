use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// What to read, and which variants of it are meant. Files are read anew for every request.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Inputs {
    /// Absolute. Relative paths start here, and so does the search for `gearcell.toml`.
    pub directory: PathBuf,
    /// If empty, those of the nearest `gearcell.toml`.
    pub netlists: Vec<PathBuf>,
    /// A preset or a rule file.
    pub rules: Option<String>,
    /// Overrides, each as `KEY=VALUE`.
    pub set: Vec<String>,
    /// In nanometres.
    pub m1_pitch: Option<f64>,
    /// In nanometres. If empty, all that are legal.
    pub offsets: Vec<f64>,
    /// Names or globs. If empty, every cell.
    pub cells: Vec<String>,
    /// The client's environment, for `$NAME` and `~` in the names of netlists and of the files that they
    /// include. The daemon's own is never used.
    pub variables: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Engine {
    #[default]
    Auto,
    Sweep,
    CpSat,
}

impl Engine {
    pub const ALL: [Engine; 3] = [Engine::Auto, Engine::Sweep, Engine::CpSat];

    pub fn name(self) -> &'static str {
        ["auto", "sweep", "cp-sat"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Engine> {
        Engine::ALL.into_iter().find(|engine| engine.name() == name)
    }
}

/// The parameters of `gearcell/build` and `gearcell/watch`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BuildRequest {
    #[serde(flatten)]
    pub inputs: Inputs,
    /// Where to write the library. The default is the project's folder for it, or `out`.
    pub out: Option<PathBuf>,
    /// The budget of each variant, in seconds.
    pub time_limit: Option<f64>,
    pub engine: Option<Engine>,
    /// How many variants may be solved at once. The default is the number of cores.
    pub jobs: Option<usize>,
    /// Search from nothing, without a hint from a cached layout of a like problem.
    pub cold: bool,
    /// Report each step of the solver, as progress.
    pub verbose: bool,
    /// A Liberty file, whose timing and power go into `cells.lib`.
    pub liberty: Option<PathBuf>,
    /// The further files of a library that is split over several.
    pub more_liberty: Vec<PathBuf>,
    /// Characterise the layouts, and write their own timing and power. The project may ask for that too.
    pub timing: Option<crate::TimingRequest>,
    /// A technology LEF, whose layers above ours go into `tech.lef`.
    pub upper_lef: Option<PathBuf>,
    /// Write the layer stack too, as a list of [`StackedMetal`](crate::StackedMetal) in `stack.json`.
    pub write_stack: bool,
    /// The command that starts a worker as a cluster's job, or `slurm`, `lsf` or `local`.
    pub launcher: Option<String>,
    /// For that command. If empty, it gets the daemon's.
    pub environment: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    #[default]
    Json,
    Gds,
    Lef,
    Svg,
    /// Liberty, with the cached timing and power of the nominal corner.
    Lib,
    /// The extracted netlist.
    Pex,
}

/// The parameters of `gearcell/get`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct GetRequest {
    #[serde(flatten)]
    pub inputs: Inputs,
    /// The name of a cell, or of one variant.
    pub cell: String,
    pub format: Format,
    /// How the cell was characterised, for the formats `lib` and `pex`.
    pub timing: Option<crate::TimingRequest>,
}

/// The parameters of `gearcell/cancel`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CancelRequest {
    /// Names or globs. If empty, every cell.
    pub cells: Vec<String>,
}
