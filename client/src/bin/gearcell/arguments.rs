//! The command line.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Parser, Subcommand, ValueEnum};
use gearcell::protocol::Endpoint;

use crate::access::AccessOptions;
use crate::block::BlockOptions;
use crate::explore::ExploreOptions;
use crate::import_stack::ImportStackOptions;
use crate::options::{BuildOptions, CellOptions, InputOptions, RuleOptions, SearchOptions, number};
use crate::swap::SwapOptions;
use crate::timing::TimingOptions;

const AFTER_HELP: &str = "\
Examples:
  gearcell build cells.cdl                         every cell at every offset, into out/
  gearcell build cells.cdl --m1-pitch 27 --cell 'DFF*' --time-limit 60
  gearcell characterize cells.cdl                  the same, with timing and power in out/cells.lib
  gearcell get NAND2_X1 cells.cdl --format svg > nand2.svg
  gearcell explore cells.cdl --m1-pitch 45,30,27   compare gear ratios, in explore/index.html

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
    Build {
        #[command(flatten)]
        options: BuildOptions,
        #[command(flatten)]
        detail: Detail,
    },
    /// Build, and write the library with its own timing and power, and its extracted cells
    #[command(alias = "characterise")]
    Characterize {
        #[command(flatten)]
        options: BuildOptions,
        #[command(flatten)]
        detail: Detail,
    },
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
        #[command(flatten)]
        timing: TimingOptions,
    },
    /// Build, and keep the library current as files change
    Watch {
        #[command(flatten)]
        options: BuildOptions,
        #[command(flatten)]
        detail: Detail,
    },
    /// Build under every combination of pitches and rule values, and compare the libraries
    Explore(ExploreOptions),
    /// Synthesise, place and route a design on the library, with yosys and OpenROAD
    Block(Box<BlockOptions>),
    /// Measure how hard the pins of libraries are to route, on a small tile with OpenROAD
    Access(AccessOptions),
    /// Give each instance of a placed DEF the variant that lines up with the M1 tracks
    Swap(SwapOptions),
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
    /// Print the layer stack of an ICT file as a rule file
    ImportStack(ImportStackOptions),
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
        /// [default: the .cdl, .sp, .spi, .spice and .scs files in this folder]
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

// How much a build says. (A doc comment here would become the help of its commands.)
#[derive(Args, Clone, Copy)]
pub struct Detail {
    /// List every note, such as each pin with one access point [default: a few lines]
    #[arg(long)]
    pub notes: bool,
    /// Show each pass of the sweep and each CP-SAT call, with its width, bound, incumbent and time
    #[arg(short, long)]
    pub verbose: bool,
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
    /// Liberty, as `characterize` has cached it
    #[value(alias = "liberty")]
    Lib,
    /// The extracted netlist
    #[value(alias = "spice")]
    Pex,
}
