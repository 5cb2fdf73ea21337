//! Walks the statements of netlist files and their includes.

mod bench;
mod cards;
mod filter;
mod paths;
mod spectre;
mod spice;

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_source::{Buffers, Diagnostic, MAX_FILE_BYTES, Source, Span};

use self::bench::Bench;
pub use self::cards::{ModelCard, ModelParameter, read_model_cards};
use self::filter::Filter;
use crate::deck::Deck;
use crate::element::{Parameter, split};
use crate::lexer::{Dialect, Statements};
use crate::memo::{Memo, pieces};
use crate::scope::Function;
use crate::subcircuit::Style;
use crate::{Library, Options, Subcircuit};

const MAX_INCLUDE_DEPTH: usize = 32;
/// Of all files together, counting a file again each time that it is read.
const MAX_TOTAL_BYTES: usize = 2 * MAX_FILE_BYTES as usize;
/// What a smaller file counts as, which bounds how many are opened.
const MIN_FILE_BYTES: usize = 4096;
const MAX_DIAGNOSTICS: usize = 1000;

/// A file, or one `.LIB` section of it.
type Part = (PathBuf, Option<String>);

/// Reads any number of files into one [`Library`].
pub struct Reader<'a> {
    directory: &'a Path,
    options: &'a Options,
    buffers: Buffers,
    variables: BTreeMap<String, String>,
    memo: Option<Memo>,
    library: Library,
    deck: Deck,
    open: Option<Subcircuit>,
    bench: Bench,
    /// The chain of includes that is being read.
    reading: Vec<Part>,
    /// A file that is named twice, or included by two others, is read once.
    done: HashSet<Part>,
    /// The words of each `.MODEL`, if its parameters are wanted.
    cards: Option<Vec<Vec<Span>>>,
    netlists: usize,
    bytes: usize,
}

impl<'a> Reader<'a> {
    /// Relative paths start at `directory`.
    pub fn new(directory: &'a Path, options: &'a Options) -> Reader<'a> {
        Reader {
            directory,
            options,
            buffers: Buffers::default(),
            variables: BTreeMap::new(),
            memo: None,
            library: Library::default(),
            deck: Deck::default(),
            open: None,
            bench: Bench::default(),
            reading: Vec::new(),
            done: HashSet::new(),
            cards: None,
            netlists: 0,
            bytes: 0,
        }
    }

    /// Reads these texts in place of their files.
    #[must_use]
    pub fn with_buffers(self, buffers: &Buffers) -> Reader<'a> {
        Reader { buffers: buffers.clone(), ..self }
    }

    /// Gives the values of `$NAME` and of `~` in the names of files. The process's own environment is
    /// never used, as a daemon's is not its client's.
    #[must_use]
    pub fn with_variables(self, variables: &BTreeMap<String, String>) -> Reader<'a> {
        Reader { variables: variables.clone(), ..self }
    }

    /// Spares the cells that are as they were in the reading that left `memo`, and leaves a new one.
    /// The earlier reading's spans must not be used any more.
    #[must_use]
    pub fn with_memo(self, memo: Memo) -> Reader<'a> {
        Reader { memo: Some(memo), ..self }
    }

    pub fn file(&mut self, path: &Path) {
        self.netlists += 1;
        if let Err(cause) = self.locate(path, Path::new("")).and_then(|path| self.enter(&path, None)) {
            let name = path.to_string_lossy();
            self.report(Diagnostic::about_file("unreadable-file", &name, format!("cannot read {name}: {cause}")));
        }
        self.end_netlist();
    }

    pub fn finish(mut self) -> Library {
        self.end_netlist();
        self.options.hash_into(&mut self.deck.context);
        self.deck.resolve(self.options);
        self.library.add_cells(&mut self.deck, self.options, self.memo);
        self.library
    }

    fn end_netlist(&mut self) {
        self.library.diagnostics.extend(std::mem::take(&mut self.bench).finish());
    }

    /// The file that a netlist in `folder` means by `name`: one beside it, or else one in the
    /// directory, where simulators look too. A name that exists as it is written is not expanded.
    fn locate(&mut self, name: &Path, folder: &Path) -> io::Result<PathBuf> {
        let exists = |path: &Path| self.buffers.exists(&self.directory.join(path));
        let name = match name.to_str() {
            Some(text) if !exists(&folder.join(name)) => {
                paths::expand(text, &self.variables).map_err(io::Error::other)?.into()
            }
            _ => name.to_owned(),
        };
        let beside = folder.join(&name);
        if exists(&beside) || !exists(&name) {
            return Ok(beside);
        }
        // It would be the one that is meant, if it appeared.
        self.library.files.push(self.directory.join(beside));
        Ok(name)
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
        // Inside a subcircuit, a file is a part of its body, which several may share.
        if self.open.is_none() && self.done.contains(&part) {
            return Ok(());
        }
        if self.bytes > MAX_TOTAL_BYTES {
            return Err(io::Error::other(format!("a library may have {} MB at most", MAX_TOTAL_BYTES >> 20)));
        }
        let source = self.buffers.read(path.to_string_lossy(), &full)?;
        self.done.insert(part.clone());
        self.reading.push(part);
        if self.reading.iter().any(|part| part.1.is_some()) {
            self.deck.model_files.insert(source.name().to_owned());
        }
        let found = self.text(&source, section);
        self.reading.pop();
        if found { Ok(()) } else { Err(io::Error::other("it has no such section")) }
    }

    /// Reads one `.LIB` section of a text, or else what is outside all of them. Says if it was there.
    pub(crate) fn text(&mut self, source: &Arc<Source>, section: Option<&str>) -> bool {
        self.bytes += source.text().len().max(MIN_FILE_BYTES);
        self.library.sources.push(Arc::clone(source));
        let is_body = self.open.is_some();
        let is_spectre = Path::new(source.name()).extension().is_some_and(|end| end.eq_ignore_ascii_case("scs"));
        let dialect = if is_spectre { Dialect::Spectre } else { Dialect::Spice };
        let mut filter = Filter::new(source, section);
        // One mistyped `.SUBCKT` leaves all its lines outside, and is worth one error.
        let mut astray = false;
        let spares = self.memo.is_some() && !is_spectre;
        let pieces = if spares { pieces(source.text()) } else { vec![(source.text(), false)] };
        for (piece, is_subcircuit) in pieces {
            if is_subcircuit {
                if filter.is_open() {
                    self.plain_subcircuit(source, piece);
                    astray = false;
                }
                continue;
            }
            let mut statements = Statements::new(piece, dialect);
            let mut dialect = dialect;
            while let Some(words) = statements.advance() {
                if let Some(language) = spectre::language(words) {
                    (dialect, statements.dialect) = (language, language);
                } else if !filter.admits(words, dialect) {
                    continue;
                } else if dialect == Dialect::Spectre {
                    self.spectre_statement(source, words);
                } else if !astray || starts_afresh(words[0]) {
                    let errors = self.library.diagnostics.len();
                    self.spice_statement(source, words);
                    astray = self.open.is_none() && self.library.diagnostics.len() > errors;
                    // A file that is missing says nothing of the lines after it.
                    astray &= self.library.diagnostics.last().is_some_and(|last| last.code != "unreadable-file");
                }
            }
        }
        if let Some(block) = filter.unended_block() {
            self.report(block);
        }
        if !is_body || self.open.as_ref().is_some_and(|open| Arc::ptr_eq(open.name.source(), source)) {
            self.close_unended();
        }
        filter.found_section
    }

    /// `piece` is a slice of `whole`, from a `.SUBCKT` to its `.ENDS`.
    fn plain_subcircuit(&mut self, whole: &Arc<Source>, piece: &str) {
        self.close_unended();
        self.bench.subcircuit_starts();
        let (count, style) = (self.deck.subcircuits.len(), self.style(Dialect::Spice));
        if let Some(known) = self.memo.as_mut().and_then(|memo| memo.take_subcircuit(whole, piece, style)) {
            self.deck.add(known);
        } else {
            let part = Source::new(whole.name(), piece);
            part.move_to(whole.span_of(piece).line());
            let mut statements = Statements::new(part.text(), Dialect::Spice);
            while let Some(words) = statements.advance() {
                self.spice_statement(&part, words);
            }
        }
        // Diagnostics hold line numbers, which would not move with it.
        let added = self.deck.subcircuits.get(count).filter(|added| added.diagnostics.is_empty());
        added.into_iter().for_each(|added| self.library.memo.keep_subcircuit(added));
    }

    fn style(&self, dialect: Dialect) -> Style {
        Style {
            netlist: self.netlists,
            dialect,
            keeps_case: self.options.case_sensitive || dialect == Dialect::Spectre,
            drops_parasitics: self.options.drop_parasitics,
        }
    }

    fn open_subcircuit(&mut self, source: &Arc<Source>, words: &[&str], dialect: Dialect) {
        self.close_unended();
        self.bench.subcircuit_starts();
        if words.len() > 1 {
            self.open = Some(Subcircuit::open(source, words, self.style(dialect)));
        } else {
            self.report(Diagnostic::error("syntax", &source.span_of(words[0]), format!("`{}` needs a name", words[0])));
        }
    }

    fn end_subcircuit(&mut self, source: &Arc<Source>, words: &[&str]) {
        let Some(mut open) = self.open.take() else {
            let error = self.bench.stray_end(&source.span_of(words[0]));
            return self.report(error);
        };
        if let Some(name) = words.get(1) {
            open.end_with(source.span_of(name));
        }
        self.deck.add(Arc::new(open));
    }

    fn include(&mut self, source: &Arc<Source>, name: &str, section: Option<&str>) {
        let folder = Path::new(source.name()).parent().unwrap_or(Path::new(""));
        let path = self.locate(Path::new(unquoted(name)), folder);
        if let Err(cause) = path.and_then(|path| self.enter(&path, section)) {
            let message = format!("cannot include {name}: {cause}");
            self.report(Diagnostic::error("unreadable-file", &source.span_of(name), message));
        }
    }

    fn model(&mut self, source: &Arc<Source>, words: &[&str]) {
        if self.reading.len() > 1 {
            self.deck.model_files.insert(source.name().to_owned());
        }
        if let Some(cards) = &mut self.cards {
            cards.push(words.iter().map(|word| source.span_of(word)).collect());
        }
        self.deck.add_model(words);
    }

    fn options(&mut self, source: &Arc<Source>, words: &[&str]) {
        let outcomes = [self.deck.set_scale(source, words), self.deck.set_scoping(source, words, self.netlists)];
        for error in outcomes.into_iter().filter_map(Result::err) {
            self.report(*error);
        }
    }

    fn function(&mut self, source: &Arc<Source>, words: &[&str]) {
        match (Function::parse(source, words), &mut self.open) {
            (Ok((name, function)), Some(open)) => drop(open.functions.insert(name, function)),
            (Ok((name, function)), None) => self.deck.parameters.define_function(name, function, self.netlists),
            (Err(error), _) => self.report(*error),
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
        let end = if open.style.dialect == Dialect::Spectre { "ends" } else { ".ENDS" };
        let error = Diagnostic::error("syntax", &open.name, format!("`{}` has no `{end}`", open.name.text()));
        open.report(error.with_fix(format!("Add `{end}`"), &end_of_line(&open.extent), format!("\n{end}")));
        self.deck.add(Arc::new(open));
    }
}

/// Whether a statement is read even after a line that was not understood.
fn starts_afresh(head: &str) -> bool {
    (head.starts_with('.') && !head.eq_ignore_ascii_case(".ends")) || head.eq_ignore_ascii_case("**.subckt")
}

fn unquoted(word: &str) -> &str {
    word.trim_matches(['"', '\''])
}

/// Past any comment after the last word of `span`.
fn end_of_line(span: &Span) -> Span {
    span.source().span_of(span.source().line(span.end().line())).end()
}
