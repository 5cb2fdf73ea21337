use std::io;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot use the cache folder {}: {cause}", folder.display())]
    CacheFolder { folder: PathBuf, cause: io::Error },
    #[error("cannot start {}: {cause}", program.display())]
    Start { program: PathBuf, cause: String },
    #[error("the daemon is version {daemon} and this client is {client}; install the two together")]
    Version { daemon: String, client: &'static str },
    #[error("lost the connection to the daemon ({0}); all that it found is cached")]
    Disconnected(io::Error),
    /// The daemon could not carry out the request.
    #[error("{0}")]
    Refused(String),
    #[error("cannot exchange a message with the daemon: {0}")]
    Protocol(#[from] serde_json::Error),
}
