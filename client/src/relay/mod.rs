//! Connects an editor on standard input and output to the daemon, and to the next one if that dies.

mod memory;

use std::io::{self, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use gearcell_protocol::{BuildRequest, Endpoint, frame, method};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use self::memory::Memory;
use crate::{Error, client, launch};

/// After this many starts within `PATIENCE`, a daemon is started again only when that has passed.
const MAX_STARTS: usize = 4;
const PATIENCE: Duration = Duration::from_secs(10);
const PARSE_ERROR: i32 = -32700;
const REQUEST_FAILED: i32 = -32803;

enum Event {
    Editor(io::Result<Vec<u8>>),
    /// With the number of the connection that it came from.
    Daemon(usize, io::Result<Vec<u8>>),
}

/// The outside of a JSON-RPC message.
#[derive(Deserialize)]
struct Envelope<'a> {
    id: Option<Value>,
    method: Option<String>,
    #[serde(borrow)]
    params: Option<&'a RawValue>,
}

/// Serves one editor until it exits, and returns whether it asked for a shutdown first. The rules and
/// the search options of `request` apply to every document.
pub fn serve_editor(
    cache_dir: &Path,
    request: &BuildRequest,
    input: impl Read + Send + 'static,
    output: impl Write,
) -> Result<bool, Error> {
    let (events, inbox) = mpsc::channel();
    listen(input, events.clone(), Event::Editor);
    let (endpoint, memory) = (client::endpoint(cache_dir)?, Memory::new(serde_json::to_value(request)?));
    let mut relay =
        Relay { endpoint, events, output, memory, daemon: None, connections: 0, starts: Vec::new(), stopped: false };
    for event in inbox {
        let goes_on = match event {
            Event::Editor(Ok(message)) => relay.on_editor(&message),
            Event::Editor(Err(error)) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
            Event::Editor(Err(error)) => {
                return Err(Error::Refused(format!("the editor's message is malformed: {error}")));
            }
            Event::Daemon(connection, message) if connection == relay.connections => {
                relay.on_daemon(message).map(|()| true)
            }
            Event::Daemon(..) => Ok(true),
        };
        // An editor that cannot be written to has gone.
        if !goes_on.unwrap_or(false) {
            break;
        }
    }
    Ok(relay.memory.was_shut_down)
}

/// Reads on a thread of its own, so that neither side can block the other.
fn listen(
    stream: impl Read + Send + 'static,
    events: mpsc::Sender<Event>,
    event: impl Fn(io::Result<Vec<u8>>) -> Event + Send + 'static,
) {
    std::thread::spawn(move || {
        let mut stream = BufReader::new(stream);
        loop {
            let message = frame::read(&mut stream);
            let is_last = message.is_err();
            if events.send(event(message)).is_err() || is_last {
                return;
            }
        }
    });
}

struct Relay<W> {
    endpoint: Endpoint,
    events: mpsc::Sender<Event>,
    output: W,
    memory: Memory,
    daemon: Option<UnixStream>,
    connections: usize,
    starts: Vec<Instant>,
    /// The daemon was told to stop. It is not started again until the editor has something to say.
    stopped: bool,
}

impl<W: Write> Relay<W> {
    fn reply(&mut self, message: &Value) -> io::Result<()> {
        frame::write(&mut self.output, message.to_string().as_bytes())
    }

    fn refuse(&mut self, id: &Value, code: i32, message: &str) -> io::Result<()> {
        self.reply(&json!({"jsonrpc": "2.0", "id": id, "error": {"code": code, "message": message}}))
    }

    /// Returns whether to go on.
    fn on_editor(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let message: Envelope = match serde_json::from_slice(bytes) {
            Ok(message) => message,
            Err(error) => return self.refuse(&Value::Null, PARSE_ERROR, &error.to_string()).map(|()| true),
        };
        match (message.method.as_deref(), &message.id) {
            (Some("exit"), _) => return Ok(false),
            (Some("shutdown"), Some(id)) if self.daemon.is_none() => {
                self.memory.was_shut_down = true;
                return self.reply(&json!({"jsonrpc": "2.0", "id": id, "result": null})).map(|()| true);
            }
            _ => {}
        }
        let connected = if self.daemon.is_none() && message.method.is_some() { self.connect() } else { Ok(()) };
        let rewritten = self.memory.on_editor(&message);
        if let Err(cause) = connected {
            return self.give_up(&cause).map(|()| true);
        }
        // If this fails, the daemon's own thread is about to say so.
        let _ = self.daemon.as_mut().map(|daemon| frame::write(daemon, rewritten.as_deref().unwrap_or(bytes)));
        Ok(true)
    }

    fn on_daemon(&mut self, bytes: io::Result<Vec<u8>>) -> io::Result<()> {
        let Ok(bytes) = bytes else { return self.on_loss() };
        let Ok(message) = serde_json::from_slice::<Envelope>(&bytes) else { return Ok(()) };
        if message.method.as_deref() == Some(method::STOPPING) {
            self.stopped = true;
        } else {
            self.memory.on_daemon(&message);
            frame::write(&mut self.output, &bytes)?;
        }
        Ok(())
    }

    fn on_loss(&mut self) -> io::Result<()> {
        self.daemon = None;
        for message in self.memory.loose_ends() {
            self.reply(&message)?;
        }
        if std::mem::take(&mut self.stopped) || self.memory.was_shut_down {
            return Ok(());
        }
        self.connect().or_else(|cause| self.give_up(&cause))
    }

    /// Fails the open requests, and tells the user once.
    fn give_up(&mut self, cause: &str) -> io::Result<()> {
        for id in std::mem::take(&mut self.memory.requests) {
            self.refuse(&id, REQUEST_FAILED, cause)?;
        }
        if self.memory.complaint.replace(cause.to_owned()).as_deref() == Some(cause) {
            return Ok(());
        }
        let params = json!({"type": 1, "message": format!("gearcell: {cause}")});
        self.reply(&json!({"jsonrpc": "2.0", "method": "window/showMessage", "params": params}))
    }

    /// Finds or starts a daemon, and tells it all that the editor has told the ones before.
    fn connect(&mut self) -> Result<(), String> {
        self.starts.retain(|start| start.elapsed() < PATIENCE);
        if self.starts.len() >= MAX_STARTS {
            return Err(format!("the daemon keeps failing; see {}", self.endpoint.log().display()));
        }
        self.starts.push(Instant::now());
        let _greeted =
            launch::find_or_start(&self.endpoint, &launch::default_program()).map_err(|error| error.to_string())?;
        let daemon = self.open().map_err(|error| Error::Disconnected(error).to_string())?;
        (self.daemon, self.memory.complaint) = (Some(daemon), None);
        Ok(())
    }

    fn open(&mut self) -> io::Result<UnixStream> {
        let mut daemon = self.endpoint.with_socket(UnixStream::connect)?;
        let mut incoming = BufReader::new(daemon.try_clone()?);
        let mut replay = self.memory.replay().into_iter();
        // The daemon ignores whatever arrives before it has answered `initialize`.
        if let Some(initialize) = replay.next() {
            frame::write(&mut daemon, initialize.to_string().as_bytes())?;
            frame::read(&mut incoming)?;
        }
        self.connections += 1;
        let connection = self.connections;
        listen(incoming, self.events.clone(), move |message| Event::Daemon(connection, message));
        replay.try_for_each(|message| frame::write(&mut daemon, message.to_string().as_bytes()))?;
        Ok(daemon)
    }
}
