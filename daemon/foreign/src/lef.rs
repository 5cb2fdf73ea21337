//! LEF, as a list of its top-level blocks.

use std::sync::Arc;

use gearcell_source::{Source, Span};

use crate::words::{after, words};
use crate::{Read, syntax};

/// These end with `END` and their name, and the unnamed ones with `END` and their keyword.
const NAMED: [&str; 6] = ["LAYER", "VIA", "VIARULE", "SITE", "MACRO", "NONDEFAULTRULE"];
const UNNAMED: [&str; 3] = ["UNITS", "PROPERTYDEFINITIONS", "SPACING"];

pub struct Block<'a> {
    /// In capitals.
    pub keyword: &'static str,
    pub name: &'a str,
    /// Between its name and its `END`.
    pub words: Vec<&'a str>,
    pub span: Span,
}

impl Block<'_> {
    /// The numbers of the first statement with this keyword, such as the two of `SIZE 1 BY 2`.
    pub fn numbers(&self, keyword: &str) -> Vec<f64> {
        after(&self.words, keyword).into_iter().flatten().filter_map(|word| word.parse().ok()).collect()
    }

    /// Whether its first statement with this keyword goes on with `value`.
    pub fn has(&self, keyword: &str, value: &str) -> bool {
        after(&self.words, keyword).and_then(<[_]>::first).is_some_and(|word| word.eq_ignore_ascii_case(value))
    }

    pub fn is_routing_layer(&self) -> bool {
        self.keyword == "LAYER" && self.has("TYPE", "ROUTING")
    }

    /// The layers that a via or a via rule is on.
    pub fn layers(&self) -> impl Iterator<Item = &str> {
        self.words.windows(2).filter(|pair| pair[0].eq_ignore_ascii_case("LAYER")).map(|pair| pair[1])
    }
}

pub fn blocks(source: &Arc<Source>) -> Read<Vec<Block<'_>>> {
    let (all, mut blocks) = (words(source.text()), Vec::new());
    let mut rest = &all[..];
    while let [first, after @ ..] = rest {
        let Some(&keyword) = NAMED.iter().chain(&UNNAMED).find(|keyword| keyword.eq_ignore_ascii_case(first)) else {
            rest = after.iter().position(|&word| word == ";").map_or(&[], |end| &after[end + 1..]);
            continue;
        };
        let (name, body) = match after {
            [name, body @ ..] if NAMED.contains(&keyword) => (*name, body),
            body => (*first, body),
        };
        // A pin may have the name of its macro.
        let mut pins = 0;
        let end = body.windows(2).position(|pair| {
            let is = |keyword: &str| pair[0].eq_ignore_ascii_case(keyword) && pair[1] == name;
            pins += i32::from(is("PIN")) - i32::from(is("END"));
            pins < 0
        });
        let Some(end) = end else { return syntax(source, name, format!("`{name}` has no `END {name}`")) };
        let span = source.span_of(first).through(&source.span_of(body[end + 1]));
        blocks.push(Block { keyword, name, words: body[..end].to_vec(), span });
        rest = &body[end + 2..];
    }
    Ok(blocks)
}
