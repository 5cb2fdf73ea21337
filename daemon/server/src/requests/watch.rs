//! `gearcell/watch`: builds again whenever the inputs differ from those of the last build.
//!
//! File events only say when to look. What decides is a fingerprint of the files, which is also taken
//! on a clock, as events can be lost and network file systems send none.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use gearcell_cache::Key;
use gearcell_protocol::{BuildRequest, Progress, Report};
use gearcell_source::has_errors;
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use tokio::sync::Notify;
use tokio::time::Instant;
use tracing::warn;

use super::Daemon;
use super::blocking;
use super::build::{Build, Purpose};
use crate::workspace::fingerprint;

const POLL: Duration = Duration::from_secs(1);
/// A save or a branch switch is several events. This long after the first, they are usually over.
const SETTLE: Duration = Duration::from_millis(25);

pub enum WatchEvent {
    Progress(Box<Progress>),
    Report(Report),
}

/// How far the outputs have followed the current build.
#[derive(PartialEq, PartialOrd)]
enum Published {
    Nothing,
    FirstLayouts,
    All,
}

pub struct Watch {
    daemon: Arc<Daemon>,
    request: BuildRequest,
    build: Build,
    published: Published,
    /// The variants of the last build whose input had no error.
    good_keys: HashSet<Key>,
    /// Of the files before `build` read them. `None` if that is not known.
    fingerprint: Option<blake3::Hash>,
    next_check: Instant,
    changed: Arc<Notify>,
    /// Watches for as long as it lives.
    events: Option<RecommendedWatcher>,
}

impl Watch {
    pub async fn start(daemon: Arc<Daemon>, request: BuildRequest) -> Result<Watch> {
        let build = Build::start(&daemon, request.clone(), Purpose::Library, None).await?;
        let (good_keys, changed) = (build.keys().collect(), Arc::new(Notify::new()));
        let mut watch = Watch {
            daemon,
            request,
            build,
            published: Published::Nothing,
            good_keys,
            fingerprint: None,
            next_check: Instant::now(),
            changed,
            events: None,
        };
        watch.check_disk().await?;
        Ok(watch)
    }

    pub async fn next(&mut self) -> Result<WatchEvent> {
        loop {
            let reached = match (self.build.is_finished(), self.build.has_first_layouts()) {
                (true, _) => Published::All,
                (false, true) => Published::FirstLayouts,
                (false, false) => Published::Nothing,
            };
            // Broken input is reported at once, and leaves the last good outputs in place.
            if has_errors(&self.build.workspace().diagnostics) && self.published != Published::All {
                self.published = Published::All;
                return Ok(WatchEvent::Report(self.build.report()));
            }
            if reached > self.published {
                self.published = reached;
                return Ok(WatchEvent::Report(self.build.publish().await?));
            }
            tokio::select! {
                progress = self.build.advance(), if !self.build.is_finished() => {
                    if let Some(progress) = progress? {
                        return Ok(WatchEvent::Progress(Box::new(progress)));
                    }
                }
                () = self.changed.notified() => self.next_check = self.next_check.min(Instant::now() + SETTLE),
                () = tokio::time::sleep_until(self.next_check) => self.check_disk().await?,
            }
        }
    }

    /// Starts a new build if the files have changed. It may turn out to read other files, whose
    /// fingerprint is then not known, so that takes a second turn.
    async fn check_disk(&mut self) -> Result<()> {
        loop {
            let files = self.build.workspace().files.paths.clone();
            let to_read = files.clone();
            let now = Some(blocking(move || Ok(fingerprint(&to_read))).await?);
            if now == self.fingerprint {
                break;
            }
            self.events = self.subscribe(&files);
            // The old build is dropped after the new one has asked for its variants, so that searches
            // which both want go on, and only the stale ones are cancelled.
            self.build =
                Build::start(&self.daemon, self.request.clone(), Purpose::Library, Some(self.good_keys.clone()))
                    .await?;
            self.published = Published::Nothing;
            self.fingerprint = now.filter(|_| self.build.workspace().files.paths == files);
            if self.fingerprint.is_some() {
                break;
            }
        }
        if !has_errors(&self.build.workspace().diagnostics) {
            self.good_keys = self.build.keys().collect();
        }
        self.next_check = Instant::now() + POLL;
        Ok(())
    }

    /// Editors save by renaming, which ends a watch on the file itself, so the folders are watched.
    fn subscribe(&self, files: &[PathBuf]) -> Option<RecommendedWatcher> {
        if std::env::var_os("GEARCELL_POLL").is_some() {
            return None;
        }
        let paths: BTreeSet<PathBuf> =
            files.iter().flat_map(|file| [Some(file.clone()), file.canonicalize().ok()]).flatten().collect();
        let names: HashSet<_> = paths.iter().filter_map(|path| path.file_name()).map(ToOwned::to_owned).collect();
        let changed = Arc::clone(&self.changed);
        let on_event = move |event: notify::Result<notify::Event>| {
            let is_ours = |path: &PathBuf| path.file_name().is_some_and(|name| names.contains(name));
            // Reading a file is an event too, and looking would cause the next.
            if event.is_ok_and(|event| !matches!(event.kind, EventKind::Access(_)) && event.paths.iter().any(is_ours)) {
                changed.notify_one();
            }
        };
        let mut watcher =
            notify::recommended_watcher(on_event).inspect_err(|error| warn!("polling only: {error}")).ok()?;
        for folder in paths.iter().filter_map(|path| path.parent()).collect::<BTreeSet<&Path>>() {
            if let Err(error) = watcher.watch(folder, RecursiveMode::NonRecursive) {
                warn!("polling only in {}: {error}", folder.display());
            }
        }
        Some(watcher)
    }
}
