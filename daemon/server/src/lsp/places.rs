//! From the editor's positions to what is written there, and back.

use std::sync::Arc;

use gearcell_netlist::{NetId, Role};
use gearcell_protocol::editor::offset_in;
use gearcell_source::{Source, Span};
use tower_lsp::lsp_types::{Location, Position, Range, TextDocumentPositionParams, Url};

use super::documents::{Document, Documents};
use super::live::LiveResults;
use super::timing::Measured;
use super::unit::Unit;
use crate::diagnose::Finding;
use crate::results::answer::Answer;
use crate::session::group::VariantGroup;
use crate::workspace::PlannedCell;

/// Diagnostics count lines and characters from 1, and editors lines and UTF-16 units from 0.
pub fn position(source: &Source, line: usize, column: usize) -> Position {
    let units: usize = source.line(line).chars().take(column.saturating_sub(1)).map(char::len_utf16).sum();
    Position::new(line.saturating_sub(1) as u32, units as u32)
}

pub fn range(span: &Span) -> Range {
    let [start, end] = [span.range().start, span.range().end].map(|offset| {
        let (line, column) = span.source().position(offset);
        position(span.source(), line, column)
    });
    Range::new(start, end)
}

/// An open document, as one of the units that read it.
#[derive(Clone)]
pub struct File<'a> {
    pub documents: &'a Documents,
    pub document: &'a Document,
    pub unit: &'a Unit,
    pub source: Arc<Source>,
}

/// A cell, with its results if it has been looked up.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub planned: &'a PlannedCell,
    pub group: Option<&'a VariantGroup>,
    pub findings: &'a [Finding],
    live: &'a LiveResults,
    index: usize,
}

impl<'a> Entry<'a> {
    /// The timing of one of its layouts. To ask puts the cell first in line for it.
    pub fn timing(&self, answer: &Answer) -> Option<&'a Measured> {
        self.live.note_interest(self.index);
        self.live.timing.of(answer)
    }
}

impl Unit {
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.workspace.cells.iter().enumerate().map(|(index, planned)| Entry {
            planned,
            group: self.live.group(index),
            findings: self.live.findings(index),
            live: &self.live,
            index,
        })
    }

    pub fn entry_named(&self, name: &str) -> Option<Entry<'_>> {
        self.entries().find(|entry| entry.planned.cell.name.eq_ignore_ascii_case(name))
    }
}

impl<'a> File<'a> {
    /// The cells that are written in this file.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        self.unit.entries().filter(|entry| entry.planned.cell.span.source().name() == self.source.name())
    }

    /// The name on each `.SUBCKT` line, for a netlist that is not read because its rules have an error.
    pub fn unread_cell_names(&self) -> impl Iterator<Item = Span> {
        self.source.text().lines().filter_map(|line| {
            let mut words = line.split_whitespace();
            let is_header = words.next()?.eq_ignore_ascii_case(".subckt");
            words.next().filter(|_| is_header).map(|name| self.source.span_of(name))
        })
    }

    pub fn entry_on(&self, line: usize) -> Option<Entry<'a>> {
        self.entries().find(|entry| {
            let extent = entry.planned.cell.written.extent();
            (extent.line()..=extent.end().line()).contains(&line)
        })
    }
}

pub struct Cursor<'a> {
    pub file: File<'a>,
    /// The empty span at it.
    pub at: Span,
    pub entry: Option<Entry<'a>>,
    /// The name that it is in, or at the end of.
    pub mention: Option<(Role, &'a Span)>,
}

impl Cursor<'_> {
    /// The text of its line, before it and after it.
    pub fn line(&self) -> (&str, &str) {
        let line = self.file.source.line(self.at.line());
        line.split_at(self.at.range().start - self.file.source.span_of(line).range().start)
    }

    /// The net that it is on. A well has none, nor has a net that a short has merged into another.
    pub fn net(&self) -> Option<NetId> {
        let name = self.mention.filter(|mention| mention.0 == Role::Net)?.1.text();
        let cell = &self.entry?.planned.cell;
        cell.nets
            .iter()
            .position(|net| cell.written.is_same_name(net, name))
            .map(NetId::new)
            .or((name == "0").then_some(NetId::GROUND))
    }
}

impl Documents {
    pub fn file(&self, uri: &Url) -> Option<File<'_>> {
        let document = self.open.iter().find(|open| open.uri == *uri)?;
        let unit = self.units.iter().find(|unit| unit.reads(&document.path))?;
        let read = unit.sources().find(|(path, _)| *path == document.path).map(|(_, source)| Arc::clone(source));
        let source = read.unwrap_or_else(|| Source::new(uri.as_str(), document.text.as_str()));
        Some(File { documents: self, document, unit, source })
    }

    pub fn cursor(&self, at: &TextDocumentPositionParams) -> Option<Cursor<'_>> {
        let file = self.file(&at.text_document.uri)?;
        let line = file.source.line(at.position.line as usize + 1);
        let at = file.source.span_of(&line[..offset_in(line, (0, at.position.character))]).end();
        let (here, entry) = (range(&at).start, file.entry_on(at.line()));
        let mentions = entry.into_iter().flat_map(|entry| entry.planned.cell.written.mentions());
        // A cell may include a part of its body from another file.
        let mut mentions = mentions.filter(|(_, span)| span.source().name() == file.source.name());
        let mention = mentions.find(|(_, span)| (range(span).start..=range(span).end).contains(&here));
        Some(Cursor { file, at, entry, mention })
    }

    pub fn location(&self, unit: &Unit, span: &Span) -> Option<Location> {
        Some(Location::new(self.uri(unit.source_named(span.source().name())?.0)?, range(span)))
    }
}
