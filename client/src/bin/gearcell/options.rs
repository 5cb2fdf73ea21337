//! The groups of options that several commands share.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use gearcell::protocol::{BuildRequest, DEFAULT_TIME_LIMIT, Engine, Inputs, MAX_TIME_LIMIT};

use crate::timing::TimingOptions;

#[derive(Args)]
pub struct InputOptions {
    /// SPICE or CDL files [default: those of the nearest gearcell.toml]
    #[arg(value_name = "NETLIST")]
    netlists: Vec<PathBuf>,
    #[command(flatten)]
    rules: RuleOptions,
}

impl InputOptions {
    pub fn into_inputs(self, cells: Vec<String>) -> Result<Inputs> {
        let mut inputs = self.rules.into_inputs()?;
        inputs.netlists = self.netlists;
        inputs.cells = cells;
        Ok(inputs)
    }
}

#[derive(Args)]
pub struct RuleOptions {
    /// The technology and its rules [default: probe3]
    #[arg(long, value_name = "FILE|PRESET", help_heading = "Technology")]
    rules: Option<String>,
    /// Override one rule, such as m0.eol=24; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment, help_heading = "Technology")]
    set: Vec<String>,
    /// The M1 pitch, which sets the gear ratio; explore and block take a list [default: 30 in probe3]
    #[arg(long, value_name = "NM", value_parser = number, value_delimiter = ',', help_heading = "Technology")]
    m1_pitch: Vec<f64>,
    /// Only this M1 offset; repeatable [default: all that are legal]
    #[arg(long = "offset", value_name = "NM", value_parser = number, value_delimiter = ',', help_heading = "Technology")]
    offsets: Vec<f64>,
    /// Make every variant of a cell as wide as the widest, so that a placer can swap them
    #[arg(long, help_heading = "Technology")]
    same_width: bool,
}

impl RuleOptions {
    pub fn into_inputs(self) -> Result<Inputs> {
        if self.m1_pitch.len() > 1 {
            clap::Error::raw(ErrorKind::TooManyValues, "only `explore` and `block` take more than one --m1-pitch\n")
                .exit();
        }
        let mut inputs = Inputs::default();
        inputs.directory = std::env::current_dir().context("cannot find the current folder")?;
        inputs.rules = self.rules;
        inputs.set = self.set;
        inputs.m1_pitch = self.m1_pitch.first().copied();
        inputs.offsets = self.offsets;
        let variables = std::env::vars_os().map(|(name, value)| (name.into_string(), value.into_string()));
        inputs.variables = variables.filter_map(|(name, value)| name.ok().zip(value.ok())).collect();
        inputs.set.extend(self.same_width.then(|| "cell.same_width=true".to_owned()));
        Ok(inputs)
    }
}

#[derive(Args)]
pub struct CellOptions {
    /// Only this cell; repeatable, and globs work
    #[arg(long = "cell", value_name = "NAME")]
    pub names: Vec<String>,
}

#[derive(Args)]
pub struct BuildOptions {
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    cells: CellOptions,
    /// Where to write [default: out; for explore and block, a folder of that name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Copy each cell's timing and power from this file into cells.lib; repeatable, and it may be compressed
    #[arg(long, value_name = "FILE")]
    liberty: Vec<PathBuf>,
    /// Add the layers above ours from this technology LEF to tech.lef
    #[arg(long, value_name = "FILE")]
    upper_lef: Option<PathBuf>,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    timing: TimingOptions,
}

impl BuildOptions {
    pub fn into_request(self) -> Result<BuildRequest> {
        let mut request = self.search.into_request(self.inputs.into_inputs(self.cells.names)?);
        request.out = self.out;
        request.upper_lef = self.upper_lef;
        let mut liberty = self.liberty.into_iter();
        request.liberty = liberty.next();
        request.more_liberty = liberty.collect();
        request.timing = self.timing.into_request();
        Ok(request)
    }

    /// The request without an M1 pitch, and the pitches that were given.
    pub fn into_request_and_pitches(mut self) -> Result<(BuildRequest, Vec<f64>)> {
        let pitches = std::mem::take(&mut self.inputs.rules.m1_pitch);
        Ok((self.into_request()?, pitches))
    }
}

#[derive(Args)]
pub struct SearchOptions {
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Search")]
    #[arg(help = format!("The budget of each variant; a larger one goes on from the cached result [default: {DEFAULT_TIME_LIMIT}]"))]
    time_limit: Option<f64>,
    /// Which solver searches; auto runs the sweep, then CP-SAT from its layout [default: auto]
    #[arg(long, value_parser = engine(), help_heading = "Search")]
    engine: Option<Engine>,
    /// How many variants to solve at once [default: the number of cores, or 16 in a cluster]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Search")]
    jobs: Option<u16>,
    /// Take no hint from the cached layouts of like problems
    #[arg(long, help_heading = "Search")]
    cold: bool,
    /// Run the workers as a cluster's jobs: slurm or lsf, perhaps with options, or a command [default: local]
    #[arg(long, value_name = "COMMAND", help_heading = "Search")]
    launcher: Option<String>,
}

impl SearchOptions {
    pub fn into_request(self, inputs: Inputs) -> BuildRequest {
        let mut request = BuildRequest::default();
        request.inputs = inputs;
        request.time_limit = self.time_limit;
        request.engine = self.engine;
        request.jobs = self.jobs.map(usize::from);
        request.cold = self.cold;
        request.launcher = self.launcher;
        // The project may name a launcher too, which only the daemon will see.
        request.environment = request.inputs.variables.clone();
        request
    }
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::ALL.map(Engine::name)).map(|name| Engine::from_name(&name).unwrap_or_default())
}

pub fn number(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0).ok_or("expected a number, 0 or more")
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    number(text)
        .ok()
        .filter(|&seconds| seconds > 0.0 && seconds <= MAX_TIME_LIMIT)
        .ok_or("expected more than 0 seconds, and at most a year")
}

fn assignment(text: &str) -> Result<String, &'static str> {
    text.contains('=').then(|| text.to_owned()).ok_or("expected KEY=VALUE, such as m0.eol=24")
}
