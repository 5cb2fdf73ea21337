//! Passes a client's messages on to tower-lsp, which would buffer one of any size.

use std::io;

use gearcell_protocol::frame::{self, Header};
use serde_json::json;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

const INVALID_REQUEST: i32 = -32600;

/// Returns when the client hangs up, or with the message that refuses what it sent.
pub async fn relay(from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin) -> Option<Vec<u8>> {
    let mut from = BufReader::new(from);
    loop {
        let length = match body_length(&mut from).await {
            Ok(length) => length,
            Err(error) if error.kind() == io::ErrorKind::InvalidData => return Some(refusal(&error)),
            Err(_) => return None,
        };
        to.write_all(frame::header_for(length).as_bytes()).await.ok()?;
        tokio::io::copy_buf(&mut (&mut from).take(length as u64), &mut to).await.ok()?;
    }
}

async fn body_length(from: &mut (impl AsyncBufRead + Unpin)) -> io::Result<usize> {
    let mut header = Header::default();
    loop {
        let mut line = Vec::new();
        from.take(header.room()).read_until(b'\n', &mut line).await?;
        if let Some(length) = header.add_line(&line)? {
            return Ok(length);
        }
    }
}

fn refusal(cause: &io::Error) -> Vec<u8> {
    let error = json!({"code": INVALID_REQUEST, "message": cause.to_string()});
    frame::encode(json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string().as_bytes())
}
