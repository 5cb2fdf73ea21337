//! Liberty, as a tree of groups and attributes whose values stay text.

mod grammar;
mod merge;
mod units;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use gearcell_source::Source;

pub use self::units::Units;
use crate::Read;
use crate::files::Files;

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

    /// Those of a group or a complex attribute, without their quotes.
    pub fn arguments(&self) -> Vec<&str> {
        grammar::arguments(&self.value).into_iter().map(|argument| argument.trim_matches('"')).collect()
    }

    /// The value of its first attribute with this name, without quotes.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.children().iter().find(|child| child.name == name).map(Node::unquoted)
    }

    /// Those of a list such as `"1, 2", "3, 4"`. The error is about a word that is no number.
    pub fn numbers(&self) -> Result<Vec<f64>, String> {
        let words = self.value.split(|c: char| c.is_whitespace() || ",\\\"".contains(c));
        words.filter(|word| !word.is_empty()).map(number).collect()
    }

    fn children_mut(&mut self) -> &mut [Node] {
        if let Body::Group(children) = &mut self.body { children } else { &mut [] }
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

/// It must be finite.
pub fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| format!("`{text}` is no number"))
}

/// The `library` group. It reads no other file, so an `include_file` stays as it is.
pub fn parse(source: &Arc<Source>) -> Read<Node> {
    merge::merge(grammar::libraries(source, None)?)
}

/// One `library` group with the cells of all these files, and of those that they include. The files must
/// agree on their units, thresholds and corner.
pub fn read(files: &mut Files, names: &[PathBuf]) -> Read<Node> {
    let mut libraries = Vec::new();
    for (index, name) in names.iter().enumerate() {
        if names[..index].contains(name) {
            continue;
        }
        let source = files.open(name)?;
        libraries.extend(grammar::libraries(&source, Some(files))?);
    }
    merge::merge(libraries)
}
