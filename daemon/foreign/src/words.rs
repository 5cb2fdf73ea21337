//! What LEF and DEF share: their words, and a cursor over the words of a statement.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

/// A syntax error at a slice of the text.
pub(crate) struct Fault<'a> {
    at: &'a str,
    message: String,
}

pub(crate) type Parsed<'a, T> = Result<T, Fault<'a>>;

pub(crate) fn fault<T>(at: &str, message: impl Into<String>) -> Parsed<'_, T> {
    Err(Fault { at, message: message.into() })
}

impl Fault<'_> {
    pub fn in_file(self, source: &Arc<Source>) -> Box<Diagnostic> {
        Diagnostic::error("syntax", &source.span_of(self.at), self.message).into()
    }
}

/// Keywords may be in either case.
pub(crate) fn is(word: &str, keyword: &str) -> bool {
    word.eq_ignore_ascii_case(keyword)
}

pub(crate) fn one_of(word: &str, keywords: &[&'static str]) -> Option<&'static str> {
    keywords.iter().copied().find(|keyword| is(word, keyword))
}

/// A name without the backslashes that take the meaning from its special characters.
pub fn unescaped(name: &str) -> String {
    let (mut plain, mut characters) = (String::new(), name.chars());
    while let Some(character) = characters.next() {
        plain.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    plain
}

/// Words are separated by spaces. A quoted string is one word, and so is a `;` that ends a word. Comments,
/// from `#` on, and extensions, from `BEGINEXT` to `ENDEXT`, are passed over.
pub(crate) struct Words<'a> {
    rest: &'a str,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Words<'a> {
        Words { rest: text }
    }

    pub fn all(text: &'a str) -> Parsed<'a, Vec<&'a str>> {
        let (mut words, mut all) = (Words::new(text), Vec::new());
        while let Some(word) = words.next()? {
            all.push(word);
        }
        Ok(all)
    }

    pub fn next(&mut self) -> Parsed<'a, Option<&'a str>> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            let word = match self.rest.bytes().next() {
                None => return Ok(None),
                Some(b'#') => {
                    self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
                    continue;
                }
                Some(b'"') => self.string()?,
                Some(_) => self.bare_word(),
            };
            if !is(word, "BEGINEXT") {
                return Ok(Some(word));
            }
            self.skip_text(word, "ENDEXT")?;
        }
    }

    /// Passes over the free text that follows `keyword`, and over the `end` that closes it.
    pub fn skip_text(&mut self, keyword: &'a str, end: &str) -> Parsed<'a, ()> {
        let mut windows = self.rest.as_bytes().windows(end.len());
        match windows.position(|window| window.eq_ignore_ascii_case(end.as_bytes())) {
            Some(start) => self.rest = &self.rest[start + end.len()..],
            None => return fault(keyword, format!("`{keyword}` has no `{end}`")),
        }
        Ok(())
    }

    fn string(&mut self) -> Parsed<'a, &'a str> {
        let (bytes, mut at) = (self.rest.as_bytes(), 1);
        while at < bytes.len() {
            match bytes[at] {
                b'"' => return Ok(self.take(at + 1)),
                b'\\' => at += 2,
                _ => at += 1,
            }
        }
        fault(&self.rest[..1], "this string is never closed")
    }

    fn bare_word(&mut self) -> &'a str {
        let length = self.rest.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(self.rest.len());
        let word = &self.rest[..length];
        let has_own_end = length > 1 && word.ends_with(';') && !word.ends_with("\\;");
        self.take(length - usize::from(has_own_end))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }
}

/// The words that are still to be read.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'w, 'a> {
    pub rest: &'w [&'a str],
    /// The word that was read last. It gets the blame when the words run out.
    pub last: &'a str,
}

impl<'w, 'a> Cursor<'w, 'a> {
    pub fn new(last: &'a str, rest: &'w [&'a str]) -> Cursor<'w, 'a> {
        Cursor { rest, last }
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.rest.first().copied()
    }

    pub fn next(&mut self) -> Option<&'a str> {
        self.last = self.peek()?;
        self.rest = &self.rest[1..];
        Some(self.last)
    }

    pub fn sees(&self, keyword: &str) -> bool {
        self.peek().is_some_and(|word| is(word, keyword))
    }

    /// Takes the next word if it is this keyword.
    pub fn eat(&mut self, keyword: &str) -> bool {
        let is_next = self.sees(keyword);
        if is_next {
            self.next();
        }
        is_next
    }

    pub fn expect(&mut self, keyword: &str) -> Parsed<'a, ()> {
        if self.eat(keyword) { Ok(()) } else { self.expected(&format!("`{keyword}`")) }
    }

    /// Takes the next word as `what`, which `convert` must accept.
    pub fn value<T>(&mut self, what: &str, convert: impl Fn(&'a str) -> Option<T>) -> Parsed<'a, T> {
        let Some(value) = self.peek().and_then(convert) else { return self.expected(what) };
        self.next();
        Ok(value)
    }

    pub fn name(&mut self) -> Parsed<'a, &'a str> {
        self.value("a name", |word| (word != ";").then_some(word))
    }

    /// The statement must have no more words.
    pub fn end(&self) -> Parsed<'a, ()> {
        if self.rest.is_empty() { Ok(()) } else { self.expected("`;`") }
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<'a, T> {
        match self.peek() {
            Some(word) => fault(word, format!("expected {what}")),
            None => fault(self.last, format!("expected {what} after this")),
        }
    }
}
