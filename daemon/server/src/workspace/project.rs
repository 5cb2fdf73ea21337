//! `gearcell.toml`: the netlists, the rules, and overrides for the library and for single cells.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_protocol::{Diagnostic, Engine, PROJECT_FILE};
use gearcell_source::{Source, Span, nearest};
use gearcell_tech::Settings;
use toml_edit::{Document, Item, TableLike, Value};

use super::Files;
use super::selection::Pattern;
use super::timing::ProjectTiming;

/// Each key of the file with its description. A cell table takes only the first `SCOPE_KEYS`.
pub const PROJECT_KEYS: [(&str, &str); 12] = [
    ("engine", "Which solver searches: \"auto\", \"sweep\" or \"cp-sat\"."),
    ("offsets", "The M1 offsets to build, in nanometres. The default is all that are legal."),
    ("set", "Rule keys, on top of the rules."),
    ("time_limit", "The budget of each variant, in seconds."),
    ("cells", "A table for each cell name or glob, with its own `engine`, `offsets`, `set` and `time_limit`."),
    ("launcher", "The command that starts a worker as a cluster's job: \"slurm\", \"lsf\" or your own."),
    ("liberty", "A Liberty file or a list of them, whose timing and power go into `cells.lib`."),
    ("netlists", "The SPICE or CDL files of the library."),
    ("out", "The folder that the library is written to."),
    ("rules", "A preset or a rule file."),
    ("timing", "A table that says how to characterise, and asks each build for timing and power."),
    ("upper_lef", "A technology LEF, whose layers above ours go into `tech.lef`."),
];
const SCOPE_KEYS: usize = 4;

/// How to search, where the project says.
#[derive(Clone, Default)]
pub struct Search {
    pub engine: Option<Engine>,
    pub time_limit: Option<f64>,
    pub offsets: Option<Vec<(f64, Span)>>,
}

/// What the top of the file, or one cell table, sets.
#[derive(Default)]
struct Scope {
    search: Search,
    set: Option<(Item, Arc<Source>)>,
}

/// Paths are relative to the request's directory.
#[derive(Default)]
pub struct Project {
    pub folder: PathBuf,
    pub netlists: Vec<PathBuf>,
    pub rules: Option<(String, Span)>,
    pub out: PathBuf,
    pub liberty: Vec<PathBuf>,
    pub upper_lef: Option<PathBuf>,
    pub launcher: Option<String>,
    pub timing: ProjectTiming,
    library: Scope,
    cells: Vec<(Pattern, Span, Scope)>,
}

impl Project {
    /// The project file in `directory` or the nearest folder above it, or else the defaults.
    pub fn find(directory: &Path, files: &mut Files, diagnostics: &mut Vec<Diagnostic>) -> Project {
        let mut project = Project { out: "out".into(), ..Project::default() };
        for (depth, folder) in directory.ancestors().enumerate() {
            let path = folder.join(PROJECT_FILE);
            if !files.buffers.exists(&path) {
                files.paths.push(path);
                continue;
            }
            project.folder = std::iter::repeat_n("..", depth).collect();
            project.out = project.folder.join("out");
            let name = project.folder.join(PROJECT_FILE).to_string_lossy().into_owned();
            match files.read(directory, Path::new(&name)) {
                Ok(source) => Parser { source: &source, diagnostics }.file(&mut project),
                Err(cause) => diagnostics.push(Diagnostic::about_file(
                    "unreadable-file",
                    &name,
                    format!("cannot read {name}: {cause}"),
                )),
            }
            break;
        }
        project
    }

    pub fn for_library(&self) -> &Search {
        &self.library.search
    }

    /// Where a cell table is named after just this cell.
    pub fn tables_named(&self, name: &str) -> impl Iterator<Item = &Span> {
        self.cells.iter().map(|table| &table.1).filter(move |span| span.text().trim_matches(['"', '\'']) == name)
    }

    /// The cell tables with rule keys that apply to a cell, and its search. Later tables win.
    pub fn for_cell(&self, name: &str) -> (Vec<usize>, Search) {
        let mut tables = Vec::new();
        let mut search = self.library.search.clone();
        for (index, (_, _, scope)) in self.cells.iter().enumerate().filter(|(_, table)| table.0.matches(name)) {
            tables.extend(scope.set.as_ref().map(|_| index));
            search.engine = scope.search.engine.or(search.engine);
            search.time_limit = scope.search.time_limit.or(search.time_limit);
            search.offsets = scope.search.offsets.clone().or(search.offsets);
        }
        (tables, search)
    }

    /// Applies the rule keys of a cell table, or of the library.
    pub fn apply(&self, table: Option<usize>, settings: &mut Settings) {
        let scope = table.map_or(&self.library, |index| &self.cells[index].2);
        if let Some((item, source)) = &scope.set
            && let Some(keys) = item.as_table_like()
        {
            settings.assign_table(keys, source);
        }
    }

    /// A warning for each cell table that applies to none of `names`.
    pub fn unmatched(&self, names: &[&str]) -> Vec<Diagnostic> {
        let complain = |(pattern, span, _): &(Pattern, Span, Scope)| {
            pattern.complaint(names, |message| Diagnostic::warning("unknown-cell", span, message))
        };
        self.cells.iter().filter_map(complain).collect()
    }
}

pub(super) struct Parser<'a> {
    source: &'a Arc<Source>,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl Parser<'_> {
    fn file(&mut self, project: &mut Project) {
        let source = self.source;
        let document = match Document::parse(source.text()) {
            Ok(document) => document,
            Err(error) => {
                return self.diagnostics.push(Diagnostic::error(
                    "syntax",
                    &self.span(error.span()),
                    error.message().trim(),
                ));
            }
        };
        let top = document.as_table();
        let path = |text: &str| project.folder.join(text);
        let paths = |item: &Item| item.as_array()?.iter().map(|value| value.as_str().map(path)).collect();
        project.netlists = self.get(top, "netlists", "a list of file names", paths).unwrap_or_default();
        project.out =
            self.get(top, "out", "the name of a folder", |item| item.as_str().map(path)).unwrap_or(path("out"));
        let one_or_more = |item: &Item| item.as_str().map(|name| vec![path(name)]).or_else(|| paths(item));
        project.liberty = self.get(top, "liberty", "a file name, or a list of them", one_or_more).unwrap_or_default();
        project.upper_lef = self.get(top, "upper_lef", "the name of a file", |item| item.as_str().map(path));
        project.launcher = self.get(top, "launcher", "a command", |item| item.as_str().map(str::to_owned));
        project.rules = self.get(top, "rules", "a preset or a file name", |item| {
            Some((item.as_str()?.to_owned(), source.span(item.span()?)))
        });
        if let Some(timing) = self.get(top, "timing", "a table", Item::as_table_like) {
            project.timing = self.timing(timing, &project.folder);
        }
        project.library = self.scope(top, &PROJECT_KEYS);
        let Some(cells) = self.get(top, "cells", "a table of cells", Item::as_table_like) else { return };
        for (name, _) in cells.iter() {
            if let Some(table) = self.get(cells, name, "a table", Item::as_table_like) {
                project.cells.push((
                    Pattern::new(name),
                    self.key_span(cells, name),
                    self.scope(table, &PROJECT_KEYS[..SCOPE_KEYS]),
                ));
            }
        }
    }

    pub fn refuse_unknown_keys(&mut self, table: &dyn TableLike, keys: &[(&str, &str)]) {
        let known: Vec<&str> = keys.iter().map(|key| key.0).collect();
        for (key, _) in table.iter().filter(|(key, _)| !known.contains(key)) {
            let span = self.key_span(table, key);
            let error = Diagnostic::error("unknown-key", &span, format!("`{key}` means nothing here"))
                .with_help(format!("the keys are {}; rules go under `set`", known.join(", ")));
            self.diagnostics.push(error.suggesting(&span, nearest(key, known.iter().copied())));
        }
    }

    fn scope(&mut self, table: &dyn TableLike, keys: &[(&str, &str)]) -> Scope {
        self.refuse_unknown_keys(table, keys);
        let source = self.source;
        let offsets = |item: &Item| {
            let values = Some(item.as_array()?).filter(|values| !values.is_empty())?;
            values.iter().map(|value| Some((number(value)?, source.span(value.span()?)))).collect()
        };
        let seconds = |item: &Item| number(item.as_value()?).filter(|&seconds| is_time_limit(seconds));
        let search = Search {
            engine: self
                .get(table, "engine", "\"auto\", \"sweep\" or \"cp-sat\"", |item| Engine::from_name(item.as_str()?)),
            time_limit: self.get(table, "time_limit", "a number of seconds, more than 0 and at most a year", seconds),
            offsets: self.get(table, "offsets", "a list of one or more lengths", offsets),
        };
        let set = self.get(table, "set", "a table of rule keys", |item| {
            item.is_table_like().then(|| (item.clone(), Arc::clone(source)))
        });
        Scope { search, set }
    }

    /// `None` if the key is missing, or wrong.
    pub fn get<'t, T>(
        &mut self,
        table: &'t dyn TableLike,
        key: &str,
        expected: &str,
        convert: impl Fn(&'t Item) -> Option<T>,
    ) -> Option<T> {
        let item = table.get(key)?;
        let value = convert(item);
        if value.is_none() {
            let span = item.span().map_or_else(|| self.key_span(table, key), |range| self.source.span(range));
            self.diagnostics.push(Diagnostic::error("bad-value", &span, format!("`{key}` must be {expected}")));
        }
        value
    }

    pub fn key_span(&self, table: &dyn TableLike, key: &str) -> Span {
        self.span(table.key(key).and_then(|key| key.span()))
    }

    fn span(&self, range: Option<std::ops::Range<usize>>) -> Span {
        self.source.span(range.unwrap_or(0..0))
    }
}

pub(super) fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

pub fn is_time_limit(seconds: f64) -> bool {
    seconds > 0.0 && seconds <= gearcell_protocol::MAX_TIME_LIMIT
}
