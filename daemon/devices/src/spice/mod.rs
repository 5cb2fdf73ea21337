//! Running a SPICE as a program: where VACASK and the compiled model are, a folder to run in, and the results.

mod raw;
mod vacask;

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub use raw::Raw;
pub use vacask::{MODEL_VERSION, Vacask};

/// The compiled BSIM-CMG, as a deck names it.
pub const MODEL_FILE: &str = "bsimcmg.osdi";
/// The Verilog-A module in it. Its terminals are drain, gate, source, bulk and the temperature rise.
pub const MODULE: &str = "bsimcmg_va";

/// One cell takes seconds, so a run that takes this long is stuck.
const TIME_LIMIT: Duration = Duration::from_secs(600);
const POLL: Duration = Duration::from_millis(2);
/// How much of a failed run's output is shown.
const LAST_LINES: usize = 6;

/// A folder for one run, which is removed afterwards. It links to the model, so that no deck holds a user's path.
#[derive(Debug)]
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new(vacask: &Vacask) -> Result<Scratch, String> {
        let create = || -> io::Result<TempDir> {
            let folder = TempDir::with_prefix("gearcell-spice-")?;
            std::os::unix::fs::symlink(vacask.model(), folder.path().join(MODEL_FILE))?;
            Ok(folder)
        };
        create().map(Scratch).map_err(|error| format!("cannot make a folder for the simulator: {error}"))
    }

    /// Gives `deck` to `program` as its last argument.
    pub fn run(&self, program: &Path, flags: &[&str], deck: &str) -> Result<(), String> {
        let name = program.file_name().unwrap_or_default().to_string_lossy();
        let (deck_path, log_path) = (self.0.path().join("deck"), self.0.path().join("log"));
        let run = || {
            fs::write(&deck_path, deck)?;
            let log = File::create(&log_path)?;
            let mut command = Command::new(program);
            command.args(flags).arg("deck").current_dir(self.0.path()).stdin(Stdio::null());
            // The workers already fill the processors.
            command.env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
            let mut child = command.stdout(log.try_clone()?).stderr(log).spawn()?;
            let start = Instant::now();
            while start.elapsed() < TIME_LIMIT {
                if let Some(status) = child.try_wait()? {
                    return Ok(status);
                }
                std::thread::sleep(POLL);
            }
            child.kill()?;
            child.wait()?;
            Err(io::Error::other(format!("it did not end within {} s", TIME_LIMIT.as_secs())))
        };
        let status = run().map_err(|error| format!("cannot run {name}: {error}"))?;
        if status.success() { Ok(()) } else { Err(format!("{name} failed ({status}): {}", last_lines(&self.log()))) }
    }

    /// What the program printed.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join("log")).unwrap_or_default()).into_owned()
    }

    /// Reads the result `NAME.raw`.
    pub fn result(&self, name: &str) -> Result<Raw, String> {
        let bytes = fs::read(self.0.path().join(format!("{name}.raw")));
        Raw::parse(&bytes.map_err(|error| format!("the simulator left no result: {error}"))?)
    }
}

/// The end of a program's output, on one line.
pub fn last_lines(log: &str) -> String {
    // VACASK quotes the line that it objects to, which may be a whole card.
    let shortened = |line: &str| line.trim().chars().take(200).collect::<String>();
    let lines: Vec<String> = log.lines().map(shortened).filter(|line| !line.is_empty()).collect();
    lines[lines.len().saturating_sub(LAST_LINES)..].join("; ")
}
