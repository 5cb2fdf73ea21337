//! JSON-RPC with LSP framing, one request at a time.

use std::io::{self, BufReader};
use std::os::unix::net::UnixStream;

use gearcell_protocol::{Endpoint, frame};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;

use crate::Error;

pub(crate) struct Connection {
    stream: BufReader<UnixStream>,
    last_id: u64,
}

#[derive(Deserialize)]
struct Incoming<'a> {
    method: Option<&'a str>,
    #[serde(borrow)]
    params: Option<&'a RawValue>,
    #[serde(borrow)]
    result: Option<&'a RawValue>,
    error: Option<Failure>,
}

#[derive(Deserialize)]
struct Failure {
    message: String,
}

impl Connection {
    pub fn open(endpoint: &Endpoint) -> io::Result<Connection> {
        Ok(Connection { stream: BufReader::new(endpoint.with_socket(UnixStream::connect)?), last_id: 0 })
    }

    /// Gives `notified` the method and the parameters of each notification that comes before the result.
    pub fn call<R: DeserializeOwned>(
        &mut self,
        method: &str,
        params: &impl Serialize,
        mut notified: impl FnMut(&str, &str) -> Result<(), Error>,
    ) -> Result<R, Error> {
        self.last_id += 1;
        let body =
            json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": serde_json::to_value(params)?})
                .to_string();
        frame::write(self.stream.get_mut(), body.as_bytes()).map_err(Error::Disconnected)?;
        loop {
            let body = frame::read(&mut self.stream).map_err(Error::Disconnected)?;
            let json = |raw: Option<&RawValue>| raw.map_or("null", RawValue::get).to_owned();
            match serde_json::from_slice(&body)? {
                Incoming { method: Some(method), params, .. } => notified(method, &json(params))?,
                Incoming { error: Some(failure), .. } => return Err(Error::Refused(failure.message)),
                Incoming { result, .. } => return Ok(serde_json::from_str(&json(result))?),
            }
        }
    }

    /// Returns when the daemon closes its end.
    pub fn wait_for_close(mut self) {
        let _ = io::copy(&mut self.stream, &mut io::sink());
    }
}
