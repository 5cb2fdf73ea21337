//! The tokens of Verilog. Comments and attributes are passed over.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::{Read, syntax};

/// The longer ones come first.
const OPERATORS: [&str; 19] = [
    "<<<", ">>>", "===", "!==", "<<", ">>", "==", "!=", "<=", ">=", "&&", "||", "**", "~&", "~|", "~^", "^~", "+:",
    "-:",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A name or a keyword.
    Word,
    /// A name after a backslash, which is no part of it. It is never a keyword.
    Escaped,
    Number,
    /// The base and the digits of a number, as in `'hFF`. A `Number` before it is its width.
    Based,
    Text,
    /// A directive or the use of a macro, with its backtick.
    Directive,
    Symbol,
}

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub kind: Kind,
    /// Whether it is the first on its line. A line that ends in a backslash goes on in the next.
    pub starts_line: bool,
    file: u16,
    start: u32,
    end: u32,
}

impl Token {
    /// Whether `next` follows it with no space between.
    pub fn touches(self, next: Token) -> bool {
        self.file == next.file && self.end == next.start
    }
}

/// The files that tokens lie in.
#[derive(Default)]
pub(super) struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn text(&self, token: Token) -> &str {
        &self.0[usize::from(token.file)].text()[token.start as usize..token.end as usize]
    }

    /// Whether it is this keyword, symbol or directive.
    pub fn is(&self, token: Token, text: &str) -> bool {
        token.kind != Kind::Escaped && self.text(token) == text
    }

    pub fn span(&self, token: Token) -> Span {
        self.0[usize::from(token.file)].span(token.start as usize..token.end as usize)
    }

    pub fn error<T>(&self, code: &'static str, at: Token, message: impl Into<String>) -> Read<T> {
        Err(Diagnostic::error(code, &self.span(at), message).into())
    }

    /// Adds a file, and returns its tokens.
    pub fn add(&mut self, source: &Arc<Source>) -> Read<Vec<Token>> {
        let text = source.text();
        let (Ok(file), Ok(_)) = (u16::try_from(self.0.len()), u32::try_from(text.len())) else {
            return syntax(source, &text[..0], "this is too much text to read");
        };
        self.0.push(Arc::clone(source));
        let (mut tokens, mut at, mut starts_line) = (Vec::new(), 0, true);
        while at < text.len() {
            let (kind, length) = match piece(&text[at..]) {
                Ok(piece) => piece,
                Err(what) => return syntax(source, &text[at..=at], format!("this {what} is never closed")),
            };
            if let Some(kind) = kind {
                let start = at + usize::from(kind == Kind::Escaped);
                tokens.push(Token { kind, starts_line, file, start: start as u32, end: (at + length) as u32 });
                starts_line = false;
            }
            starts_line |= text.as_bytes()[at] == b'\n';
            at += length;
        }
        Ok(tokens)
    }
}

/// The kind and the length of what `rest` starts with. What is no token has no kind. An error names what
/// is never closed.
fn piece(rest: &str) -> Result<(Option<Kind>, usize), &'static str> {
    let run =
        |from: usize, belongs: fn(char) -> bool| rest[from..].find(|c| !belongs(c)).map_or(rest.len(), |it| from + it);
    let closed = |end: &str, what| rest[2..].find(end).map(|at| (None, 2 + at + end.len())).ok_or(what);
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let first = rest.chars().next().unwrap_or(' ');
    let token = |kind, length| Ok((Some(kind), length));
    match first {
        _ if first.is_whitespace() => Ok((None, first.len_utf8())),
        '/' if rest.starts_with("//") => Ok((None, run(0, |c| c != '\n'))),
        '/' if rest.starts_with("/*") => closed("*/", "comment"),
        // `@(*)` is no attribute.
        '(' if rest.starts_with("(*") && !rest[2..].trim_start().starts_with(')') => {
            attribute_length(rest).map(|length| (None, length)).ok_or("attribute")
        }
        '\\' if rest.starts_with("\\\n") || rest.starts_with("\\\r\n") => Ok((None, run(0, |c| c != '\n') + 1)),
        '\\' => token(Kind::Escaped, run(1, |c| !c.is_whitespace())),
        '"' => token(Kind::Text, string_length(rest).ok_or("string")?),
        '`' => token(Kind::Directive, run(1, is_in_word)),
        '\'' => token(Kind::Based, based_length(rest)),
        '0'..='9' => token(Kind::Number, run(0, |c| c.is_ascii_alphanumeric() || c == '_' || c == '.')),
        _ if is_in_word(first) => token(Kind::Word, run(0, is_in_word)),
        _ => {
            let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
            token(Kind::Symbol, operator.map_or(first.len_utf8(), |operator| operator.len()))
        }
    }
}

fn string_length(rest: &str) -> Option<usize> {
    let (bytes, mut at) = (rest.as_bytes(), 1);
    loop {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\n' => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// A `*)` in one of its strings does not end it.
fn attribute_length(rest: &str) -> Option<usize> {
    let mut at = 2;
    loop {
        match rest.as_bytes()[at..] {
            [] => return None,
            [b'*', b')', ..] => return Some(at + 2),
            [b'"', ..] => at += string_length(&rest[at..])?,
            _ => at += 1,
        }
    }
}

/// Spaces may stand between the base and the digits. SystemVerilog's `'0` has no base.
fn based_length(rest: &str) -> usize {
    let unsigned = rest[1..].strip_prefix(['s', 'S']).unwrap_or(&rest[1..]);
    let digits = match unsigned.strip_prefix(['b', 'B', 'o', 'O', 'd', 'D', 'h', 'H']) {
        Some(digits) => digits.trim_start_matches([' ', '\t']),
        None => unsigned,
    };
    rest.len() - digits.trim_start_matches(|c: char| c.is_ascii_hexdigit() || "xXzZ?_".contains(c)).len()
}
