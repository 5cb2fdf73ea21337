//! A plainer view of a LEF: its top-level sections, as words.

use std::sync::Arc;

use gearcell_source::{Source, Span};

use super::grammar::{self, Statement};
use super::{sections, span};
use crate::Read;
use crate::words::{Cursor, Words, is};

pub struct Block<'a> {
    /// In capitals.
    pub keyword: &'static str,
    pub name: &'a str,
    /// Between its name and its `END`.
    pub words: Vec<&'a str>,
    pub span: Span,
}

impl<'a> Block<'a> {
    /// Its own, and then those of the sections in it, such as a macro's pins.
    fn statements(&self) -> Vec<Statement<'a>> {
        let body = grammar::body(&mut Cursor::new(self.name, &self.words), self.keyword, self.name);
        let (mut statements, mut inner) = body.unwrap_or_default();
        inner.reverse();
        while let Some(section) = inner.pop() {
            statements.extend(section.statements);
            inner.extend(section.sections.into_iter().rev());
        }
        statements
    }

    fn operands(&self, keyword: &str) -> Vec<&'a str> {
        let statement = self.statements().into_iter().find(|statement| statement.is(keyword));
        statement.map(|statement| statement.operands).unwrap_or_default()
    }

    /// The numbers of the first statement with this keyword, such as the two of `SIZE 1 BY 2`.
    pub fn numbers(&self, keyword: &str) -> Vec<f64> {
        self.operands(keyword).into_iter().filter_map(|word| word.parse().ok()).collect()
    }

    /// Whether its first statement with this keyword goes on with `value`.
    pub fn has(&self, keyword: &str, value: &str) -> bool {
        self.operands(keyword).first().is_some_and(|word| is(word, value))
    }

    pub fn is_routing_layer(&self) -> bool {
        self.keyword == "LAYER" && self.has("TYPE", "ROUTING")
    }

    /// The layers that a via or a via rule is on.
    pub fn layers(&self) -> impl Iterator<Item = &str> {
        let mut layers = self.operands("LAYERS");
        let named = self.statements().into_iter().filter(|statement| statement.is("LAYER"));
        layers.extend(named.filter_map(|statement| statement.operands.first().copied()));
        layers.into_iter()
    }
}

pub fn blocks(source: &Arc<Source>) -> Read<Vec<Block<'_>>> {
    let mut blocks = Vec::new();
    for section in sections(source)? {
        let span = span(source, section.ends);
        let inside = source.span_of(section.name).range().end..span.range().end;
        let mut words = Words::all(&source.text()[inside]).map_err(|fault| fault.in_file(source))?;
        // `END` and the name.
        words.truncate(words.len().saturating_sub(2));
        blocks.push(Block { keyword: section.keyword, name: section.name, words, span });
    }
    Ok(blocks)
}
