//! Answers a build that would give just what the last one into its folder gave, without building.
//!
//! A library is a function of the request, the text of the files that it reads, and the cache. If all three are as
//! they were, and every output still has its bytes, there is nothing to do. In any other case the build runs in full.

use std::collections::VecDeque;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use gearcell_cache::{Key, Store};
use gearcell_export::{FolderContents, FolderUpdate};
use gearcell_protocol::{BuildRequest, Origin, Report, Status, VariantReport};

use super::outputs::{self, Supplied};
use crate::workspace::Workspace;

/// For how many output folders the last build is kept. One takes about 2 kB for each variant.
const MAX_FOLDERS: usize = 4;

/// The hash of a request and of all that was read for it.
#[derive(Clone, Copy, PartialEq)]
pub struct InputDigest(blake3::Hash);

impl InputDigest {
    /// It is of the texts that the build has in hand, as the files may have changed since.
    pub fn of(request: &BuildRequest, workspace: &Workspace, supplied: &Supplied) -> Option<InputDigest> {
        // A shell's variables differ from one command to the next. They only say which files are read, and how
        // workers start. Nor does the number of workers matter where nothing is searched.
        let mut request = request.clone();
        request.inputs.variables.clear();
        request.environment.clear();
        request.jobs = None;

        let mut hasher = blake3::Hasher::new();
        let files = &workspace.files;
        let sources: Vec<_> = files.sources.iter().map(|source| (source.name(), source.text())).collect();
        let mut buffered = std::io::BufWriter::new(&mut hasher);
        // The diagnostics say why a file could not be read.
        let inputs = (request, &files.paths, sources, &workspace.diagnostics, supplied.as_text(workspace));
        serde_json::to_writer(&mut buffered, &inputs).ok()?;
        buffered.flush().ok()?;
        drop(buffered);
        Some(InputDigest(hasher.finalize()))
    }
}

/// A build that has been written, and has left the next one nothing to search or to add.
pub struct LastBuild {
    pub out: PathBuf,
    pub inputs: InputDigest,
    /// A revision of the store that had just these results.
    pub revision: u64,
    /// Of the records that it drew on.
    pub keys: Vec<Key>,
    pub report: Report,
    pub contents: FolderContents,
}

impl LastBuild {
    /// Does the little that a rebuild changes. `None` if that is not enough, or fails.
    fn repeat(mut self, store: &Store) -> Option<LastBuild> {
        let mut update = FolderUpdate::resume(self.contents)?;
        // The wait for the folder may have been long.
        if store.revision() != self.revision {
            return None;
        }
        for &key in &self.keys {
            store.touch(key).ok()?;
        }
        // The entry of a broken cell has no source of its own, and is the same in every build.
        let was_solved = |variant: &VariantReport| variant.source == Origin::Solved && variant.status != Status::Error;
        if self.report.cells.iter().any(was_solved) {
            for variant in self.report.cells.iter_mut().filter(|variant| was_solved(variant)) {
                variant.source = Origin::Cache;
            }
            let out = self.report.out.take();
            outputs::put_report(&mut update, &self.report).ok()?;
            self.report.out = out;
        }
        self.contents = update.commit().ok()?;
        Some(self)
    }
}

/// The most recent comes first.
#[derive(Default)]
pub struct LastBuilds(Mutex<VecDeque<LastBuild>>);

impl LastBuilds {
    pub fn keep(&self, build: LastBuild) {
        let mut builds = self.lock();
        builds.retain(|other| other.out != build.out);
        builds.push_front(build);
        builds.truncate(MAX_FOLDERS);
    }

    /// The report of a build of `inputs` into `out`, if the library there is up to date.
    pub fn repeat(&self, out: &Path, inputs: InputDigest, store: &Store) -> Option<Report> {
        let last = self.take(out).filter(|last| last.inputs == inputs && last.revision == store.revision())?;
        let last = last.repeat(store)?;
        let report = last.report.clone();
        tracing::info!("{} is up to date", out.display());
        self.keep(last);
        Some(report)
    }

    fn take(&self, out: &Path) -> Option<LastBuild> {
        let mut builds = self.lock();
        let index = builds.iter().position(|build| build.out == out)?;
        builds.remove(index)
    }

    fn lock(&self) -> MutexGuard<'_, VecDeque<LastBuild>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
