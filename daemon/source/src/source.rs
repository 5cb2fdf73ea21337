use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The largest netlist or rule file that is read.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

/// The name of the source of a command-line argument.
pub(crate) const COMMAND_LINE: &str = "<command line>";

/// The text of one input, under the name that the user knows it by.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    /// More than 1 if this is only a part of its file.
    first_line: AtomicUsize,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        let text = text.into();
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Arc::new(Source { name: name.into(), text, line_starts, first_line: AtomicUsize::new(1) })
    }

    /// Makes it a part of its file that starts on this line. Every span in it moves along.
    pub fn move_to(&self, first_line: usize) {
        self.first_line.store(first_line, Ordering::Relaxed);
    }

    /// Reads the file at `path`, which messages will call `name`.
    pub fn read(name: impl Into<String>, path: &Path) -> io::Result<Arc<Source>> {
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if metadata.len() > MAX_FILE_BYTES {
            return Err(io::Error::other(format!("it is larger than the limit of {} MB", MAX_FILE_BYTES >> 20)));
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
        Ok(Source::new(name, decode(bytes)?))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes in `range`, which must lie on character boundaries.
    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: Arc::clone(self), range }
    }

    /// The span of `part`, which must be a slice of this text.
    pub fn span_of(self: &Arc<Self>, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        self.span(start..start + part.len())
    }

    /// The text of a line, counted from 1, without its ending. It is empty past the last line.
    pub fn line(&self, number: usize) -> &str {
        let start =
            number.checked_sub(self.first_line.load(Ordering::Relaxed)).and_then(|index| self.line_starts.get(index));
        &self.text[start.map_or(self.text.len()..self.text.len(), |&start| self.line_at(start).1)]
    }

    /// The line and the column of byte `offset`, both counted from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let (line, bytes) = self.line_at(offset);
        (line, self.text[bytes.start..offset.min(bytes.end)].chars().count() + 1)
    }

    /// The line that holds byte `offset`, counted from 1, and that line's bytes without its ending.
    pub(crate) fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let number = self.line_starts.partition_point(|&start| start <= offset);
        let start = self.line_starts[number - 1];
        let end = self.line_starts.get(number).copied().unwrap_or(self.text.len());
        (
            number - 1 + self.first_line.load(Ordering::Relaxed),
            start..start + self.text[start..end].trim_end_matches(['\r', '\n']).len(),
        )
    }
}

/// Follows a byte-order mark. Without one the text is UTF-8, or else Latin-1.
fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes[2..].chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16(&units).map_err(|_| io::Error::other("it is marked as UTF-16, but is not"))
    };
    let text = match bytes[..] {
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect()),
    };
    if text.contains('\0') {
        return Err(io::Error::other("it is not text: it holds NUL bytes"));
    }
    let text = text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text);
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}

/// A stretch of a [`Source`].
#[derive(Clone)]
pub struct Span {
    pub(crate) source: Arc<Source>,
    pub(crate) range: Range<usize>,
}

impl Span {
    /// A command-line argument, so that its errors are shown like those of a file.
    pub fn argument(text: impl Into<String>) -> Span {
        let source = Source::new(COMMAND_LINE, text);
        source.span(0..source.text.len())
    }

    #[inline]
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Its bytes in the source.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// From its start to the end of `last`, which is in the same source.
    #[must_use]
    pub fn through(&self, last: &Span) -> Span {
        self.source.span(self.range.start..last.range.end)
    }

    /// The empty span just after it, at which text can be inserted.
    #[must_use]
    pub fn end(&self) -> Span {
        self.source.span(self.range.end..self.range.end)
    }

    /// The line on which the span starts, counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_at(self.range.start).0
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{} {:?}", self.source.name, self.line(), self.text())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marked_and_legacy_encodings_give_the_same_text() {
        let utf16: Vec<u8> = "\u{feff}* é\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [utf16, "\u{feff}* é\n".into(), b"* \xE9\n".to_vec(), "* é\r".into()] {
            assert_eq!(decode(bytes).unwrap(), "* é\n");
        }
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(decode(vec![0, 6, 0, 2]).unwrap_err().to_string().contains("not text"));
    }
}
