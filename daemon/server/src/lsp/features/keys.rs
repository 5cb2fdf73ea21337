//! The key at the cursor in a TOML file. It goes by lines, as a file that is being typed seldom parses.

use gearcell_protocol::PROJECT_FILE;
use gearcell_source::Span;
use gearcell_tech::Rule;

use crate::lsp::places::Cursor;
use crate::workspace::{PROJECT_KEYS, TIMING_KEYS};

pub struct KeyAt {
    /// The dotted key that is written around the cursor.
    pub span: Span,
    /// What the table around it puts in front, with its last dot. A cell's table counts as the top.
    pub table: String,
    pub is_header: bool,
    in_cell_table: bool,
}

impl KeyAt {
    /// Whether the key may be set here.
    pub fn admits(&self, key: &Known) -> bool {
        !self.in_cell_table || key.rule.is_none_or(|rule| rule.per_cell)
    }
}

/// A key that the file can have, in full, with its description and perhaps its value.
pub struct Known {
    pub name: String,
    pub description: &'static str,
    pub value: Option<String>,
    /// `None` for a key of the file itself, such as `preset`.
    pub rule: Option<&'static Rule>,
}

pub fn key_at(cursor: &Cursor) -> Option<KeyAt> {
    if cursor.line().0.contains(['=', '#', ']']) { None } else { Some(key_on_line(cursor)) }
}

/// The values to choose from for the key on the cursor's line, as TOML, if its rule has only a few.
pub fn choices(cursor: &Cursor) -> &'static [&'static str] {
    let at = key_on_line(cursor);
    let name = format!("{}{}", at.table, at.span.text().replace(' ', ""));
    Rule::named(name.strip_prefix("set.").unwrap_or(&name)).map_or(&[], |rule| rule.choices)
}

fn key_on_line(cursor: &Cursor) -> KeyAt {
    let source = &cursor.file.source;
    let line = source.line(cursor.at.line());
    let rest = line.trim_start_matches([' ', '\t', '[']);
    let written = rest[..rest.find(['=', ']', '#']).unwrap_or(rest.len())].trim_end();
    let is_header = line.trim_start().starts_with('[');
    let mut above = (1..cursor.at.line()).rev().filter(|_| !is_header).map(|line| source.line(line).trim());
    let header = above.find_map(|line| Some(line.strip_prefix('[')?.split_once(']')?.0.trim()));
    let table = match header {
        Some(cell) if cell.starts_with("cells.") => cell.split_once(".set").map(|(_, rest)| format!("set{rest}.")),
        other => other.map(|name| format!("{name}.")),
    };
    let in_cell_table = header.is_some_and(|name| name.starts_with("cells."));
    KeyAt { span: source.span_of(written), table: table.unwrap_or_default(), is_header, in_cell_table }
}

pub fn known(cursor: &Cursor) -> Vec<Known> {
    let is_project = cursor.file.document.path.ends_with(PROJECT_FILE);
    let own: &[_] = if is_project { &PROJECT_KEYS } else { &[("preset", "The preset that this file starts from.")] };
    let own =
        own.iter().map(|&(name, description)| Known { name: name.to_owned(), description, value: None, rule: None });
    let rules = cursor.file.unit.workspace.settings.keys().map(|key| Known {
        name: format!("{}{}", if is_project { "set." } else { "" }, key.name),
        description: key.description,
        value: Some(key.value),
        rule: Some(key.rule),
    });
    let timing = TIMING_KEYS.iter().filter(|_| is_project).map(|&(name, description)| Known {
        name: format!("timing.{name}"),
        description,
        value: None,
        rule: None,
    });
    own.chain(timing).chain(rules).collect()
}
