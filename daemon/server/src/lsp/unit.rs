//! One library as an editor sees it: its files, read through the editor's buffers.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_protocol::{BuildRequest, Diagnostic, Inputs, Severity};
use gearcell_source::{Buffers, Source};

use super::live::LiveResults;
use crate::requests::Daemon;
use crate::workspace::codes::Repeats;
use crate::workspace::{self, Files, Selection, Workspace, fingerprint};

/// In lines. A large library has thousands of notes, and sending them all would slow each keystroke.
const NEAR: usize = 500;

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
    pub live: LiveResults,
    /// The identity of each file that was read or looked for.
    paths: BTreeSet<PathBuf>,
    /// The identity of each source, in their order.
    identities: Vec<PathBuf>,
    /// Of the files that are not open, at the last check.
    on_disk: Option<blake3::Hash>,
    is_behind: bool,
}

impl Unit {
    pub fn new(root: Root, request: &BuildRequest, daemon: &Daemon) -> Unit {
        let mut inputs = request.inputs.clone();
        inputs.netlists.clear();
        match &root {
            Root::Project(folder) => inputs.directory.clone_from(folder),
            Root::Netlist(path) | Root::Rules(path) => {
                inputs.directory = path.parent().unwrap_or(path).to_owned();
                inputs.netlists.extend(path.file_name().map(PathBuf::from));
            }
        }
        Unit {
            root,
            inputs,
            workspace: Workspace::default(),
            live: LiveResults::new(request.clone(), daemon),
            paths: BTreeSet::new(),
            identities: Vec::new(),
            on_disk: None,
            is_behind: true,
        }
    }

    pub fn reads(&self, path: &Path) -> bool {
        self.paths.contains(path)
    }

    pub fn note_change(&mut self, path: &Path) {
        self.is_behind |= self.reads(path);
    }

    /// Whether a file has changed on the disk. The first check cannot know, and so says yes.
    pub fn check_disk(&mut self, is_closed: impl Fn(&Path) -> bool) -> bool {
        let closed: Vec<PathBuf> = self.paths.iter().filter(|path| is_closed(path)).cloned().collect();
        let now = fingerprint(&closed);
        self.is_behind |= self.on_disk != Some(now);
        self.on_disk = Some(now);
        self.is_behind
    }

    /// Reads its files again if they have changed. Returns whether they are other files than before.
    pub fn read(&mut self, buffers: &Buffers) -> bool {
        if !std::mem::take(&mut self.is_behind) {
            return false;
        }
        let memo = Some(self.workspace.files.memo.take().unwrap_or_default());
        let files = Files { buffers: buffers.clone(), memo, ..Files::default() };
        self.workspace = match &self.root {
            Root::Rules(path) => workspace::load_rule_file(path, files),
            _ => workspace::load_selected(&self.inputs, &Selection::new(&[]), files).unwrap_or_default(),
        };
        self.live.follow(&self.workspace, &self.inputs.directory);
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
        let are_other_files = paths != self.paths;
        self.paths = paths;
        are_other_files
    }

    pub fn sources(&self) -> impl Iterator<Item = (&Path, &Arc<Source>)> {
        self.identities.iter().map(PathBuf::as_path).zip(&self.workspace.files.sources)
    }

    /// The file that diagnostics and spans call `name`.
    pub fn source_named(&self, name: &str) -> Option<(&Path, &Arc<Source>)> {
        self.sources().find(|(_, source)| source.name() == name)
    }

    /// Why its netlists are not read, if they are not.
    pub fn rules_error(&self) -> Option<Diagnostic> {
        if self.workspace.rules.is_some() {
            return None;
        }
        let mut error = self.workspace.diagnostics.iter().find(|found| found.severity == Severity::Error)?.clone();
        let is_in_a_file = self.source_named(&error.file).is_some();
        let place = match error.excerpt.take() {
            Some(argument) if !is_in_a_file => format!("`{argument}`"),
            _ => format!("{}:{}", error.file, error.line),
        };
        error.message = format!("this netlist is not read, because of {place}: {}", error.message);
        Some(error)
    }

    /// Those of reading, and then those of the results that there are for this very text. Where a line
    /// of a file is being typed on, the notes on results that are far from it are left out.
    pub fn diagnostics(&self, typing: Option<(&Path, usize)>) -> Vec<Diagnostic> {
        let mut diagnostics = self.diagnostics_of_reading();
        let typing = typing.and_then(|(typed, line)| {
            let (_, source) = self.sources().find(|(path, _)| *path == typed)?;
            Some((source.name(), line))
        });
        let mut repeats = Repeats::default();
        for (index, planned) in self.workspace.cells.iter().enumerate() {
            let name = &planned.cell.span;
            let is_far =
                typing.is_some_and(|(file, line)| name.source().name() == file && name.line().abs_diff(line) > NEAR);
            let marked = self.live.findings(index).iter().filter(|finding| !finding.is_for_hover_only());
            let shown = marked.filter(|finding| !(is_far && finding.is_note()));
            repeats.append_new(&mut diagnostics, shown.filter_map(|finding| finding.locate(planned, &self.workspace)));
        }
        diagnostics
    }

    fn diagnostics_of_reading(&self) -> Vec<Diagnostic> {
        let workspace = &self.workspace;
        // A project may have only rules, and its cell tables are not about a netlist that it does not name.
        let is_beside_the_point = |found: &Diagnostic| {
            found.code == "no-netlist" || (found.code == "unknown-cell" && !matches!(self.root, Root::Project(_)))
        };
        // The workspace has applied `lint.allow` itself, unless an error in the rules stopped it.
        let allowed = if workspace.rules.is_some() { Vec::new() } else { workspace.settings.reading().allow };
        let is_shown = |found: &&Diagnostic| !is_beside_the_point(found) && !workspace.silencer.hides(found, &allowed);
        workspace.diagnostics.iter().filter(is_shown).cloned().collect()
    }
}
