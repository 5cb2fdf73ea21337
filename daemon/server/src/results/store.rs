//! The daemon's handle on the store.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use gearcell_cache::Store;
use gearcell_protocol::{Diagnostic, Severity};

const OPEN_RETRIES: usize = 30;
const RETRY_PAUSE: Duration = Duration::from_millis(10);

/// The store, and what users have yet to hear about it.
pub struct Cache {
    pub store: Store,
    folder: PathBuf,
    notices: Mutex<Vec<Diagnostic>>,
    failed: AtomicBool,
}

impl Cache {
    pub fn open(folder: &Path) -> Result<Cache> {
        // The last daemon may let go of the folder a moment before it lets go of the store.
        let mut opened = Store::open(folder);
        for _ in 0..OPEN_RETRIES {
            if opened.is_err() {
                std::thread::sleep(RETRY_PAUSE);
                opened = Store::open(folder);
            }
        }
        let (store, aside) = opened?;
        let notice = aside.map(|aside| {
            let message = format!("the cache was damaged, and has been set aside as {}", aside.display());
            tracing::warn!("{message}");
            let mut notice = Diagnostic::about_file("cache-damaged", &aside.to_string_lossy(), message);
            notice.severity = Severity::Warning;
            notice.with_help("cells are solved again as they are needed; delete that folder when you like")
        });
        Ok(Cache {
            store,
            folder: folder.to_owned(),
            notices: Mutex::new(notice.into_iter().collect()),
            failed: AtomicBool::new(false),
        })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Relaxed)
    }

    pub fn take_notices(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.notices.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// After one error sled refuses all work, so the next client must replace this daemon.
    pub fn failure(&self, error: &gearcell_cache::Error) -> String {
        self.failed.store(true, Ordering::Relaxed);
        tracing::error!("{error}");
        error.to_string()
    }
}
