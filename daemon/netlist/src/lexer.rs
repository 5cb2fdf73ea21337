//! Splits text into statements of words, dropping comments and joining continuation lines.

use std::iter::Peekable;

/// The comments that carry meaning in CDL.
pub(crate) const PIN_INFO: &str = "*.pininfo";
pub(crate) const SCALE: &str = "*.scale";
/// Only in capitals, as `*.connect` is more likely a SPICE line that was commented out.
const CONNECT: &str = "*.CONNECT";

/// Every word is a slice of the text, so its place can be found again.
pub(crate) struct Statements<'a> {
    lines: Peekable<Box<dyn Iterator<Item = &'a str> + 'a>>,
    words: Vec<&'a str>,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a str) -> Statements<'a> {
        let lines: Box<dyn Iterator<Item = &str>> = Box::new(text.lines().filter_map(significant));
        Statements { lines: lines.peekable(), words: Vec::new() }
    }

    /// The words of the next statement, of which there is at least one. `=` is always a word of its own.
    pub fn advance(&mut self) -> Option<&[&'a str]> {
        self.words.clear();
        push_words(self.lines.next()?, &mut self.words);
        while let Some(line) = self.lines.next_if(|line| line.starts_with('+')) {
            push_words(&line[1..], &mut self.words);
        }
        Some(&self.words)
    }
}

/// Files that were joined with `cat` have byte-order marks inside.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// The line from its first word on, unless it is blank or a comment.
pub(crate) fn significant(line: &str) -> Option<&str> {
    let text = line.trim_start_matches(is_blank);
    let is_directive = || {
        let word = text.split(is_blank).next().unwrap_or(text);
        word == CONNECT || [PIN_INFO, SCALE].iter().any(|directive| word.eq_ignore_ascii_case(directive))
    };
    (!(text.is_empty() || text.starts_with(['*', '$', ';'])) || is_directive()).then_some(text)
}

fn push_words<'a>(text: &'a str, words: &mut Vec<&'a str>) {
    let mut rest = text.trim_start_matches(is_blank);
    while let Some(first) = rest.bytes().next() {
        let through = |closing: char| rest[1..].find(closing).map_or(rest.trim_end().len(), |end| end + 2);
        let length = match first {
            b'$' | b';' => return,
            b'=' => 1,
            b'"' | b'\'' => through(char::from(first)),
            b'{' => through('}'),
            _ => rest.find(|c: char| c == '=' || c == ';' || is_blank(c)).unwrap_or(rest.len()),
        };
        words.push(&rest[..length]);
        rest = rest[length..].trim_start_matches(is_blank);
    }
}

/// A `name=value`, by its name and the first and last word of its value.
pub(crate) type Pair<'a> = (&'a str, [&'a str; 2]);

/// Splits a statement into its leading words and its parameters, or returns the word at which they
/// stop being pairs. A value goes on for as long as operators join its words, as in `w = 2 * unit`.
pub(crate) fn split_parameters<'w, 'a>(words: &'w [&'a str]) -> Result<(&'w [&'a str], Vec<Pair<'a>>), &'a str> {
    const OPERATORS: [char; 6] = ['+', '-', '*', '/', '^', ','];
    let first = words.iter().position(|&word| word == "=").map_or(words.len(), |at| at.saturating_sub(1));
    let (leading, mut rest) = words.split_at(first);
    let mut pairs = Vec::with_capacity(rest.len() / 3);
    while let Some(&name) = rest.first() {
        let [_, "=", value, after @ ..] = rest else { return Err(name) };
        if name == "=" || *value == "=" || after.first() == Some(&"=") {
            return Err(name);
        }
        let mut last = *value;
        rest = after;
        while let [next, after @ ..] = rest
            && after.first() != Some(&"=")
            && (last.ends_with(OPERATORS)
                || last.ends_with('(')
                || next.starts_with(OPERATORS)
                || next.starts_with(')'))
        {
            (last, rest) = (next, after);
        }
        pairs.push((name, [*value, last]));
    }
    Ok((leading, pairs))
}
