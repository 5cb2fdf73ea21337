//! LSP framing: a `Content-Length` header, a blank line, and then the JSON.

use std::io::{self, BufRead, Read, Write};

use gearcell_protocol::MAX_MESSAGE_BYTES;

const MAX_HEADER_BYTES: u64 = 4096;

/// Fails with `UnexpectedEof` when the other side has gone.
pub(crate) fn read(stream: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let (mut length, mut headers) = (None, stream.by_ref().take(MAX_HEADER_BYTES));
    loop {
        let mut header = String::new();
        if headers.read_line(&mut header)? == 0 {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it has exited"));
        }
        match header.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => length = value.trim().parse().ok(),
            Some(_) => {}
            None => break,
        }
    }
    let refusal =
        || io::Error::other(format!("Content-Length must be given, and {} MB at most", MAX_MESSAGE_BYTES >> 20));
    let mut body = vec![0; length.filter(|&length| length <= MAX_MESSAGE_BYTES).ok_or_else(refusal)?];
    stream.read_exact(&mut body)?;
    Ok(body)
}

pub(crate) fn write(stream: &mut impl Write, body: &[u8]) -> io::Result<()> {
    stream.write_all(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat())?;
    stream.flush()
}
