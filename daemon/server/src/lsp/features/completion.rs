//! The words that can stand at the cursor. The editor filters them by what has been typed.
//! It uses only the kinds of item that the first version of the protocol had, which every editor knows.

use std::collections::BTreeSet;

use gearcell_netlist::Role;
use gearcell_protocol::Engine;
use gearcell_source::Span;
use gearcell_tech::preset_names;
use tower_lsp::lsp_types::{CompletionItem, CompletionItemKind as Kind, Documentation, TextEdit};

use super::keys;
use crate::lsp::markup::plain;
use crate::lsp::places::{Cursor, range};
use crate::workspace::codes::PAGES;

const DIRECTIVES: [&str; 8] = [".SUBCKT", ".ENDS", ".INCLUDE", ".LIB", ".PARAM", ".MODEL", ".GLOBAL", ".OPTION"];
const PARAMETERS: [&str; 4] = ["nfin=", "m=", "nf=", "w="];

pub fn complete(cursor: &Cursor) -> Vec<CompletionItem> {
    let (before, _) = cursor.line();
    let word = |ends: &[char]| cursor.file.source.span_of(before.rsplit(ends).next().unwrap_or(before));
    if before.contains("gearcell: allow") {
        items(&word(&[' ', '(', ',']), Kind::VALUE, PAGES.iter().map(|page| page.0))
    } else if cursor.file.document.is_netlist {
        in_netlist(cursor, &word(&[' ', '\t', '+']))
    } else if before.contains('=') && !before.contains(['"', '#']) && !keys::choices(cursor).is_empty() {
        items(&word(&[' ', '=']), Kind::VALUE, keys::choices(cursor).iter().copied())
    } else if let Some((key, _)) = before.split_once('=') {
        let choices: Vec<&str> = match key.trim() {
            "preset" | "rules" => preset_names().collect(),
            "engine" => Engine::ALL.map(Engine::name).into(),
            key if key.ends_with("allow") => PAGES.iter().map(|page| page.0).collect(),
            _ => Vec::new(),
        };
        let is_quoted = before.matches('"').count() % 2 == 1;
        let choices =
            choices.into_iter().map(|choice| if is_quoted { choice.to_owned() } else { format!("\"{choice}\"") });
        items(&word(&[' ', '"', '=', '[', ',']), Kind::VALUE, choices)
    } else {
        on_key(cursor).unwrap_or_default()
    }
}

fn item(replaced: &Span, kind: Kind, label: String) -> CompletionItem {
    let text_edit = Some(TextEdit::new(range(replaced), label.clone()).into());
    CompletionItem { label, kind: Some(kind), text_edit, ..Default::default() }
}

/// Without repeats.
fn items(replaced: &Span, kind: Kind, labels: impl IntoIterator<Item = impl Into<String>>) -> Vec<CompletionItem> {
    let labels: BTreeSet<String> = labels.into_iter().map(Into::into).collect();
    labels.into_iter().map(|label| item(replaced, kind, label)).collect()
}

fn on_key(cursor: &Cursor) -> Option<Vec<CompletionItem>> {
    let at = keys::key_at(cursor)?;
    let mut known = keys::known(cursor);
    known.retain(|key| at.admits(key));
    if at.is_header {
        return Some(items(&at.span, Kind::MODULE, known.iter().filter_map(|key| Some(key.name.rsplit_once('.')?.0))));
    }
    let inside = known.into_iter().filter_map(|key| {
        let bare = item(&at.span, Kind::PROPERTY, key.name.strip_prefix(&at.table)?.to_owned());
        let documentation = Some(Documentation::String(plain(key.description)));
        Some(CompletionItem { detail: key.value, documentation, ..bare })
    });
    Some(inside.collect())
}

fn in_netlist(cursor: &Cursor, word: &Span) -> Vec<CompletionItem> {
    let (before, _) = cursor.line();
    let earlier: Vec<&str> = before[..before.len() - word.text().len()].split_whitespace().collect();
    let Some(head) = earlier.first().map(|head| head.to_ascii_lowercase()) else {
        return items(word, Kind::KEYWORD, DIRECTIVES);
    };
    let is_other = |span: &Span| range(span).start != range(word).start;
    let mentions = cursor.entry.into_iter().flat_map(|entry| entry.planned.cell.written.mentions());
    let nets = mentions.filter(|(role, span)| *role == Role::Net && is_other(span)).map(|(_, span)| span.text());
    let supplies =
        cursor.entry.into_iter().flat_map(|entry| entry.planned.cell.nets.iter().take(2).map(String::as_str));
    let nets = || items(word, Kind::VARIABLE, nets.chain(supplies));
    let cells = || cursor.file.unit.entries().map(|entry| &entry.planned.cell);
    let models =
        || items(word, Kind::CLASS, cells().flat_map(|cell| &cell.devices).map(|device| device.model.as_str()));
    match (head.as_bytes()[0], earlier.len()) {
        _ if before.contains(['$', ';']) || word.text().contains('=') => Vec::new(),
        _ if head == "*.pininfo" || (head == ".subckt" && earlier.len() > 1) => nets(),
        _ if head == ".ends" => items(word, Kind::MODULE, cursor.entry.map(|entry| entry.planned.cell.name.as_str())),
        (b'm' | b'x' | b'+', _) if before.contains('=') => items(word, Kind::PROPERTY, PARAMETERS),
        (b'm', 1..=3) | (b'+', _) => nets(),
        (b'm', 4) => [nets(), models()].concat(),
        (b'm', _) => [models(), items(word, Kind::PROPERTY, PARAMETERS)].concat(),
        (b'x', _) => [nets(), items(word, Kind::MODULE, cells().map(|cell| cell.name.as_str())), models()].concat(),
        _ => Vec::new(),
    }
}
