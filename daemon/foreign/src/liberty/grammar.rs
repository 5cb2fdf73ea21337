//! The grammar of Liberty:
//!
//! ```text
//! file      = library, { library }
//! statement = name, ":", value, [ ";" ]
//!           | name, "(", arguments, ")", [ "{", { statement }, "}" ], [ ";" ]
//! ```
//!
//! A value is a string, a word or an expression. Without a `;`, it ends with its line.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use super::{Body, Node};
use crate::files::{Files, MAX_INCLUDE_DEPTH};
use crate::{Read, syntax};

const MAX_DEPTH: usize = 32;
/// The most names in one `pin (A, B, …)`, each of which gets a copy of the group.
const MAX_PIN_NAMES: usize = 256;

/// A statement, and the place of its name.
pub(super) type Located = (Node, Span);

pub(super) struct Library {
    pub name: String,
    pub span: Span,
    pub statements: Vec<Located>,
}

/// With `files`, each `include_file` gives way to the statements of its file.
pub(super) fn libraries(source: &Arc<Source>, files: Option<&mut Files>) -> Read<Vec<Library>> {
    let mut parser = Parser { source, rest: source.text(), files, includes: 0 };
    let mut libraries = Vec::new();
    loop {
        parser.skip_separators()?;
        if parser.rest.is_empty() && !libraries.is_empty() {
            return Ok(libraries);
        }
        let keyword = parser.name();
        if keyword != "library" || !parser.eat('(')? {
            let message = match libraries.is_empty() {
                true => "a Liberty file must start with its `library`",
                false => "this stands after the `}` that closes the library",
            };
            return syntax(source, keyword, message);
        }
        let name = parser.parenthesised(keyword)?;
        if !parser.eat('{')? {
            return syntax(source, keyword, "expected `library (name) { … }`");
        }
        libraries.push(Library { name, span: source.span_of(keyword), statements: parser.group(keyword, 1)? });
    }
}

/// The parts of a value between commas, spaces and line continuations. A string is one part.
pub(super) fn arguments(value: &str) -> Vec<&str> {
    let is_separator = |c: char| c == ',' || c.is_whitespace();
    let (mut arguments, mut rest) = (Vec::new(), value.trim_start_matches(is_separator));
    while !rest.is_empty() {
        let length = if rest.starts_with('"') { string_length(rest) } else { rest.find(is_separator) };
        let (argument, after) = rest.split_at(length.unwrap_or(rest.len()));
        if argument != "\\" {
            arguments.push(argument);
        }
        rest = after.trim_start_matches(is_separator);
    }
    arguments
}

/// Of the string that `text` starts with, with both quotes. `None` if it is never closed.
fn string_length(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

struct Parser<'a, 'f> {
    source: &'a Arc<Source>,
    rest: &'a str,
    files: Option<&'f mut Files>,
    /// How many includes lead to this source.
    includes: usize,
}

impl<'a> Parser<'a, '_> {
    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    /// Whether there was one.
    fn skip_comment(&mut self) -> Read<bool> {
        let length = if self.rest.starts_with("//") {
            self.rest.find('\n').unwrap_or(self.rest.len())
        } else if let Some(comment) = self.rest.strip_prefix("/*") {
            let Some(end) = comment.find("*/") else {
                return syntax(self.source, &self.rest[..2], "this comment is never closed");
            };
            "/*".len() + end + "*/".len()
        } else {
            return Ok(false);
        };
        self.take(length);
        Ok(true)
    }

    /// Of the backslash that joins the next line to this one, with the line's end.
    fn continuation_length(&self) -> Option<usize> {
        let next_line = self.rest.strip_prefix('\\')?.trim_start_matches([' ', '\t', '\r']).strip_prefix('\n')?;
        Some(self.rest.len() - next_line.len())
    }

    fn skip_blanks(&mut self) -> Read<()> {
        loop {
            self.rest = self.rest.trim_start();
            if let Some(length) = self.continuation_length() {
                self.take(length);
            } else if !self.skip_comment()? {
                return Ok(());
            }
        }
    }

    fn skip_separators(&mut self) -> Read<()> {
        while self.eat(';')? {}
        Ok(())
    }

    fn eat(&mut self, mark: char) -> Read<bool> {
        self.skip_blanks()?;
        let is_next = self.rest.starts_with(mark);
        if is_next {
            self.take(1);
        }
        Ok(is_next)
    }

    fn name(&mut self) -> &'a str {
        let is_in_name = |c: char| c.is_alphanumeric() || "_.-".contains(c);
        self.take(self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len()))
    }

    /// The text up to the first of `ends` that is outside strings and brackets, without its comments.
    fn text_until(&mut self, ends: &[char]) -> Read<String> {
        let (mut text, mut brackets) = (String::new(), 0_usize);
        while let Some(next) = self.rest.chars().next() {
            // Inside a word, as in a path, two slashes start no comment.
            let is_in_word = self.rest.starts_with("//") && text.ends_with(|c: char| c.is_alphanumeric() || c == ':');
            if !is_in_word && self.skip_comment()? {
                text.push(' ');
                continue;
            }
            let length = match next {
                _ if ends.contains(&next) && (next != ')' || brackets == 0) => break,
                '"' => match string_length(self.rest) {
                    Some(length) => length,
                    None => return syntax(self.source, &self.rest[..1], "this string is never closed"),
                },
                '\\' => self.continuation_length().unwrap_or(1),
                _ => next.len_utf8(),
            };
            brackets = (brackets + usize::from(next == '(')).saturating_sub(usize::from(next == ')'));
            text += self.take(length);
        }
        Ok(text)
    }

    /// After the `(` that follows `name`.
    fn parenthesised(&mut self, name: &str) -> Read<String> {
        let arguments = self.text_until(&[')', ';', '{', '}'])?;
        if !self.eat(')')? {
            return syntax(self.source, name, "its `(` is never closed");
        }
        Ok(arguments)
    }

    /// After the `:` that follows `name`.
    fn simple_value(&mut self, name: &str) -> Read<String> {
        self.skip_blanks()?;
        let text = self.text_until(&[';', '\n', '{', '}'])?;
        let value = text.trim_end_matches(|c: char| c.is_whitespace() || c == '\\');
        if value.is_empty() || self.rest.starts_with('{') {
            return syntax(self.source, name, "expected `name : value;`");
        }
        // A `:` of its own is that of the next attribute.
        if arguments(value).contains(&":") {
            return syntax(self.source, name, "this attribute lacks its value or its `;`");
        }
        Ok(value.to_owned())
    }

    /// After the `{` of the group called `name`.
    fn group(&mut self, name: &str, depth: usize) -> Read<Vec<Located>> {
        if depth > MAX_DEPTH {
            let message = format!("groups nest more than {MAX_DEPTH} deep");
            return Err(Diagnostic::error("limit", &self.source.span_of(name), message).into());
        }
        let statements = self.statements(depth)?;
        if !self.eat('}')? {
            return syntax(self.source, name, "this group is never closed");
        }
        Ok(statements)
    }

    /// Up to a `}` or the end of the file.
    fn statements(&mut self, depth: usize) -> Read<Vec<Located>> {
        let mut statements = Vec::new();
        loop {
            self.skip_separators()?;
            if self.rest.is_empty() || self.rest.starts_with('}') {
                return Ok(statements);
            }
            let (node, span) = self.statement(depth)?;
            match node.name.as_str() {
                "include_file" if self.files.is_some() => statements.extend(self.include(&node, &span, depth)?),
                "pin" if depth == 2 => statements.extend(one_for_each_name(node, span)?),
                _ => statements.push((node, span)),
            }
        }
    }

    fn statement(&mut self, depth: usize) -> Read<Located> {
        let name = self.name();
        let (value, body) = if !name.is_empty() && self.eat(':')? {
            (self.simple_value(name)?, Body::Simple)
        } else if !name.is_empty() && self.eat('(')? {
            let arguments = self.parenthesised(name)?;
            if self.eat('{')? {
                let children = self.group(name, depth + 1)?.into_iter().map(|(child, _)| child);
                (arguments, Body::Group(children.collect()))
            } else {
                (arguments, Body::Complex)
            }
        } else {
            return syntax(self.source, name, "expected `name : value;`, `name (…);` or `name (…) { … }`");
        };
        Ok((Node { name: name.to_owned(), value, body }, self.source.span_of(name)))
    }

    fn include(&mut self, directive: &Node, at: &Span, depth: usize) -> Read<Vec<Located>> {
        let Some(files) = self.files.as_deref_mut() else { return Ok(Vec::new()) };
        if self.includes == MAX_INCLUDE_DEPTH {
            let message = format!("a file includes itself, or includes nest more than {MAX_INCLUDE_DEPTH} deep");
            return Err(Diagnostic::error("limit", at, message).into());
        }
        let source = files.include(directive.unquoted(), at)?;
        let mut inner =
            Parser { source: &source, rest: source.text(), files: Some(files), includes: self.includes + 1 };
        let statements = inner.statements(depth)?;
        if !inner.rest.is_empty() {
            return syntax(&source, &inner.rest[..1], "this closes no group of its own file");
        }
        Ok(statements)
    }
}

/// A cell's `pin (A, B) { … }` is short for a group for each.
fn one_for_each_name(pin: Node, span: Span) -> Read<Vec<Located>> {
    let names = arguments(&pin.value);
    if names.len() > MAX_PIN_NAMES {
        return Err(Diagnostic::error("limit", &span, format!("a group may name {MAX_PIN_NAMES} pins at most")).into());
    }
    if names.len() < 2 || !pin.value.contains(',') {
        return Ok(vec![(pin, span)]);
    }
    Ok(names.iter().map(|&name| (Node { value: name.to_owned(), ..pin.clone() }, span.clone())).collect())
}
