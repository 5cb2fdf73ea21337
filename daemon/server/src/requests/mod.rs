//! What scripts and the command line ask for, with one file for each method.

mod atomic;
pub mod build;
pub mod cache;
pub mod explain;
pub mod explore;
pub mod get;
mod given;
pub mod import;
mod outputs;
mod rebuild;
pub mod stack;
mod timing_files;
mod timing_stage;
pub mod verify;
pub mod watch;

use std::sync::Arc;
use std::time::Instant;

use gearcell_protocol::Endpoint;
use tokio::sync::Notify;

use self::rebuild::LastBuilds;
use crate::results::store::Cache;
use crate::scheduler::Scheduler;

/// What every connection shares.
pub struct Daemon {
    pub endpoint: Endpoint,
    pub cache: Arc<Cache>,
    pub scheduler: Scheduler,
    last_builds: LastBuilds,
    pub started: Instant,
    pub stop: Notify,
    /// Becomes true when it has begun to shut down.
    pub stopping: tokio::sync::watch::Sender<bool>,
}

impl Daemon {
    /// Starts the scheduler, and so needs a runtime.
    pub fn start(endpoint: Endpoint, cache: Arc<Cache>) -> Daemon {
        Daemon {
            endpoint,
            scheduler: Scheduler::start(Arc::clone(&cache)),
            cache,
            last_builds: LastBuilds::default(),
            started: Instant::now(),
            stop: Notify::new(),
            stopping: tokio::sync::watch::Sender::new(false),
        }
    }

    /// Whether a fresh daemon would serve better: the store has failed, or a new program is installed.
    pub fn is_stale(&self) -> bool {
        self.cache.has_failed() || !std::env::current_exe().is_ok_and(|path| path.exists())
    }
}

/// Runs file and store work off the threads that serve the sockets.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> anyhow::Result<T> {
    tokio::task::spawn_blocking(work).await?
}
