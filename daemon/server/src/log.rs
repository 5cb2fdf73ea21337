//! The daemon's log. When it is full it becomes `daemon.log.1`, so the two never grow past a bound.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

const MAX_BYTES: u64 = 1 << 20;
const MAX_LINE_CHARS: usize = 2000;

static PATH: Mutex<Option<PathBuf>> = Mutex::new(None);

/// Also sends panics to the log, as nobody reads the daemon's standard error.
pub fn start(path: PathBuf) {
    *PATH.lock().unwrap_or_else(PoisonError::into_inner) = Some(path);
    std::panic::set_hook(Box::new(|panic| write(&panic.to_string())));
}

/// A line that cannot be written is dropped: the log must never fail a request.
pub fn write(message: &str) {
    let Some(path) = &*PATH.lock().unwrap_or_else(PoisonError::into_inner) else { return };
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
    let message: String = message.chars().take(MAX_LINE_CHARS).collect();
    let line = format!("{now:.3} {message}\n");
    if fs::metadata(path).is_ok_and(|file| file.len() + line.len() as u64 > MAX_BYTES) {
        let _ = fs::rename(path, path.with_extension("log.1"));
    }
    let _ = File::options().create(true).append(true).open(path).and_then(|mut file| file.write_all(line.as_bytes()));
}

macro_rules! log {
    ($($arguments:tt)*) => { $crate::log::write(&format!($($arguments)*)) };
}
pub(crate) use log;
