//! What the commands that run OpenROAD share.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use gearcell_block::flow::Progress;

use crate::summary::count;

/// Within a round of routing, there is a line at most this often.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Args)]
pub struct RouterOptions {
    /// OpenROAD's threads [default: the number of cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), help_heading = "Tools")]
    threads: Option<u16>,
    /// The program for placement, routing and analysis
    #[arg(long, value_name = "PATH", default_value = "openroad", help_heading = "Tools")]
    pub openroad: PathBuf,
}

impl RouterOptions {
    pub fn threads(&self) -> usize {
        self.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
    }
}

pub fn show_progress() -> impl FnMut(Progress) {
    let mut last_line = Instant::now();
    move |progress| {
        let line = match progress {
            Progress::Kept => "kept from an earlier run".to_owned(),
            Progress::RoundDone { round, violations } => {
                format!("round {round}: {}", count(violations as usize, "violation"))
            }
            Progress::Routing { round, percent, violations } if last_line.elapsed() >= PROGRESS_INTERVAL => {
                format!("round {round}, {percent}% done: {}", count(violations as usize, "violation"))
            }
            _ => return,
        };
        last_line = Instant::now();
        anstream::eprintln!("  {line}");
    }
}
