//! Splits text into statements of words, dropping comments and joining continuation lines.

use std::sync::Arc;

use gearcell_source::{Source, Span};

/// The one comment that carries meaning in CDL.
pub(crate) const PIN_INFO: &str = "*.pininfo";

/// The words of each statement. None is empty. `=` is always a word of its own.
pub(crate) fn statements(source: &Arc<Source>) -> impl Iterator<Item = Vec<Span>> {
    let mut start = 0;
    let mut lines = source
        .text()
        .split_inclusive('\n')
        .filter_map(move |line| {
            start += line.len();
            significant(line).map(|text| (start - line.trim_start().len(), text))
        })
        .peekable();
    std::iter::from_fn(move || {
        let (start, text) = lines.next()?;
        let mut statement = Vec::new();
        push_words(source, start, text, &mut statement);
        while let Some((start, text)) = lines.next_if(|(_, text)| text.starts_with('+')) {
            push_words(source, start + 1, &text[1..], &mut statement);
        }
        Some(statement)
    })
}

/// The line from its first word on, unless it is blank or a comment.
fn significant(line: &str) -> Option<&str> {
    let text = line.trim_start();
    let pin_info = text.get(..PIN_INFO.len()).is_some_and(|head| head.eq_ignore_ascii_case(PIN_INFO));
    (pin_info || !(text.is_empty() || text.starts_with(['*', '$', ';']))).then_some(text)
}

fn push_words(source: &Arc<Source>, start: usize, text: &str, words: &mut Vec<Span>) {
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '$' | ';' => return,
            '=' => 1,
            '"' | '\'' => rest[1..].find(first).map_or(rest.trim_end().len(), |end| end + 2),
            _ => rest.find(|c: char| c.is_whitespace() || c == '=' || c == ';').unwrap_or(rest.len()),
        };
        let at = start + text.len() - rest.len();
        words.push(source.span(at..at + length));
        rest = rest[length..].trim_start();
    }
}

/// A statement's leading words, and its `name=value` pairs.
pub(crate) type Split<'a> = (&'a [Span], Vec<(&'a Span, &'a Span)>);

/// Splits off the parameters of a statement, or returns the word at which they stop being pairs.
pub(crate) fn split_parameters(words: &[Span]) -> Result<Split<'_>, &Span> {
    let first = words.iter().position(|word| word.text() == "=").map_or(words.len(), |at| at.saturating_sub(1));
    let pairs = words[first..].chunks(3).map(|chunk| match chunk {
        [name, equals, value] if equals.text() == "=" && name.text() != "=" && value.text() != "=" => Ok((name, value)),
        _ => Err(&chunk[0]),
    });
    Ok((&words[..first], pairs.collect::<Result<_, _>>()?))
}
