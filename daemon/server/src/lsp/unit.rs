//! One library as an editor sees it: its files, read through the editor's buffers.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_protocol::{BuildRequest, Diagnostic, Inputs};
use gearcell_source::{Buffers, Source};

use super::live::Live;
use crate::daemon::Daemon;
use crate::watch::fingerprint;
use crate::workspace::{self, Selection, Workspace};

#[derive(Clone, PartialEq, Eq)]
pub enum Root {
    /// The folder of a `gearcell.toml`.
    Project(PathBuf),
    /// A netlist that no project names. The rules of the nearest project still apply.
    Netlist(PathBuf),
    /// A rule file that nothing names.
    Rules(PathBuf),
}

pub struct Unit {
    pub root: Root,
    inputs: Inputs,
    pub workspace: Workspace,
    pub live: Live,
    /// The identity of each file that was read or looked for.
    paths: BTreeSet<PathBuf>,
    /// The identity of each source, in their order.
    identities: Vec<PathBuf>,
    /// Of the files that are not open, at the last look.
    on_disk: Option<blake3::Hash>,
    is_behind: bool,
}

impl Unit {
    pub fn new(root: Root, request: &BuildRequest, daemon: &Arc<Daemon>) -> Unit {
        let mut inputs = request.inputs.clone();
        let folder = |path: &Path| path.parent().unwrap_or(path).to_owned();
        (inputs.directory, inputs.netlists) = match &root {
            Root::Project(directory) => (directory.clone(), Vec::new()),
            Root::Netlist(path) | Root::Rules(path) => {
                (folder(path), path.file_name().map(PathBuf::from).into_iter().collect())
            }
        };
        let (workspace, paths, identities, on_disk) = Default::default();
        let live = Live::new(request.clone(), Arc::clone(daemon));
        Unit { root, inputs, workspace, live, paths, identities, on_disk, is_behind: true }
    }

    pub fn reads(&self, path: &Path) -> bool {
        self.paths.contains(path)
    }

    pub fn note_change(&mut self, path: &Path) {
        self.is_behind |= self.reads(path);
    }

    /// Whether a file has changed on the disk. The first look cannot know, and so says yes.
    pub fn look(&mut self, is_closed: impl Fn(&Path) -> bool) -> bool {
        let closed: Vec<PathBuf> = self.paths.iter().filter(|path| is_closed(path)).cloned().collect();
        let now = fingerprint(&closed);
        self.is_behind |= self.on_disk.replace(now) != Some(now);
        self.is_behind
    }

    /// Reads its files again if they have changed. Returns whether they are other files than before.
    pub fn read(&mut self, buffers: &Buffers) -> bool {
        if !std::mem::take(&mut self.is_behind) {
            return false;
        }
        self.workspace = match &self.root {
            Root::Rules(path) => workspace::load_rule_file(path, buffers.clone()),
            _ => workspace::load_selected(&self.inputs, &Selection::new(&[]), buffers.clone()).unwrap_or_default(),
        };
        self.live.follow(&self.workspace);
        let identity = |name: &Path| Buffers::identity(&self.inputs.directory.join(name));
        let files = &self.workspace.files;
        self.identities = files.sources.iter().map(|source| identity(source.name().as_ref())).collect();
        let mut paths: BTreeSet<PathBuf> = files.paths.iter().map(|path| identity(path)).collect();
        // An error in the rules stops the reading early, and the netlists are still this unit's.
        if self.workspace.rules.is_none() {
            let netlists =
                if self.inputs.netlists.is_empty() { &self.workspace.project.netlists } else { &self.inputs.netlists };
            paths.extend(netlists.iter().map(|path| identity(path)).chain(self.paths.iter().cloned()));
        }
        std::mem::replace(&mut self.paths, paths) != self.paths
    }

    pub fn sources(&self) -> impl Iterator<Item = (&Path, &Arc<Source>)> {
        self.identities.iter().map(PathBuf::as_path).zip(&self.workspace.files.sources)
    }

    /// The file that diagnostics and spans call `name`.
    pub fn source_named(&self, name: &str) -> Option<(&Path, &Arc<Source>)> {
        self.sources().find(|(_, source)| source.name() == name)
    }

    /// Those of reading, and then those of the results that there are for this very text.
    pub fn diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        let workspace = &self.workspace;
        // A project may have only rules, and its cell tables are not about a netlist that it does not name.
        let is_beside_the_point = |found: &Diagnostic| {
            found.code == "no-netlist" || (found.code == "unknown-cell" && !matches!(self.root, Root::Project(_)))
        };
        let allowed = if workspace.rules.is_some() { Vec::new() } else { workspace.settings.reading().allow };
        let read = workspace
            .diagnostics
            .iter()
            .filter(move |found| !is_beside_the_point(found) && !workspace.silencer.hides(found, &allowed));
        let solved = workspace.cells.iter().enumerate().flat_map(move |(index, planned)| {
            self.live.findings(index).iter().filter_map(move |finding| finding.locate(planned, workspace))
        });
        read.cloned().chain(solved)
    }
}
