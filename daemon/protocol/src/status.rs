use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The result of `gearcell/status`. Counters run from the daemon's start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DaemonStatus {
    pub pid: u32,
    pub version: String,
    pub cache_dir: PathBuf,
    pub socket: PathBuf,
    pub uptime_seconds: u64,
    /// The variants that wait for a worker.
    pub queued: usize,
    /// The variants that a worker is on.
    pub solving: Vec<String>,
    /// The process ids of the workers, busy or idle.
    pub workers: Vec<u32>,
    /// Variants for which a search was started.
    pub solved: u64,
    /// Variants answered from the cache.
    pub cache_hits: u64,
    /// Requests for a variant that joined a search already under way.
    pub shared: u64,
    /// Searches that were stopped because nobody waited for them, or on request.
    pub cancelled: u64,
    /// Searches whose worker died, or gave a layout that failed the checker.
    pub failed: u64,
    /// Jobs that a cluster lost, and that were launched again.
    pub retried: u64,
}

/// The result of `gearcell/cancel`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Cancelled {
    pub variants: Vec<String>,
}
