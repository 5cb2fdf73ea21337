use std::fs::{DirBuilder, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

/// A socket's address holds 104 bytes on some systems, with a closing zero.
const MAX_SOCKET_PATH: usize = 100;

/// Where the daemon of one cache folder is found.
#[derive(Clone, Debug)]
pub struct Endpoint {
    cache_dir: PathBuf,
}

impl Endpoint {
    pub fn new(cache_dir: &Path) -> io::Result<Endpoint> {
        Ok(Endpoint { cache_dir: std::path::absolute(cache_dir)? })
    }

    /// `$XDG_CACHE_HOME/gearcell`, or else `~/.cache/gearcell`.
    pub fn default_cache_dir() -> Option<PathBuf> {
        let set = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        Some(set.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("gearcell"))
    }

    pub fn cache_dir(&self) -> &Path {
        &self.cache_dir
    }

    /// Holds the socket and the locks. Only its owner may enter it.
    pub fn run_dir(&self) -> PathBuf {
        self.cache_dir.join("run")
    }

    pub fn socket(&self) -> PathBuf {
        self.run_dir().join("socket")
    }

    pub fn log(&self) -> PathBuf {
        self.cache_dir.join("daemon.log")
    }

    /// Creates the folders if need be, and opens a file in them to lock.
    pub fn lock_file(&self, name: &str) -> io::Result<File> {
        std::fs::create_dir_all(&self.cache_dir)?;
        DirBuilder::new().recursive(true).mode(0o700).create(self.run_dir())?;
        File::options().create(true).append(true).open(self.run_dir().join(name))
    }

    /// Calls `action` with a path to the socket that is short enough to bind or connect to.
    pub fn with_socket<T>(&self, action: impl FnOnce(PathBuf) -> io::Result<T>) -> io::Result<T> {
        if self.socket().as_os_str().len() <= MAX_SOCKET_PATH {
            return action(self.socket());
        }
        let folder = File::open(self.run_dir())?;
        action(format!("/proc/self/fd/{}/socket", folder.as_raw_fd()).into())
    }
}
