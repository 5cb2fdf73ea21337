//! Liberty, as a tree of groups and attributes whose values stay text.

use std::fmt;
use std::sync::Arc;

use gearcell_source::Source;

use crate::{Read, syntax};

const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub enum Body {
    /// `name : value;`
    Simple,
    /// `name (value);`
    Complex,
    /// `name (value) { … }`
    Group(Vec<Node>),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    /// As written, with any quotes.
    pub value: String,
    pub body: Body,
}

impl Node {
    pub fn simple(name: &str, value: impl fmt::Display) -> Node {
        Node { name: name.to_owned(), value: value.to_string(), body: Body::Simple }
    }

    pub fn group(name: &str, value: impl fmt::Display, children: Vec<Node>) -> Node {
        Node { body: Body::Group(children), ..Node::simple(name, value) }
    }

    pub fn unquoted(&self) -> &str {
        self.value.trim().trim_matches('"')
    }

    pub fn children(&self) -> &[Node] {
        if let Body::Group(children) = &self.body { children } else { &[] }
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Node> {
        self.children().iter().filter(move |child| child.name == name)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: usize) -> fmt::Result {
        let Node { name, value, body } = self;
        match body {
            Body::Simple => writeln!(f, "{:indent$}{name} : {value};", ""),
            Body::Complex => writeln!(f, "{:indent$}{name} ({value});", ""),
            Body::Group(children) => {
                writeln!(f, "{:indent$}{name} ({value}) {{", "")?;
                children.iter().try_for_each(|child| child.write(f, indent + 2))?;
                writeln!(f, "{:indent$}}}", "")
            }
        }
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 0)
    }
}

/// The `library` group.
pub fn parse(source: &Arc<Source>) -> Read<Node> {
    let mut parser = Parser { source, rest: source.text() };
    parser.skip_blanks();
    if !parser.rest.starts_with("library") {
        return syntax(source, &parser.rest[..0], "a Liberty file must start with its `library`");
    }
    parser.node(0)
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn skip_blanks(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\' || c == ';');
            let Some(closing) = [("/*", "*/"), ("//", "\n")].iter().find(|comment| self.rest.starts_with(comment.0))
            else {
                return;
            };
            self.rest = self.rest.split_once(closing.1).map_or(&self.rest[self.rest.len()..], |split| split.1);
        }
    }

    fn eat(&mut self, mark: char) -> bool {
        self.skip_blanks();
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    /// Up to the first of `ends` that is outside quotes.
    fn until(&mut self, ends: &[u8]) -> &'a str {
        let (mut is_quoted, mut is_escaped) = (false, false);
        let end = self.rest.bytes().position(|byte| {
            let was_escaped = std::mem::replace(&mut is_escaped, byte == b'\\');
            is_quoted ^= byte == b'"' && !was_escaped;
            !is_quoted && !was_escaped && ends.contains(&byte)
        });
        let taken;
        (taken, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        taken
    }

    fn node(&mut self, depth: usize) -> Read<Node> {
        let name = self.until(b":(){}; \t\r\n");
        if self.eat(':') {
            self.skip_blanks();
            return Ok(Node::simple(name, self.until(b";\n}").trim()));
        }
        let value = Some(self.eat('(')).filter(|&opened| opened && depth < MAX_DEPTH).map(|_| self.until(b")"));
        let Some(value) = value.filter(|_| self.eat(')')) else {
            return syntax(self.source, name, "expected `name : value;`, `name (…);` or `name (…) { … }`");
        };
        if !self.eat('{') {
            return Ok(Node { body: Body::Complex, ..Node::simple(name, value) });
        }
        let mut children = Vec::new();
        while !self.eat('}') {
            if self.rest.is_empty() {
                return syntax(self.source, name, "this group is never closed");
            }
            children.push(self.node(depth + 1)?);
        }
        Ok(Node::group(name, value, children))
    }
}
