//! Where the daemon's `tracing` events go. When `daemon.log` is full it becomes `daemon.log.1`, so the two
//! never grow past a bound.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Mutex;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

const MAX_FILE_BYTES: u64 = 1 << 20;
const MAX_EVENT_CHARS: usize = 2000;

/// Also sends panics to the log, as nobody reads the daemon's standard error.
pub fn start(path: PathBuf) {
    // A line that cannot be written is dropped: the log must never fail a request.
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(Mutex::new(RotatingFile { path }))
        .with_target(false)
        .log_internal_errors(false);
    let own_events = Targets::new().with_target(env!("CARGO_CRATE_NAME"), Level::INFO);
    tracing_subscriber::registry().with(lines).with(own_events).init();
    std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
}

/// The file is opened for each event, so a user may delete it at any time.
struct RotatingFile {
    path: PathBuf,
}

impl Write for RotatingFile {
    /// The formatter hands over one whole event at a time.
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let mut line: String = String::from_utf8_lossy(event).chars().take(MAX_EVENT_CHARS).collect();
        if !line.ends_with('\n') {
            line.push('\n');
        }
        let size = fs::metadata(&self.path).map_or(0, |file| file.len());
        if size + line.len() as u64 > MAX_FILE_BYTES {
            fs::rename(&self.path, self.path.with_extension("log.1"))?;
        }
        File::options().create(true).append(true).open(&self.path)?.write_all(line.as_bytes())?;
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
