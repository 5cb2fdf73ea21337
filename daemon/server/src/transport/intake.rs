//! Passes a client's messages on to tower-lsp, which would buffer one of any size.

use gearcell_protocol::MAX_MESSAGE_BYTES;
use serde_json::json;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

const MAX_HEADER_BYTES: u64 = 4096;
const INVALID_REQUEST: i32 = -32600;

/// Returns when the client hangs up, or with the message that refuses what it sent.
pub async fn relay(from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin) -> Option<String> {
    let mut from = BufReader::new(from);
    loop {
        let mut header = Vec::new();
        let mut limited = (&mut from).take(MAX_HEADER_BYTES);
        while !header.ends_with(b"\r\n\r\n") {
            if limited.read_until(b'\n', &mut header).await.ok()? == 0 {
                return (limited.limit() == 0).then(|| refusal("a message must start with a Content-Length header"));
            }
        }
        let length = String::from_utf8_lossy(&header).lines().find_map(|line| {
            let (name, value) = line.split_once(':')?;
            name.eq_ignore_ascii_case("Content-Length").then(|| value.trim().parse::<u64>().ok())?
        });
        let Some(length) = length.filter(|&length| length <= MAX_MESSAGE_BYTES as u64) else {
            return Some(refusal(&format!("Content-Length must be given, and {} MB at most", MAX_MESSAGE_BYTES >> 20)));
        };
        to.write_all(format!("Content-Length: {length}\r\n\r\n").as_bytes()).await.ok()?;
        tokio::io::copy_buf(&mut (&mut from).take(length), &mut to).await.ok()?;
    }
}

fn refusal(message: &str) -> String {
    let body =
        json!({"jsonrpc": "2.0", "id": null, "error": {"code": INVALID_REQUEST, "message": message}}).to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}
