//! An ICT file, which describes a process's layer stack to an extractor.
//!
//! It is a list of `KIND NAME { … }`. Each line in the braces is a keyword and its values, or a table in
//! braces of its own. Lengths are in micrometres.

mod rules;

use std::sync::Arc;

use gearcell_source::Source;

pub use self::rules::{Imported, stack_rules};
use crate::Read;
use crate::words::{Parsed, fault, is};

#[derive(Debug)]
struct Block<'a> {
    kind: &'a str,
    name: &'a str,
    statements: Vec<Statement<'a>>,
}

#[derive(Debug)]
struct Statement<'a> {
    keyword: &'a str,
    values: Vec<&'a str>,
}

impl<'a> Block<'a> {
    /// The last one counts.
    fn statement(&self, keyword: &str) -> Option<&Statement<'a>> {
        self.statements.iter().rfind(|statement| is(statement.keyword, keyword))
    }

    fn word(&self, keyword: &str) -> Option<&'a str> {
        self.statement(keyword)?.values.first().copied()
    }

    /// Empty if there is no such statement.
    fn numbers(&self, keyword: &str) -> Parsed<'a, Vec<f64>> {
        let Some(statement) = self.statement(keyword) else { return Ok(Vec::new()) };
        if statement.values.is_empty() {
            return fault(statement.keyword, format!("`{keyword}` has no value"));
        }
        let number = |&word: &&'a str| match word.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number),
            _ => fault(word, format!("`{keyword}` must be a number, and is `{word}`")),
        };
        statement.values.iter().map(number).collect()
    }

    fn number(&self, keyword: &str) -> Parsed<'a, Option<f64>> {
        Ok(self.numbers(keyword)?.first().copied())
    }

    fn positive(&self, keyword: &str) -> Parsed<'a, f64> {
        match self.number(keyword)? {
            Some(number) if number > 0.0 => Ok(number),
            Some(_) => fault(self.word(keyword).unwrap_or(self.name), format!("`{keyword}` must be above 0")),
            None => fault(self.name, format!("the {} `{}` has no `{keyword}`", self.kind, self.name)),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    /// Without its quotes.
    Word(&'a str),
    Open(&'a str),
    Close(&'a str),
    Newline,
}

fn tokens(mut text: &str) -> Parsed<'_, Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let line = || text.split('\n').next().unwrap_or_default();
        let (token, length) = match first {
            '\n' => (Some(Token::Newline), 1),
            '{' => (Some(Token::Open(&text[..1])), 1),
            '}' => (Some(Token::Close(&text[..1])), 1),
            '#' => (None, line().len()),
            // A backslash at the end of a line continues it.
            '\\' if text[1..].starts_with('\n') => (None, 2),
            '\\' if text[1..].starts_with("\r\n") => (None, 3),
            '"' => match text[1..].find(['"', '\n']).filter(|&end| text[1 + end..].starts_with('"')) {
                Some(end) => (Some(Token::Word(&text[1..=end])), end + 2),
                None => return fault(&text[..1], "this quote is not closed on its line"),
            },
            _ if first.is_whitespace() => (None, first.len_utf8()),
            _ => {
                let end = text.find(|c: char| c.is_whitespace() || "{}#".contains(c)).unwrap_or(text.len());
                (Some(Token::Word(&text[..end])), end)
            }
        };
        tokens.extend(token);
        text = &text[length..];
    }
    Ok(tokens)
}

fn blocks(text: &str) -> Parsed<'_, Vec<Block<'_>>> {
    let (mut blocks, mut heading) = (Vec::new(), Vec::new());
    let mut tokens = tokens(text)?.into_iter();
    while let Some(token) = tokens.next() {
        match (token, &heading[..]) {
            (Token::Newline, _) => {}
            (Token::Word(word), [] | [_]) => heading.push(word),
            (Token::Open(brace), &[kind, ref name @ ..]) => {
                let name = name.first().copied().unwrap_or(kind);
                blocks.push(Block { kind, name, statements: statements(&mut tokens, brace)? });
                heading.clear();
            }
            (Token::Word(at) | Token::Open(at) | Token::Close(at), _) => {
                return fault(at, format!("expected a block such as `conductor M1 {{`, and found `{at}`"));
            }
        }
    }
    match heading.first() {
        Some(kind) => fault(kind, format!("the file ends before the `{{` of this `{kind}`")),
        None => Ok(blocks),
    }
}

/// Reads up to the brace that closes `open`, and passes over tables.
fn statements<'a>(tokens: &mut impl Iterator<Item = Token<'a>>, open: &'a str) -> Parsed<'a, Vec<Statement<'a>>> {
    let (mut statements, mut depth, mut starts_line) = (Vec::<Statement>::new(), 0, true);
    for token in tokens {
        match (token, statements.last_mut()) {
            (Token::Close(_), _) if depth == 0 => return Ok(statements),
            (Token::Close(_), _) => depth -= 1,
            (Token::Open(_), _) => depth += 1,
            (Token::Word(_), _) if depth > 0 => {}
            // No keyword is a number, so a list of numbers may go on over several lines.
            (Token::Word(word), Some(last))
                if !starts_line && last.values.is_empty() || word.parse::<f64>().is_ok() =>
            {
                last.values.push(word);
            }
            (Token::Word(keyword), _) => statements.push(Statement { keyword, values: Vec::new() }),
            (Token::Newline, _) => {}
        }
        starts_line = !matches!(token, Token::Word(_));
    }
    fault(open, "this `{` is never closed")
}

fn parse(source: &Arc<Source>) -> Read<Vec<Block<'_>>> {
    blocks(source.text()).map_err(|fault| fault.in_file(source))
}
