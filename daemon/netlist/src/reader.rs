//! Walks the statements of netlist files and their includes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::Cell;
use crate::lexer::{PIN_INFO, statements};
use crate::subcircuit::Subcircuit;

const MAX_INCLUDE_DEPTH: usize = 32;

/// What reading needs to know about the technology.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub power: String,
    pub ground: String,
    pub fins_per_finger: u32,
}

impl Options {
    pub fn new(power: &str, ground: &str, fins_per_finger: u32) -> Options {
        Options { power: power.to_owned(), ground: ground.to_owned(), fins_per_finger }
    }
}

/// All that was read.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Library {
    /// In the order written, each with the diagnostics that are about it.
    pub cells: Vec<(Cell, Vec<Diagnostic>)>,
    /// The diagnostics that are about no one cell.
    pub diagnostics: Vec<Diagnostic>,
    /// Every file that was read, or looked for.
    pub files: Vec<PathBuf>,
}

impl Library {
    /// Reads one text, whose includes are relative to the current directory.
    pub fn parse(source: &Arc<Source>, options: &Options) -> Library {
        let mut reader = Reader::new(Path::new(""), options);
        reader.text(source);
        reader.finish()
    }
}

/// Reads any number of files into one [`Library`].
pub struct Reader<'a> {
    directory: &'a Path,
    options: &'a Options,
    library: Library,
    open: Option<Subcircuit>,
    /// The index of each cell, by its name in lower case.
    cell_names: HashMap<String, usize>,
    /// The chain of includes that is being read.
    reading: Vec<PathBuf>,
    /// A file that is named twice, or included by two others, is read once.
    done: HashSet<PathBuf>,
}

impl<'a> Reader<'a> {
    /// Relative paths start at `directory`.
    pub fn new(directory: &'a Path, options: &'a Options) -> Reader<'a> {
        Reader {
            directory,
            options,
            library: Library::default(),
            open: None,
            cell_names: HashMap::new(),
            reading: Vec::new(),
            done: HashSet::new(),
        }
    }

    pub fn file(&mut self, path: &Path) {
        if let Err(cause) = self.enter(path) {
            let name = path.to_string_lossy();
            self.report(Diagnostic::about_file("unreadable-file", &name, format!("cannot read {name}: {cause}")));
        }
    }

    pub fn finish(self) -> Library {
        self.library
    }

    fn enter(&mut self, path: &Path) -> std::io::Result<()> {
        let full = self.directory.join(path);
        self.library.files.push(full.clone());
        let identity = full.canonicalize()?;
        if self.reading.contains(&identity) {
            return Err(std::io::Error::other("it includes itself"));
        }
        if self.reading.len() > MAX_INCLUDE_DEPTH {
            return Err(std::io::Error::other(format!("includes may nest {MAX_INCLUDE_DEPTH} deep at most")));
        }
        if self.done.insert(identity.clone()) {
            let source = Source::read(path.to_string_lossy(), &full)?;
            self.reading.push(identity);
            self.text(&source);
            self.reading.pop();
        }
        Ok(())
    }

    fn text(&mut self, source: &Arc<Source>) {
        // One mistyped `.SUBCKT` leaves all its lines outside, and is worth one error.
        let mut astray = false;
        for statement in statements(source) {
            let head = statement[0].text();
            if !astray || (head.starts_with('.') && !head.eq_ignore_ascii_case(".ends")) {
                let errors = self.library.diagnostics.len();
                self.statement(&statement);
                astray = self.open.is_none() && self.library.diagnostics.len() > errors;
            }
        }
        self.close_unended();
    }

    fn statement(&mut self, words: &[Span]) {
        let head = &words[0];
        let keyword = head.text().to_ascii_lowercase();
        match (keyword.as_str(), &mut self.open) {
            (".subckt", _) => {
                self.close_unended();
                match &words[1..] {
                    [name, rest @ ..] => self.open = Some(Subcircuit::open(name, rest, self.options)),
                    [] => self.report(Diagnostic::error("syntax", head, "`.SUBCKT` needs a name")),
                }
            }
            (".ends", Some(open)) => {
                if let Some(name) = words.get(1).filter(|name| !name.text().eq_ignore_ascii_case(open.name().text())) {
                    open.report(Diagnostic::warning("syntax", name, format!("this ends `{}`", open.name().text())));
                }
                self.close();
            }
            (".ends", None) => self.report(Diagnostic::error("syntax", head, "`.ENDS` has no `.SUBCKT` to end")),
            (".include" | ".inc", None) => self.include(head, &words[1..]),
            (".global", _) => self.globals(&words[1..]),
            // None of these changes a fin count or a connection. Using a parameter is an error of its own.
            (".end" | ".title" | ".param" | ".model" | ".option" | ".options" | ".temp", _) | (PIN_INFO, None) => {}
            (PIN_INFO, Some(open)) => open.declare_directions(&words[1..]),
            (other, _) if other.starts_with('.') => {
                self.report(Diagnostic::error("unsupported", head, format!("`{}` is not supported here", head.text())));
            }
            (other, Some(open)) if other.starts_with('m') => open.add_transistor(words),
            (other, Some(open)) => open.report(not_a_transistor(head, other)),
            // SPICE takes the first line of a file as its title.
            (_, None) if head.line() == 1 => {}
            (_, None) => self.report(Diagnostic::error("syntax", head, "this line is outside any `.SUBCKT`")),
        }
    }

    fn include(&mut self, keyword: &Span, arguments: &[Span]) {
        let [name] = arguments else {
            return self.report(Diagnostic::error(
                "syntax",
                keyword,
                "expected one file name, quoted if it has spaces",
            ));
        };
        let folder = Path::new(name.source().name()).parent().unwrap_or(Path::new(""));
        if let Err(cause) = self.enter(&folder.join(name.text().trim_matches(['"', '\'']))) {
            self.report(Diagnostic::error("unreadable-file", name, format!("cannot include {}: {cause}", name.text())));
        }
    }

    fn globals(&mut self, nets: &[Span]) {
        let supplies = [&self.options.power, &self.options.ground];
        for net in nets.iter().filter(|net| !supplies.iter().any(|supply| supply.eq_ignore_ascii_case(net.text()))) {
            self.report(Diagnostic::error("unsupported", net, "only the supplies can be global nets"));
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        match &mut self.open {
            Some(open) => open.report(diagnostic),
            None => self.library.diagnostics.push(diagnostic),
        }
    }

    fn close_unended(&mut self) {
        if let Some(open) = &mut self.open {
            open.report(Diagnostic::error("syntax", open.name(), format!("`{}` has no `.ENDS`", open.name().text())));
            self.close();
        }
    }

    fn close(&mut self) {
        let Some(open) = self.open.take() else { return };
        let (cell, diagnostics) = open.close(self.options);
        let cells = &mut self.library.cells;
        let index = *self.cell_names.entry(cell.name.to_ascii_lowercase()).or_insert(cells.len());
        // Nothing says which of two definitions is meant, so neither is laid out.
        if let Some((first, about_first)) = cells.get_mut(index) {
            let place = format!("{}:{}", first.span.source().name(), first.span.line());
            let message = format!("`{}` is already defined at {place}", cell.name);
            about_first.push(Diagnostic::error("duplicate-cell", &cell.span, message));
            first.broken = true;
        } else {
            cells.push((cell, diagnostics));
        }
    }
}

fn not_a_transistor(head: &Span, lower_case: &str) -> Diagnostic {
    let kind = match lower_case.chars().next() {
        Some('x') => "a subcircuit instance",
        Some('r') => "a resistor",
        Some('c') => "a capacitor",
        Some('d') => "a diode",
        _ => return Diagnostic::error("syntax", head, "expected a transistor, whose name starts with M, or `.ENDS`"),
    };
    Diagnostic::error("unsupported", head, format!("`{}` is {kind}, which cannot be laid out", head.text()))
        .with_help("a cell must be a flat list of transistors")
}
