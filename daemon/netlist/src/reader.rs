//! Walks the statements of netlist files and their includes.

use std::collections::HashSet;
use std::hash::Hash;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_source::{Buffers, Diagnostic, MAX_FILE_BYTES, Source, Span, nearest};

use crate::deck::Deck;
use crate::element::{Parameter, split};
use crate::lexer::{PIN_INFO, SCALE, Statements};
use crate::memo::{Memo, pieces};
use crate::{Library, Options, Subcircuit};

const MAX_INCLUDE_DEPTH: usize = 32;
/// Of all files together, counting a file again for each of its sections that is read.
const MAX_TOTAL_BYTES: usize = 2 * MAX_FILE_BYTES as usize;
const MAX_DIAGNOSTICS: usize = 1000;

/// Analyses, outputs and housekeeping. None changes a size or a connection.
const IGNORED: [&str; 22] = [
    ".ac",
    ".dc",
    ".end",
    ".ic",
    ".meas",
    ".measure",
    ".nodeset",
    ".noise",
    ".op",
    ".plot",
    ".print",
    ".probe",
    ".prot",
    ".protect",
    ".save",
    ".temp",
    ".title",
    ".tran",
    ".unprot",
    ".unprotect",
    ".width",
    ".backanno",
];
const KNOWN: [&str; 7] = [".SUBCKT", ".ENDS", ".INCLUDE", ".PARAM", ".GLOBAL", ".MODEL", ".OPTION"];

/// A file, or one `.LIB` section of it.
type Part = (PathBuf, Option<String>);

/// Reads any number of files into one [`Library`].
pub struct Reader<'a> {
    directory: &'a Path,
    options: &'a Options,
    buffers: Buffers,
    memo: Option<Memo>,
    library: Library,
    deck: Deck,
    open: Option<Subcircuit>,
    /// The chain of includes that is being read.
    reading: Vec<Part>,
    /// A file that is named twice, or included by two others, is read once.
    done: HashSet<Part>,
    netlists: usize,
    bytes: usize,
}

impl<'a> Reader<'a> {
    /// Relative paths start at `directory`.
    pub fn new(directory: &'a Path, options: &'a Options) -> Reader<'a> {
        let (buffers, memo, library, deck, open, reading, done, netlists, bytes) = Default::default();
        Reader { directory, options, buffers, memo, library, deck, open, reading, done, netlists, bytes }
    }

    /// Reads these texts in place of their files.
    #[must_use]
    pub fn with_buffers(self, buffers: &Buffers) -> Reader<'a> {
        Reader { buffers: buffers.clone(), ..self }
    }

    /// Spares the cells that are as they were in the reading that left `memo`, and leaves a new one.
    /// The earlier reading's spans must not be used any more.
    #[must_use]
    pub fn with_memo(self, memo: Memo) -> Reader<'a> {
        Reader { memo: Some(memo), ..self }
    }

    pub fn file(&mut self, path: &Path) {
        self.netlists += 1;
        if let Err(cause) = self.enter(path, None) {
            let name = path.to_string_lossy();
            self.report(Diagnostic::about_file("unreadable-file", &name, format!("cannot read {name}: {cause}")));
        }
    }

    pub fn finish(mut self) -> Library {
        self.options.hash_into(&mut self.deck.context);
        self.library.add_cells(&self.deck, self.options, self.memo);
        self.library
    }

    fn enter(&mut self, path: &Path, section: Option<&str>) -> io::Result<()> {
        let full = self.directory.join(path);
        self.library.files.push(full.clone());
        let part = (Buffers::identity(&full), section.map(str::to_ascii_lowercase));
        if self.reading.contains(&part) {
            return Err(io::Error::other("it includes itself"));
        }
        if self.reading.len() > MAX_INCLUDE_DEPTH {
            return Err(io::Error::other(format!("includes may nest {MAX_INCLUDE_DEPTH} deep at most")));
        }
        if self.done.contains(&part) {
            return Ok(());
        }
        if self.bytes > MAX_TOTAL_BYTES {
            return Err(io::Error::other(format!("a library may have {} MB at most", MAX_TOTAL_BYTES >> 20)));
        }
        let source = self.buffers.read(path.to_string_lossy(), &full)?;
        self.done.insert(part.clone());
        self.reading.push(part);
        let found = self.text(&source, section);
        self.reading.pop();
        if found { Ok(()) } else { Err(io::Error::other("it has no such section")) }
    }

    /// Reads one `.LIB` section of a text, or else what is outside all of them. Says if it was there.
    pub(crate) fn text(&mut self, source: &Arc<Source>, section: Option<&str>) -> bool {
        self.bytes += source.text().len();
        self.library.sources.push(Arc::clone(source));
        let has_sections = std::cell::LazyCell::new(|| source.text().to_ascii_lowercase().contains(".endl"));
        let (mut active, mut found) = (section.is_none(), section.is_none());
        // One mistyped `.SUBCKT` leaves all its lines outside, and is worth one error.
        let mut astray = false;
        let pieces = if self.memo.is_some() { pieces(source.text()) } else { vec![(source.text(), false)] };
        for (piece, is_subcircuit) in pieces {
            if is_subcircuit && active {
                self.plain_subcircuit(source, piece);
                astray = false;
            }
            let mut statements = Statements::new(if is_subcircuit { "" } else { piece });
            while let Some(words) = statements.advance() {
                let is = |keyword: &str| words[0].eq_ignore_ascii_case(keyword);
                if is(".lib") && words.len() == 2 && *has_sections {
                    active = section.is_some_and(|section| section.eq_ignore_ascii_case(unquoted(words[1])));
                    found |= active;
                } else if is(".endl") || is(".endc") {
                    active = section.is_none();
                } else if is(".control") {
                    active = false;
                } else if active && (!astray || (words[0].starts_with('.') && !is(".ends"))) {
                    let errors = self.library.diagnostics.len();
                    self.statement(source, words);
                    astray = self.open.is_none() && self.library.diagnostics.len() > errors;
                }
            }
        }
        self.close_unended();
        found
    }

    /// `piece` is a slice of `whole`, from a `.SUBCKT` to its `.ENDS`.
    fn plain_subcircuit(&mut self, whole: &Arc<Source>, piece: &str) {
        self.close_unended();
        let count = self.deck.subcircuits.len();
        if let Some(known) = self.memo.as_mut().and_then(|memo| memo.take_subcircuit(whole, piece, self.netlists)) {
            self.deck.add(known);
        } else {
            let part = Source::new(whole.name(), piece);
            part.move_to(whole.span_of(piece).line());
            let mut statements = Statements::new(part.text());
            while let Some(words) = statements.advance() {
                self.statement(&part, words);
            }
        }
        // Diagnostics hold line numbers, which would not move with it.
        let added = self.deck.subcircuits.get(count).filter(|added| added.diagnostics.is_empty());
        added.into_iter().for_each(|added| self.library.memo.keep_subcircuit(added));
    }

    fn statement(&mut self, source: &Arc<Source>, words: &[&str]) {
        let head = || source.span_of(words[0]);
        let keyword = if words[0].starts_with(['.', '*']) { words[0].to_ascii_lowercase() } else { String::new() };
        if let Some(open) = self.open.as_mut().filter(|_| ![".subckt", ".macro"].contains(&keyword.as_str())) {
            open.extend_to(source, words);
        }
        let is_local = ["", ".subckt", ".ends", PIN_INFO].contains(&keyword.as_str())
            || (keyword == ".param" && self.open.is_some());
        if !is_local {
            (words, self.netlists).hash(&mut self.deck.context);
        }
        match (keyword.as_str(), &mut self.open) {
            ("", Some(open)) => open.add_element(source, words),
            // SPICE takes the first line of a file as its title.
            ("", None) if head().line() == 1 => {}
            ("", None) => self.report(Diagnostic::error("syntax", &head(), "this line is outside any `.SUBCKT`")),
            (".subckt" | ".macro", _) => {
                self.close_unended();
                match words.len() {
                    1 => self.report(Diagnostic::error("syntax", &head(), "`.SUBCKT` needs a name")),
                    _ => self.open = Some(Subcircuit::open(source, words, self.netlists)),
                }
            }
            (".ends" | ".eom", Some(open)) => {
                words.get(1).into_iter().for_each(|name| open.end_with(source.span_of(name)));
                self.open.take().into_iter().for_each(|open| self.deck.add(Arc::new(open)));
            }
            (".ends", None) => self.report(Diagnostic::error("syntax", &head(), "`.ENDS` has no `.SUBCKT` to end")),
            (".include" | ".inc" | ".lib", None) => self.include(source, words, keyword == ".lib"),
            (".global", _) => self.deck.global_nets.extend(words[1..].iter().map(|net| net.to_ascii_lowercase())),
            (".param" | ".params" | ".parameter", _) => self.parameters(source, words),
            (".model", _) => self.deck.add_model(words),
            (".option" | ".options" | ".opt" | ".scale" | SCALE, _) => {
                self.deck.set_scale(source, words).unwrap_or_else(|error| self.report(*error))
            }
            (".connect" | "*.connect", Some(open)) => open.connect(source, words),
            (PIN_INFO, Some(open)) => open.declare_directions(source, &words[1..]),
            (other, _) if other == PIN_INFO || IGNORED.contains(&other) => {}
            _ => {
                let error = Diagnostic::error("unsupported", &head(), format!("`{}` is not supported here", words[0]));
                let meant = nearest(words[0], KNOWN).filter(|known| !known.eq_ignore_ascii_case(words[0]));
                self.report(error.suggesting(&head(), meant));
            }
        }
    }

    fn include(&mut self, source: &Arc<Source>, words: &[&str], may_have_section: bool) {
        let (name, section) = match words[1..] {
            [name] => (name, None),
            [name, section] if may_have_section => (name, Some(unquoted(section))),
            _ => {
                let message = "expected one file name, quoted if it has spaces";
                return self.report(Diagnostic::error("syntax", &source.span_of(words[0]), message));
            }
        };
        let folder = Path::new(source.name()).parent().unwrap_or(Path::new(""));
        if let Err(cause) = self.enter(&folder.join(unquoted(name)), section) {
            let message = format!("cannot include {name}: {cause}");
            self.report(Diagnostic::error("unreadable-file", &source.span_of(name), message));
        }
    }

    fn parameters(&mut self, source: &Arc<Source>, words: &[&str]) {
        let pairs = match split(source, &words[1..]) {
            Ok((_, pairs)) => pairs,
            Err(error) => return self.report(*error),
        };
        for parameter in pairs.into_iter().map(|pair| Parameter::new(source, pair)) {
            match &mut self.open {
                Some(open) => open.define(parameter),
                None => self.deck.parameters.define(parameter, self.netlists),
            }
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        match &mut self.open {
            Some(open) => open.report(diagnostic),
            None if self.library.diagnostics.len() < MAX_DIAGNOSTICS => self.library.diagnostics.push(diagnostic),
            None => {}
        }
    }

    fn close_unended(&mut self) {
        let Some(mut open) = self.open.take() else { return };
        let error = Diagnostic::error("syntax", &open.name, format!("`{}` has no `.ENDS`", open.name.text()));
        open.report(error.with_fix("Add `.ENDS`", &end_of_line(&open.extent), "\n.ENDS"));
        self.deck.add(Arc::new(open));
    }
}

fn unquoted(word: &str) -> &str {
    word.trim_matches(['"', '\''])
}

/// Past any comment after the last word of `span`.
fn end_of_line(span: &Span) -> Span {
    span.source().span_of(span.source().line(span.end().line())).end()
}
