//! Splits text into statements of words, dropping comments and joining continuation lines.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// With CDL, and the extensions of HSPICE, ngspice and xschem.
    Spice,
    Spectre,
}

/// The comments that carry meaning, and have no effect outside their subcircuit.
pub(crate) const LOCAL_COMMENTS: [&str; 5] = ["*.pininfo", "*.ipin", "*.opin", "*.iopin", "*.netexpr"];
/// The comments that carry meaning for the whole netlist.
pub(crate) const GLOBAL_COMMENTS: [&str; 6] = ["*.scale", "*.global", "*.pin", "*.equiv", "**.subckt", "**.ends"];
/// Only in capitals, as `*.connect` is more likely a SPICE line that was commented out.
const CONNECTIONS: [&str; 2] = ["*.CONNECT", "*.J"];

/// In CDL, what follows is `pin=net`.
pub(crate) const NAMED_PINS: &str = "$pins";
/// In CDL, what follows moves an inherited connection.
pub(crate) const NET_SET: &str = "$netset";
/// Properties that CDL hides from simulators behind a `$`. Unlike a comment, parameters may follow them.
const HIDDEN_PROPERTIES: [&str; 9] = ["$[", "$SUB=", "$X=", "$Y=", "$D=", "$T=", "$W=", "$L=", "$.MODEL="];
/// magic's remark on a capacitor.
const FLOATING: &str = "**FLOATING";
/// How far the end of a quoted expression is looked for.
const MAX_QUOTED_LINES: usize = 50;

/// Every word is a slice of the text, so its place can be found again.
pub(crate) struct Statements<'a> {
    text: &'a str,
    /// The lines that are still to be read.
    rest: &'a str,
    /// Of the next statement.
    pub dialect: Dialect,
    words: Vec<&'a str>,
    /// Whether the statement has had an `=`.
    in_parameters: bool,
    /// Those that are open in a parameter's value, where `=` is part of an operator.
    parentheses: usize,
    /// Those that are open in Spectre, where a block is one statement.
    braces: usize,
}

impl<'a> Statements<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Statements<'a> {
        Statements { text, rest: text, dialect, words: Vec::new(), in_parameters: false, parentheses: 0, braces: 0 }
    }

    /// The words of the next statement, of which there is at least one. `=` is a word of its own.
    pub fn advance(&mut self) -> Option<&[&'a str]> {
        self.words.clear();
        while self.words.is_empty() {
            (self.in_parameters, self.parentheses, self.braces) = (false, 0, 0);
            let (first, after) = next_significant(self.rest, self.dialect)?;
            self.rest = after;
            let mut line = Some(first);
            while let Some(text) = line {
                let ends_in_backslash = self.push_words(text);
                line = self.continuation(ends_in_backslash);
            }
        }
        Some(&self.words)
    }

    /// Takes the next line if it belongs to the statement, without the mark that says so.
    fn continuation(&mut self, after_backslash: bool) -> Option<&'a str> {
        let (adjacent, after) = split_line(self.rest);
        let adjacent = adjacent.trim_start_matches(is_blank);
        let is_comment = self.words.first().is_some_and(|head| head.starts_with('*'));
        if is_comment && let Some(text) = adjacent.strip_prefix("*+") {
            self.rest = after;
            return Some(text);
        }
        let (line, after) = next_significant(self.rest, self.dialect)?;
        let is_adjacent = std::ptr::eq(line, adjacent);
        let is_directive = self.dialect == Dialect::Spice && line.starts_with(['.', '*']);
        let is_joined = self.braces > 0 || (after_backslash && is_adjacent && !is_directive);
        let text = line.strip_prefix('+').or(is_joined.then_some(line))?;
        self.rest = after;
        Some(text)
    }

    /// Returns whether the line ends in a backslash, which joins the next to it.
    fn push_words(&mut self, line: &'a str) -> bool {
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches(is_blank);
            if rest.is_empty() {
                return false;
            }
            if rest.starts_with('\\') && rest.trim_start_matches('\\').trim_start_matches(is_blank).is_empty() {
                return true;
            }
            let after = match self.dialect {
                Dialect::Spice => self.push_spice_word(rest),
                Dialect::Spectre => self.push_spectre_word(rest),
            };
            match after {
                Some(after) => rest = after,
                None => return false,
            }
        }
    }

    /// Returns what follows the word, or `None` if a comment starts here.
    fn push_spice_word(&mut self, text: &'a str) -> Option<&'a str> {
        let first_word = || text.split(is_blank).next().unwrap_or(text);
        let length = match text.as_bytes()[0] {
            b'"' | b'\'' | b'{' => return Some(self.push_quoted(text)),
            _ if self.expects_file() => first_word().split(';').next().map_or(0, str::len).max(1),
            b'$' => return self.push_dollar_word(text, first_word()),
            b';' => return None,
            _ if text.starts_with("//") || text.starts_with(FLOATING) => return None,
            _ => self.word_length(text, |character| character == ';'),
        };
        Some(self.push(text, length))
    }

    /// A file's name may hold `$` and `//`, which start no comment there.
    fn expects_file(&self) -> bool {
        matches!(self.words[..], [head] if [".include", ".inc", ".lib"].iter().any(|known| head.eq_ignore_ascii_case(known)))
    }

    fn push_dollar_word(&mut self, text: &'a str, word: &'a str) -> Option<&'a str> {
        let is_instance = self.words.first().is_some_and(|head| head.starts_with(['x', 'X']));
        if is_instance && [NAMED_PINS, NET_SET].iter().any(|known| word.eq_ignore_ascii_case(known)) {
            return Some(self.push(text, word.len()));
        }
        if word.eq_ignore_ascii_case("$[short]") {
            self.words.push(word.trim_matches(['$', '[', ']']));
        }
        HIDDEN_PROPERTIES.iter().find(|property| word.starts_with(**property))?;
        // The value of `$T` is several numbers. Any other bare word is the start of a remark.
        let after = text[word.len()..].trim_start_matches(|c: char| is_blank(c) || c.is_ascii_digit() || c == '-');
        let next = after.split(is_blank).next().unwrap_or(after);
        (next.starts_with('$') || next.contains('=')).then_some(after)
    }

    fn push_spectre_word(&mut self, text: &'a str) -> Option<&'a str> {
        let in_nodes = !self.in_parameters;
        let length = match text.as_bytes()[0] {
            _ if text.starts_with("//") => return None,
            b'"' => return Some(self.push_quoted(text)),
            b'(' | b')' if in_nodes => return Some(&text[1..]),
            b'{' => {
                self.braces += 1;
                1
            }
            b'}' => {
                self.braces = self.braces.saturating_sub(1);
                1
            }
            _ => self.word_length(text, |c| c == '{' || c == '}' || (in_nodes && (c == '(' || c == ')'))),
        };
        Some(self.push(text, length))
    }

    /// The bytes of the unquoted word at the start of `text`, which is at least one character.
    fn word_length(&mut self, text: &str, separates: impl Fn(char) -> bool) -> usize {
        let mut is_escaped = false;
        for (at, character) in text.char_indices() {
            if std::mem::take(&mut is_escaped) && !is_blank(character) {
                continue;
            }
            let rest = &text[at..];
            let is_operator = || rest.starts_with("==") || text[..at].ends_with(['=', '!', '<', '>']);
            let ends_word = match character {
                '=' => !(self.parentheses > 0 && is_operator()),
                '/' => rest.starts_with("//"),
                '\\' => self.dialect == Dialect::Spectre && rest[1..].trim_start_matches(is_blank).is_empty(),
                _ => is_blank(character) || separates(character),
            };
            if ends_word {
                return if at == 0 { character.len_utf8() } else { at };
            }
            match character {
                '\\' => is_escaped = self.dialect == Dialect::Spectre,
                '(' if self.in_parameters => self.parentheses += 1,
                ')' => self.parentheses = self.parentheses.saturating_sub(1),
                _ => {}
            }
        }
        text.len()
    }

    fn push(&mut self, text: &'a str, length: usize) -> &'a str {
        let (word, after) = text.split_at(length);
        self.in_parameters |= word == "=";
        self.words.push(word);
        after
    }

    /// Netlisters break long lines even inside quotes, so the word may go on over `+` lines. A quote
    /// that is never closed ends with its line.
    fn push_quoted(&mut self, text: &'a str) -> &'a str {
        let closing = if text.starts_with('{') { '}' } else { char::from(text.as_bytes()[0]) };
        let (mut line, mut rest) = (&text[1..], self.rest);
        for _ in 0..MAX_QUOTED_LINES {
            if let Some(at) = line.find(closing) {
                let after = &line[at + 1..];
                let offset = |part: &str| part.as_ptr().addr() - self.text.as_ptr().addr();
                self.words.push(&self.text[offset(text)..offset(after)]);
                self.rest = rest;
                return after;
            }
            match next_significant(rest, self.dialect) {
                Some(next) if next.0.starts_with('+') => (line, rest) = next,
                _ => break,
            }
        }
        self.push(text, text.trim_end().len())
    }
}

/// Files that were joined with `cat` have byte-order marks inside.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

fn split_line(text: &str) -> (&str, &str) {
    text.split_once('\n').unwrap_or((text, &text[text.len()..]))
}

/// The first line that is neither blank nor a comment, and the text after it.
fn next_significant(mut text: &str, dialect: Dialect) -> Option<(&str, &str)> {
    while !text.is_empty() {
        let line;
        (line, text) = split_line(text);
        if let Some(line) = significant(line).filter(|line| dialect == Dialect::Spice || !line.starts_with('*')) {
            return Some((line, text));
        }
    }
    None
}

/// The line from its first word on, unless it is blank or a comment.
pub(crate) fn significant(line: &str) -> Option<&str> {
    let text = line.trim_start_matches(is_blank);
    let is_directive = || {
        let word = first_word(text);
        let mut known = LOCAL_COMMENTS.iter().chain(&GLOBAL_COMMENTS);
        CONNECTIONS.contains(&word) || known.any(|directive| word.eq_ignore_ascii_case(directive))
    };
    let is_comment = text.starts_with(['*', '$', ';']) || text.starts_with("//");
    (!text.is_empty() && (!is_comment || is_directive())).then_some(text)
}

pub(crate) fn first_word(line: &str) -> &str {
    line.split(is_blank).next().unwrap_or(line)
}

/// A stretch of several lines as one, without the comments and the marks of continuation.
pub(crate) fn joined(text: &str) -> String {
    let (first, rest) = split_line(text);
    let later = rest.lines().filter_map(significant).map(|line| line.strip_prefix('+').unwrap_or(line));
    let lines = std::iter::once(first).chain(later).map(|line| {
        let code = line.split(['$', ';']).next().and_then(|code| code.split("//").next()).unwrap_or(line);
        code.trim_end().trim_end_matches('\\')
    });
    lines.collect::<Vec<_>>().join(" ")
}

/// A `name=value`, by its name and the first and last word of its value.
pub(crate) type Pair<'a> = (&'a str, [&'a str; 2]);

/// Splits a statement into its leading words and its parameters, or returns the word at which they
/// stop being pairs. A value goes on for as long as operators or brackets join its words, as in
/// `w = 2 * unit`.
pub(crate) fn split_parameters<'w, 'a>(words: &'w [&'a str]) -> Result<(&'w [&'a str], Vec<Pair<'a>>), &'a str> {
    const OPERATORS: [char; 12] = ['+', '-', '*', '/', '^', ',', '?', ':', '<', '>', '&', '|'];
    let opened = |word: &str| word.matches(['(', '[']).count() as isize - word.matches([')', ']']).count() as isize;
    let first = words.iter().position(|&word| word == "=").map_or(words.len(), |at| at.saturating_sub(1));
    let (leading, mut rest) = words.split_at(first);
    let mut pairs = Vec::with_capacity(rest.len() / 3);
    while let Some(&name) = rest.first() {
        let [_, "=", value, after @ ..] = rest else { return Err(name) };
        if name == "=" || *value == "=" || after.first() == Some(&"=") {
            return Err(name);
        }
        let (mut last, mut brackets) = (*value, opened(value));
        rest = after;
        while let [next, after @ ..] = rest
            && after.first() != Some(&"=")
            && (brackets > 0 || last.ends_with(OPERATORS) || next.starts_with(OPERATORS))
        {
            brackets += opened(next);
            (last, rest) = (next, after);
        }
        pairs.push((name, [*value, last]));
    }
    Ok((leading, pairs))
}
