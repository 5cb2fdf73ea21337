//! The command line.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use gearcell::protocol::{BuildRequest, DEFAULT_TIME_LIMIT, Endpoint, Engine, Inputs, MAX_TIME_LIMIT};

const AFTER_HELP: &str = "\
Examples:
  gearcell build cells.cdl                     every cell at every offset, into out/
  gearcell build cells.cdl --m1-pitch 27 --cell 'DFF*' --time-limit 60
  gearcell get NAND2_X1 cells.cdl --format svg > nand2.svg

Exit status:
  0  done
  1  an error in the input, or a cell without a layout (all others are still written)
  2  wrong usage
  3  not in the cache";

/// Lays out standard cells from transistor netlists, for any gear ratio and offset.
#[derive(Parser)]
#[command(name = "gearcell", version, after_help = AFTER_HELP, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The cache, which has one daemon [default: ~/.cache/gearcell]
    #[arg(
        long,
        global = true,
        value_name = "DIR",
        env = "GEARCELL_CACHE_DIR",
        hide_env_values = true,
        help_heading = "General"
    )]
    cache_dir: Option<PathBuf>,
    /// Print JSON on standard output; messages go to standard error
    #[arg(long, global = true, help_heading = "General")]
    pub json: bool,
}

impl Arguments {
    pub fn cache_dir(&self) -> Result<PathBuf> {
        self.cache_dir.clone().or_else(Endpoint::default_cache_dir).context("there is no home folder: give --cache-dir")
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Lay out every variant that is not cached, and write the library
    Build(BuildOptions),
    /// Report problems in netlists and rules, without solving
    Check {
        #[command(flatten)]
        inputs: InputOptions,
        #[command(flatten)]
        cells: CellOptions,
    },
    /// Print a cached result; this never solves
    Get {
        /// A cell, or one variant of it such as INV_X1_OF15
        cell: String,
        #[command(flatten)]
        inputs: InputOptions,
        /// What to print; a drawing shows the first variant
        #[arg(long, value_enum, default_value_t = Format::Json, conflicts_with = "json")]
        format: Format,
    },
    /// Build, and keep the library current as files change
    Watch(BuildOptions),
    /// Say why a cell has no layout or no narrower one, and which rule would have to give
    Explain {
        /// A name or a glob
        cell: String,
        #[command(flatten)]
        inputs: InputOptions,
        #[command(flatten)]
        search: SearchOptions,
    },
    /// Run the checker on a GDS from any source, and on every abutment of its cells
    Verify {
        gds: PathBuf,
        #[command(flatten)]
        inputs: InputOptions,
        #[command(flatten)]
        cells: CellOptions,
        /// Where to write the markers for KLayout [default: beside the GDS, ending in .lyrdb]
        #[arg(long, value_name = "FILE")]
        markers: Option<PathBuf>,
    },
    /// Add CPCell's settings for each cell to gearcell.toml
    Import {
        /// A CELL.json, or a folder of them
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        rules: RuleOptions,
    },
    /// Serve an editor on standard input and output, as a language server
    Lsp {
        #[command(flatten)]
        rules: RuleOptions,
        #[command(flatten)]
        search: SearchOptions,
        /// Editors pass this, and there is no other way
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Write a gearcell.toml that names netlists, rules and overrides
    Init {
        /// [default: the .cdl, .sp and .spice files in this folder]
        #[arg(value_name = "NETLIST")]
        netlists: Vec<String>,
        /// The technology and its rules
        #[arg(long, value_name = "FILE|PRESET", default_value = "probe3")]
        rules: String,
        /// The M1 pitch, which sets the gear ratio
        #[arg(long, value_name = "NM", value_parser = number)]
        m1_pitch: Option<f64>,
    },
    /// Show the daemon's process id, queue and counters
    Status,
    /// End searches early; their builds go on with the best layouts so far
    Cancel {
        /// Names or globs [default: all]
        #[arg(value_name = "CELL")]
        cells: Vec<String>,
    },
    /// Shut the daemon down; all that it found stays cached
    Stop,
    /// Inspect, clean and share the cache
    #[command(subcommand)]
    Cache(CacheCommand),
}

#[derive(Subcommand)]
pub enum CacheCommand {
    /// Count the records by status
    Stats,
    /// Run the checker on every record, and remove those that are damaged
    Verify,
    /// Remove the records that have gone unused longest
    Gc {
        /// Remove what has not been used for this long [default: 90, unless --max-size is given]
        #[arg(long, value_name = "DAYS", value_parser = number)]
        unused_days: Option<f64>,
        /// Remove the least recently used until the rest fit in this
        #[arg(long, value_name = "MB", value_parser = number)]
        max_size: Option<f64>,
    },
    /// Write every record to a file that any later release can import
    Export { file: PathBuf },
    /// Add the records of an export that pass the checker; nothing is replaced by something worse
    Import {
        file: PathBuf,
        /// Take the layouts, but prove again whether they are optimal
        #[arg(long)]
        layouts_only: bool,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Json,
    Gds,
    Lef,
    Svg,
}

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
        (inputs.netlists, inputs.cells) = (self.netlists, cells);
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
    /// The M1 pitch, which sets the gear ratio [default: that of the rules; 30 in probe3]
    #[arg(long, value_name = "NM", value_parser = number, help_heading = "Technology")]
    m1_pitch: Option<f64>,
    /// Only this M1 offset; repeatable [default: all that are legal]
    #[arg(long = "offset", value_name = "NM", value_parser = number, value_delimiter = ',', help_heading = "Technology")]
    offsets: Vec<f64>,
    /// Make every variant of a cell as wide as the widest, so that a placer can swap them
    #[arg(long, help_heading = "Technology")]
    same_width: bool,
}

impl RuleOptions {
    pub fn into_inputs(self) -> Result<Inputs> {
        let mut inputs = Inputs::default();
        inputs.directory = std::env::current_dir().context("cannot find the current folder")?;
        (inputs.rules, inputs.set, inputs.m1_pitch, inputs.offsets) =
            (self.rules, self.set, self.m1_pitch, self.offsets);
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
    /// Where to write the library [default: out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    search: SearchOptions,
}

impl BuildOptions {
    pub fn into_request(self) -> Result<BuildRequest> {
        let mut request = self.search.into_request(self.inputs.into_inputs(self.cells.names)?);
        request.out = self.out;
        Ok(request)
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
    /// How many variants to solve at once [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Search")]
    jobs: Option<u16>,
    /// Take no hint from the cached layouts of like problems
    #[arg(long, help_heading = "Search")]
    cold: bool,
}

impl SearchOptions {
    pub fn into_request(self, inputs: Inputs) -> BuildRequest {
        let mut request = BuildRequest::default();
        (request.inputs, request.time_limit, request.engine) = (inputs, self.time_limit, self.engine);
        (request.jobs, request.cold) = (self.jobs.map(usize::from), self.cold);
        request
    }
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    PossibleValuesParser::new(Engine::ALL.map(Engine::name)).map(|name| Engine::from_name(&name).unwrap_or_default())
}

fn number(text: &str) -> Result<f64, &'static str> {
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
