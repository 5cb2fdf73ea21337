//! The life of the daemon: take the cache folder, serve connections, and leave when idle.

use std::fs::{self, File, Permissions, TryLockError};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use gearcell_protocol::Endpoint;
use tokio::net::UnixListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;
use tracing::{info, warn};

use super::{connection, log};
use crate::requests::Daemon;
use crate::results::store::Cache;

/// How long a daemon that is on its way out may take to let go of the cache.
const HANDOVER: Duration = Duration::from_secs(10);
const RETRY: Duration = Duration::from_millis(10);
/// How long connections get, at shutdown, to deliver their last answers.
const FAREWELL: Duration = Duration::from_millis(50);

/// How often the daemon looks whether it is idle.
const HOUSEKEEPING: Duration = Duration::from_millis(500);
/// A watch never disconnects, so memory is also released on a clock.
const RELEASE_INTERVAL: Duration = Duration::from_secs(30);

pub fn run(cache_dir: &Path, idle_timeout: Duration) -> Result<()> {
    // Leave the client's terminal, so that its Ctrl-C spares the daemon. A shell's child cannot, and stays.
    let _ = rustix::process::setsid();
    let endpoint = Endpoint::new(cache_dir)?;
    let _ownership = take_folder(&endpoint).with_context(|| format!("cannot use {}", cache_dir.display()))?;
    std::env::set_current_dir("/")?;
    log::start(endpoint.log());
    let cache = Arc::new(Cache::open(endpoint.cache_dir())?);

    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    let result = runtime.block_on(async {
        let listener =
            listen(&endpoint).with_context(|| format!("cannot listen on {}", endpoint.socket().display()))?;
        serve(Arc::new(Daemon::start(endpoint, cache)), listener, idle_timeout).await
    });
    runtime.shutdown_background();
    result
}

fn take_folder(endpoint: &Endpoint) -> Result<File> {
    let lock = endpoint.lock_file("daemon.lock")?;
    fs::set_permissions(endpoint.run_dir(), Permissions::from_mode(0o700))?;
    let started = Instant::now();
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::WouldBlock) if started.elapsed() < HANDOVER => std::thread::sleep(RETRY),
            Err(TryLockError::WouldBlock) => bail!("another daemon has it, perhaps on another machine"),
            Err(TryLockError::Error(error)) => return Err(error.into()),
        }
    }
}

fn listen(endpoint: &Endpoint) -> std::io::Result<UnixListener> {
    // The folder is ours, so a socket that is there belongs to a daemon that died.
    let _ = fs::remove_file(endpoint.socket());
    let listener = endpoint.with_socket(UnixListener::bind)?;
    fs::set_permissions(endpoint.socket(), Permissions::from_mode(0o600))?;
    Ok(listener)
}

async fn serve(daemon: Arc<Daemon>, listener: UnixListener, idle_timeout: Duration) -> Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let socket_inode = || fs::metadata(daemon.endpoint.socket()).ok().map(|file| file.ino());
    let own_socket = socket_inode();
    info!("gearcelld {} started as process {}", gearcell_protocol::VERSION, std::process::id());
    // The client that started us waits for this line. It may have gone.
    let _ = writeln!(std::io::stdout(), "ready");

    let mut connections = JoinSet::new();
    let mut last_client = Instant::now();
    let mut last_release = Instant::now();
    let mut clock = tokio::time::interval(HOUSEKEEPING);
    let reason = loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Ok((stream, _)) => drop(connections.spawn(connection::serve(Arc::clone(&daemon), stream))),
                Err(error) => {
                    warn!("cannot accept a client: {error}");
                    tokio::time::sleep(RETRY * 10).await;
                }
            },
            Some(_) = connections.join_next() => last_client = Instant::now(),
            _ = clock.tick() => if connections.is_empty() && last_client.elapsed() >= idle_timeout {
                break "idle";
            } else if connections.is_empty() && socket_inode() != own_socket {
                break "its socket was removed";
            } else if last_client > last_release || last_release.elapsed() > RELEASE_INTERVAL {
                release_memory();
                last_release = Instant::now();
            },
            () = daemon.stop.notified() => break "asked to",
            _ = terminate.recv() => break "terminated",
            _ = interrupt.recv() => break "interrupted",
        }
    };
    info!("stopping: {reason}");
    if socket_inode() == own_socket {
        let _ = fs::remove_file(daemon.endpoint.socket());
    }
    drop(listener);
    daemon.stopping.send_replace(true);
    daemon.scheduler.stop().await;
    let _ = tokio::time::timeout(FAREWELL, connections.join_all()).await;
    Ok(daemon.cache.store.flush()?)
}

/// glibc keeps what a large build has freed, which would leave an idle daemon holding gigabytes.
fn release_memory() {
    #[cfg(target_env = "gnu")]
    #[allow(unsafe_code)]
    // SAFETY: `malloc_trim` takes no pointer, and is safe to call from any thread.
    unsafe {
        libc::malloc_trim(0);
    }
}
