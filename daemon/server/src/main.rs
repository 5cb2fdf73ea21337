//! `gearcelld`: the daemon of one cache folder, and the worker processes that solve for it.
//!
//! Each folder is a layer, and imports only from those below it:
//!
//! | Folder | Job |
//! | --- | --- |
//! | `transport` | The socket, JSON-RPC, the log, start-up and shutdown |
//! | `lsp` | Editors |
//! | `requests` | One file for each method of scripts and the command line |
//! | `diagnose` | Findings from results |
//! | `session` | Look up, submit, apply and equalise, for builds and editors alike |
//! | `scheduler` | The queue, workers and launchers |
//! | `results` | Targets, answers, warm starts and the store's handle |
//! | `workspace` | From files to cells with their rules |

mod diagnose;
mod lsp;
mod requests;
mod results;
mod scheduler;
mod session;
mod timing;
mod transport;
mod workspace;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

/// The gearcell daemon. `gearcell` starts it when needed, so there is seldom a reason to run it by hand.
#[derive(Parser)]
#[command(name = "gearcelld", version)]
struct Arguments {
    /// The cache folder to serve
    #[arg(long, value_name = "DIR", required_unless_present = "worker")]
    cache_dir: Option<PathBuf>,
    /// Exit after this long without a client
    #[arg(long, value_name = "SECONDS", env = "GEARCELL_IDLE_TIMEOUT", default_value_t = 600)]
    idle_timeout: u64,
    /// Solve the jobs that arrive on standard input, as a worker of a daemon
    #[arg(long, conflicts_with = "cache_dir")]
    worker: bool,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let result = match arguments.cache_dir {
        Some(cache_dir) => transport::lifecycle::run(&cache_dir, Duration::from_secs(arguments.idle_timeout)),
        None => scheduler::worker_process::serve(),
    };
    if let Err(error) = &result {
        eprintln!("{error:#}");
    }
    ExitCode::from(u8::from(result.is_err()))
}
