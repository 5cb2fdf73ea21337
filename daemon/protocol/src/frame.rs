//! LSP framing: a `Content-Length` header, a blank line, and then the JSON.
//!
//! [`read`] and [`write()`] serve a blocking stream. Any other feeds its lines to a [`Header`].

use std::io::{self, BufRead, ErrorKind, Read, Write};

use crate::MAX_MESSAGE_BYTES;

const MAX_HEADER_BYTES: u64 = 4096;

/// The header of one message, while it is being read.
#[derive(Debug, Default)]
pub struct Header {
    bytes_read: u64,
    content_length: Option<usize>,
}

impl Header {
    /// The most bytes to read for the next line.
    pub fn room(&self) -> u64 {
        MAX_HEADER_BYTES.saturating_sub(self.bytes_read)
    }

    /// Takes a line with its line feed, and after the last returns the length of the body. It fails with
    /// `UnexpectedEof` if the other side has gone, and with `InvalidData` if that has sent something else.
    pub fn add_line(&mut self, line: &[u8]) -> io::Result<Option<usize>> {
        let refusal = |message: String| io::Error::new(ErrorKind::InvalidData, message);
        let not_a_header = || refusal("a message must start with a Content-Length header".to_owned());
        self.bytes_read += line.len() as u64;
        if !line.ends_with(b"\n") {
            let gone = io::Error::new(ErrorKind::UnexpectedEof, "it has exited");
            return Err(if self.room() == 0 { not_a_header() } else { gone });
        }
        let line = String::from_utf8_lossy(line);
        if line.trim().is_empty() {
            return match self.content_length {
                Some(length) if length <= MAX_MESSAGE_BYTES => Ok(Some(length)),
                _ => Err(refusal(format!("Content-Length must be given, and {} MB at most", MAX_MESSAGE_BYTES >> 20))),
            };
        }
        let (name, value) = line.split_once(':').ok_or_else(not_a_header)?;
        if name.eq_ignore_ascii_case("Content-Length") {
            self.content_length = value.trim().parse().ok();
        }
        Ok(None)
    }
}

/// The header of a body that has this many bytes.
pub fn header_for(length: usize) -> String {
    format!("Content-Length: {length}\r\n\r\n")
}

/// A whole message.
pub fn encode(body: &[u8]) -> Vec<u8> {
    [header_for(body.len()).as_bytes(), body].concat()
}

/// The body of the next message. It fails as [`Header::add_line`] does.
pub fn read(stream: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut header = Header::default();
    loop {
        let mut line = Vec::new();
        stream.by_ref().take(header.room()).read_until(b'\n', &mut line)?;
        if let Some(length) = header.add_line(&line)? {
            let mut body = vec![0; length];
            stream.read_exact(&mut body)?;
            return Ok(body);
        }
    }
}

pub fn write(stream: &mut impl Write, body: &[u8]) -> io::Result<()> {
    stream.write_all(&encode(body))?;
    stream.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_are_read_one_by_one_whatever_other_headers_they_have() {
        let text = [&encode("µ".as_bytes())[..], b"content-length:2\r\nContent-Type: text/json\r\n\r\n{}"].concat();
        assert!(text.starts_with(b"Content-Length: 2\r\n\r\n"));
        let mut stream = &text[..];
        assert_eq!(read(&mut stream).unwrap(), "µ".as_bytes());
        assert_eq!(read(&mut stream).unwrap(), b"{}");
        assert_eq!(read(&mut stream).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    }

    #[test]
    fn what_is_cut_short_is_an_end_and_what_is_malformed_is_refused() {
        let kind = |text: &str| read(&mut text.as_bytes()).unwrap_err().kind();
        for cut in ["Content-Le", "Content-Length: 5\r\n\r\n{}"] {
            assert_eq!(kind(cut), ErrorKind::UnexpectedEof, "{cut}");
        }
        let (endless_line, endless_header) = ("x".repeat(5000), "a: b\r\n".repeat(1000));
        for malformed in ["hello\n", "\r\n", "Content-Length: 999999999999\r\n\r\n", &endless_line, &endless_header] {
            assert_eq!(kind(malformed), ErrorKind::InvalidData, "{malformed}");
        }
    }
}
