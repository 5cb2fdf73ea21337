//! Finding the daemon of a cache folder, and starting it if there is none.

use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use gearcell_protocol::{Endpoint, VERSION, method};
use serde_json::{Value, json};

use crate::Error;
use crate::connection::Connection;

const DAEMON: &str = "gearcelld";

pub(crate) struct Greeted {
    pub connection: Connection,
    version: String,
    /// Its program has been replaced, or its store has failed.
    stale: bool,
}

impl Greeted {
    fn is_fit(&self) -> bool {
        self.version == VERSION && !self.stale
    }
}

/// The daemon that is running, of whatever version. A socket that nobody serves counts as none.
pub(crate) fn find(endpoint: &Endpoint) -> Result<Option<Greeted>, Error> {
    let mut connection = match Connection::open(endpoint) {
        Ok(connection) => connection,
        Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => return Err(folder_error(endpoint, cause)),
        Err(_) => return Ok(None),
    };
    match connection.call::<Value>("initialize", &json!({"capabilities": {}}), |_, _| Ok(())) {
        Ok(greeting) => Ok(Some(Greeted {
            connection,
            version: greeting["serverInfo"]["version"].as_str().unwrap_or("unknown").to_owned(),
            stale: greeting["capabilities"]["experimental"]["stale"] == true,
        })),
        Err(Error::Disconnected(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

/// A daemon of this version. Any other is stopped and replaced.
pub(crate) fn find_or_start(endpoint: &Endpoint, program: &Path) -> Result<Connection, Error> {
    if let Some(daemon) = find(endpoint)?.filter(Greeted::is_fit) {
        return Ok(daemon.connection);
    }
    // Of the clients that get here together, one starts the daemon and the others then find it.
    let turn = endpoint.lock_file("start.lock").and_then(|file| file.lock().map(|()| file));
    let _turn = turn.map_err(|cause| folder_error(endpoint, cause))?;
    match find(endpoint)? {
        Some(daemon) if daemon.is_fit() => return Ok(daemon.connection),
        Some(daemon) => stop(daemon.connection)?,
        None => {}
    }
    let failed = |cause: String| Error::Start { program: program.to_owned(), cause };
    start(endpoint, program).map_err(failed)?;
    match find(endpoint)? {
        Some(daemon) if daemon.version == VERSION => Ok(daemon.connection),
        Some(daemon) => stop(daemon.connection).and(Err(Error::Version { daemon: daemon.version, client: VERSION })),
        None => Err(failed(format!("it does not answer; see {}", endpoint.log().display()))),
    }
}

/// Returns once the daemon has stored what it found and let go of its socket.
pub(crate) fn stop(mut connection: Connection) -> Result<(), Error> {
    match connection.call::<Value>(method::STOP, &json!({}), |_, _| Ok(())) {
        Ok(_) => connection.wait_for_close(),
        Err(Error::Disconnected(_)) => {}
        Err(error) => return Err(error),
    }
    Ok(())
}

/// The daemon beside this program, or else the one on the `PATH`.
pub(crate) fn default_program() -> PathBuf {
    let beside = std::env::current_exe().ok().map(|program| program.with_file_name(DAEMON));
    beside.filter(|program| program.exists()).unwrap_or_else(|| DAEMON.into())
}

/// Returns once the daemon listens, or with what it said before it gave up.
fn start(endpoint: &Endpoint, program: &Path) -> Result<(), String> {
    let mut command = Command::new(program);
    command
        .arg("--cache-dir")
        .arg(endpoint.cache_dir())
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => "it is neither beside gearcell nor on the PATH".to_owned(),
        _ => error.to_string(),
    })?;
    if child.stdout.take().and_then(|output| BufReader::new(output).lines().next()).is_some() {
        // A program that outlives the daemon must not be left with its zombie.
        std::thread::spawn(move || child.wait());
        return Ok(());
    }
    let mut said = String::new();
    let _ = child.stderr.take().map(|mut errors| errors.read_to_string(&mut said));
    let status = child.wait().map_err(|error| error.to_string())?;
    Err(if said.trim().is_empty() { format!("it ended with {status}") } else { said.trim().to_owned() })
}

fn folder_error(endpoint: &Endpoint, cause: io::Error) -> Error {
    Error::CacheFolder { folder: endpoint.cache_dir().to_owned(), cause }
}
