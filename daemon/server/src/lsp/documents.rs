//! An editor's open documents, and the libraries that they are part of.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::task::{Context, Poll};

use gearcell_protocol::editor::apply_change;
use gearcell_protocol::{PROJECT_FILE, Progress};
use gearcell_source::Buffers;
use gearcell_tech::Settings;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, Position, TextDocumentItem, Url};

use super::Setup;
use super::live::Refresh;
use super::unit::{Root, Unit};
use crate::requests::Daemon;

pub struct Document {
    pub uri: Url,
    pub version: i32,
    /// As `Buffers::identity` gives it.
    pub path: PathBuf,
    pub text: String,
    pub is_netlist: bool,
}

pub struct Documents {
    daemon: Arc<Daemon>,
    pub setup: Setup,
    /// In the order in which they were opened.
    pub open: Vec<Document>,
    pub units: Vec<Unit>,
    /// The document and the line of the last change, until the typing pauses.
    pub typing: Option<(PathBuf, usize)>,
    buffers: Buffers,
    /// The documents whose text is newer than their buffer.
    changed: Vec<PathBuf>,
    /// Whether a document may now belong to another unit.
    must_regroup: bool,
}

impl Documents {
    pub fn new(daemon: Arc<Daemon>, setup: Setup) -> Documents {
        Documents {
            daemon,
            setup,
            open: Vec::new(),
            units: Vec::new(),
            typing: None,
            buffers: Buffers::default(),
            changed: Vec::new(),
            must_regroup: false,
        }
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        self.close(&item.uri);
        let path = Buffers::identity(&self.path_of(&item.uri));
        let is_data = |kind: &str| ["toml", "layer", "json"].contains(&kind);
        let is_netlist = !is_data(&item.language_id) && !path.extension().and_then(|e| e.to_str()).is_some_and(is_data);
        let mut document = Document { uri: item.uri, version: item.version, path, text: String::new(), is_netlist };
        apply_change(&mut document.text, None, &item.text);
        self.changed.push(document.path.clone());
        self.open.push(document);
        self.must_regroup = true;
    }

    /// Only a `file:` document stands in for a file. Any other, such as git's old version of one, gets a
    /// name that no file has. That is beside the file that it names, so that its includes and its project
    /// are found, or else in the folder where the editor started us.
    fn path_of(&self, uri: &Url) -> PathBuf {
        // This conversion ignores the scheme.
        let named = uri.to_file_path().ok();
        if let Some(path) = named.as_ref().filter(|_| uri.scheme() == "file") {
            return path.clone();
        }
        let beside = named.as_deref().and_then(Path::parent).filter(|folder| folder.is_dir());
        let folder = beside.unwrap_or(&self.setup.options.build.inputs.directory);
        let digest = blake3::hash(uri.as_str().as_bytes()).to_hex();
        let last_part = uri.path().rsplit('/').next().unwrap_or_default();
        Path::new("/").join(folder).join(format!("{}:{}:{last_part}", uri.scheme(), &digest[..16]))
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(document) = self.open.iter_mut().find(|open| open.uri == params.text_document.uri) else { return };
        let plain = |position: Position| (position.line, position.character);
        for change in params.content_changes {
            self.typing = change.range.map(|range| (document.path.clone(), range.start.line as usize));
            let range = change.range.map(|range| [plain(range.start), plain(range.end)]);
            apply_change(&mut document.text, range, &change.text);
        }
        document.version = params.text_document.version;
        self.must_regroup |= !document.is_netlist;
        if !self.changed.contains(&document.path) {
            self.changed.push(document.path.clone());
        }
    }

    pub fn close(&mut self, uri: &Url) {
        for document in self.open.extract_if(.., |open| open.uri == *uri) {
            self.changed.push(document.path);
            self.must_regroup = true;
        }
    }

    /// Notices changes to the files that are not open.
    pub fn check_disk(&mut self) {
        for unit in &mut self.units {
            self.must_regroup |= unit.check_disk(|path| self.open.iter().all(|open| open.path != path));
        }
    }

    pub fn is_behind(&self) -> bool {
        self.must_regroup || !self.changed.is_empty()
    }

    /// Reads again whatever has changed. Nothing is looked up or solved yet.
    pub fn read(&mut self) {
        for path in std::mem::take(&mut self.changed) {
            match self.open.iter().find(|open| open.path == path) {
                Some(document) => self.buffers.insert(&path, &document.text),
                None => self.buffers.remove(&path),
            }
            for unit in &mut self.units {
                unit.note_change(&path);
            }
        }
        for unit in &mut self.units {
            self.must_regroup |= unit.read(&self.buffers);
        }
        if std::mem::take(&mut self.must_regroup) {
            self.regroup();
        }
    }

    /// Gives each document the first unit that reads it. Netlists go first, as they bring their rules.
    fn regroup(&mut self) {
        let mut spare = std::mem::take(&mut self.units);
        let mut documents: Vec<&Document> = self.open.iter().collect();
        documents.sort_by_key(|document| !document.is_netlist);
        for document in documents {
            for root in roots(document, &self.buffers) {
                if self.units.iter().any(|unit| unit.reads(&document.path)) {
                    break;
                }
                let mut unit = match spare.iter().position(|unit| unit.root == root) {
                    Some(index) => spare.swap_remove(index),
                    None if self.units.iter().any(|unit| unit.root == root) => continue,
                    None => Unit::new(root, &self.setup.options.build, &self.daemon),
                };
                unit.read(&self.buffers);
                if unit.reads(&document.path) {
                    // An included file that was opened first has stood alone until now.
                    self.units.retain(|other| !matches!(&other.root, Root::Netlist(path) if unit.reads(path)));
                    self.units.push(unit);
                } else {
                    spare.push(unit);
                }
            }
        }
    }

    pub fn is_looking_up(&self) -> bool {
        self.units.iter().any(|unit| unit.live.is_looking_up())
    }

    /// Looks some more cells up in the cache, for as long as a keystroke can wait.
    pub fn look_up_some(&mut self) -> Refresh {
        let unit = self.units.iter_mut().find(|unit| unit.live.is_looking_up());
        unit.map_or(Refresh::Soon, |unit| unit.live.look_up_some(&unit.workspace))
    }

    pub fn submit(&mut self) {
        for unit in &mut self.units {
            unit.live.submit();
        }
    }

    pub fn cancel_searches(&mut self) {
        for unit in &mut self.units {
            unit.live.cancel();
        }
    }

    pub fn poll_results(&mut self, context: &mut Context) -> Poll<Refresh> {
        for unit in &mut self.units {
            if let Poll::Ready(refresh) = unit.live.poll(context) {
                return Poll::Ready(refresh);
            }
        }
        Poll::Pending
    }

    pub fn progress(&self) -> Progress {
        let mut progress = Progress::default();
        for unit in &self.units {
            unit.live.count(&mut progress);
        }
        progress
    }

    /// The address by which the editor knows a file.
    pub fn uri(&self, path: &Path) -> Option<Url> {
        let open = self.open.iter().find(|open| open.path == path);
        open.map(|open| open.uri.clone()).or_else(|| Url::from_file_path(path).ok())
    }
}

/// What a document could be part of, the likeliest first.
fn roots(document: &Document, buffers: &Buffers) -> impl Iterator<Item = Root> + use<> {
    let project = document.path.ancestors().skip(1).find(|folder| buffers.exists(&folder.join(PROJECT_FILE)));
    let alone = if document.is_netlist {
        Some(Root::Netlist(document.path.clone()))
    } else {
        is_rule_file(document).then(|| Root::Rules(document.path.clone()))
    };
    project.map(|folder| Root::Project(folder.to_owned())).into_iter().chain(alone)
}

/// Editors send us every TOML file. One that nothing names is ours if its first key or table is.
fn is_rule_file(document: &Document) -> bool {
    if document.path.extension().is_some_and(|extension| extension == "layer") {
        return true;
    }
    let first_line = document.text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    let first_word = first_line.and_then(|line| line.trim_start_matches('[').split(['.', '=', ']', ' ']).next());
    match first_word {
        Some("preset") => true,
        // Other tools have tables of these names too.
        None | Some("lint" | "search" | "worker") => false,
        Some(table) => Settings::default().keys().any(|key| key.name.split('.').next() == Some(table)),
    }
}
