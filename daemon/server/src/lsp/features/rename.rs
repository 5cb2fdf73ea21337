//! Renaming a net or a cell. It is refused wherever it could change the circuit.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use gearcell_netlist::Role;
use gearcell_protocol::{Diagnostic, PROJECT_FILE, Severity};
use gearcell_source::Span;
use tower_lsp::lsp_types::{PrepareRenameResponse, TextEdit, WorkspaceEdit};

use super::navigation::mentions;
use crate::lsp::places::{Cursor, Entry, range};

fn target<'a>(cursor: &Cursor<'a>) -> Option<(Role, &'a Span)> {
    cursor.mention.filter(|(role, name)| match role {
        Role::Cell => cursor.file.unit.entry_named(name.text()).is_some(),
        other => *other == Role::Net,
    })
}

pub fn prepare(cursor: &Cursor) -> Option<PrepareRenameResponse> {
    target(cursor).map(|(_, name)| PrepareRenameResponse::Range(range(name)))
}

pub fn rename(cursor: &Cursor, new: &str) -> Result<WorkspaceEdit> {
    let ((role, old), entry) = target(cursor).zip(cursor.entry).context("only nets and cells can be renamed")?;
    let is_plain = |c: char| !c.is_whitespace() && !c.is_control() && !"=;,:(){}'\"".contains(c);
    ensure!(new.chars().all(is_plain) && new.starts_with(|c| !"$*+./".contains(c)), "`{new}` cannot be a name");
    let (unit, is_same) = (cursor.file.unit, new.eq_ignore_ascii_case(old.text()));
    if role == Role::Cell {
        ensure!(is_same || unit.entry_named(new).is_none(), "there is a cell `{new}` already");
    } else if !is_same {
        check_net(cursor, entry, old.text(), new)?;
    }
    let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
    for span in mentions(cursor) {
        let Some(location) = cursor.file.documents.location(unit, span) else { continue };
        let is_key = span.source().name().ends_with(PROJECT_FILE);
        let text = if is_key { serde_json::to_string(new)? } else { new.to_owned() };
        changes.entry(location.uri).or_default().push(TextEdit::new(location.range, text));
    }
    Ok(WorkspaceEdit::new(changes))
}

fn check_net(cursor: &Cursor, Entry { planned, .. }: Entry, old: &str, new: &str) -> Result<()> {
    let (cell, reading) = (&planned.cell, &planned.rules.reading);
    let extent = cell.written.extent();
    let is_unread = |found: &Diagnostic| {
        found.severity == Severity::Error
            && ["syntax", "unsupported", "limit"].contains(&found.code.as_str())
            && found.file == extent.source().name()
            && (extent.line()..=extent.end().line()).contains(&found.line)
    };
    ensure!(
        !cursor.file.unit.workspace.diagnostics.iter().any(is_unread),
        "`{}` has lines that cannot be read",
        cell.name
    );

    let nets = || cell.written.mentions().filter(|mention| mention.0 == Role::Net).map(|mention| mention.1.text());
    let is_taken = nets().chain(cell.nets.iter().map(String::as_str)).any(|name| name.eq_ignore_ascii_case(new));
    ensure!(!is_taken, "`{}` has a net `{new}` already, and this would short the two", cell.name);

    let bus = |name: &str| name.rsplit_once(['<', '[']).map(|split| split.0.to_ascii_lowercase());
    let is_in_range = nets().any(|name| name.contains(':') && bus(name).is_some() && bus(name) == bus(old));
    ensure!(!is_in_range, "`{old}` is part of a bus that is written as a range");

    let rails = reading.supplies.iter().chain(&reading.wells);
    let kind = |name: &str| {
        let is_listed =
            |list: &Vec<String>| list.iter().any(|rail| rail.eq_ignore_ascii_case(name.trim_end_matches('!')));
        let supply = cell.nets[..2].iter().position(|supply| supply.eq_ignore_ascii_case(name));
        supply.or((name == "0").then_some(0)).or_else(|| rails.clone().position(is_listed))
    };
    ensure!(kind(old) == kind(new), "a supply is known by its name, so `{old}` cannot become `{new}`");

    // The listed pins are the nets that are mentioned before the first element.
    let mut listed = cell.written.mentions().take_while(|mention| mention.0 != Role::Element);
    let is_global = cursor.net().is_some_and(|net| cell.signal_pins().any(|pin| pin.net == net))
        && !listed.any(|(role, name)| role == Role::Net && name.text().eq_ignore_ascii_case(old));
    ensure!(!is_global, "`{old}` is a global net");
    Ok(())
}
