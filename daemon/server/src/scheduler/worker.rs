//! A worker process, as the daemon sees it. Behind a launcher, the process is that launcher.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use gearcell_protocol::VERSION;
use rustix::process::{Pid, Signal, getpriority_process, kill_process, setpriority_process};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::Launcher;
use super::worker_process::{Message, Work};

/// Workers yield a little to the daemon, so that an editor gets its answers while they search.
const NICENESS: i32 = 5;
const MEMORY_POLL: Duration = Duration::from_millis(100);
/// How long a launcher gets to end by itself.
const EXIT_PATIENCE: Duration = Duration::from_millis(500);
/// How long it then gets to cancel its job.
const CANCEL_PATIENCE: Duration = Duration::from_secs(10);

/// Dropping it kills the process. Only `end` gives a launcher the chance to cancel its job.
pub struct Worker {
    child: Child,
    pub pid: u32,
    pub launcher: Option<Arc<Launcher>>,
    input: ChildStdin,
    output: Lines<BufReader<ChildStdout>>,
    /// Ends with the last line of its standard error.
    last_error_line: JoinHandle<Option<String>>,
    is_ready: bool,
}

impl Worker {
    pub fn spawn(launcher: Option<Arc<Launcher>>) -> io::Result<Worker> {
        let mut command = match &launcher {
            Some(launcher) => {
                let mut command = launcher.command();
                command.arg(std::env::current_exe()?);
                command
            }
            None => local_command()?,
        };
        command.arg("--worker").kill_on_drop(true).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|cause| match &launcher {
            Some(launcher) => io::Error::other(format!("cannot run `{}`: {cause}", launcher.name())),
            None => cause,
        })?;
        let (Some(pid), Some(input), Some(output), Some(errors)) =
            (child.id(), child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::Error::other("its pipes did not open"));
        };
        if launcher.is_none() {
            let _ = getpriority_process(None)
                .and_then(|own| setpriority_process(Pid::from_raw(pid as i32), own + NICENESS));
        }
        let last_error_line = tokio::spawn(async move {
            let mut lines = BufReader::new(errors).lines();
            let mut last = None;
            while let Ok(Some(line)) = lines.next_line().await {
                tracing::warn!("worker {pid}: {line}");
                last = Some(line);
            }
            last
        });
        Ok(Worker {
            child,
            pid,
            launcher,
            input,
            output: BufReader::new(output).lines(),
            last_error_line,
            is_ready: false,
        })
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// Waits until it runs, which in a cluster's queue can take any time.
    pub async fn ready(&mut self) -> Result<(), String> {
        while !self.is_ready {
            let Ok(Some(line)) = self.output.next_line().await else { return Err(self.cause_of_death().await) };
            // Anything else is the launcher's own talk.
            match serde_json::from_str(&line) {
                Ok(Message::Ready(version)) if version == VERSION => self.is_ready = true,
                Ok(Message::Ready(version)) => {
                    return Err(format!("its worker is of version {version}, and not {VERSION}"));
                }
                _ => tracing::warn!("worker {}: {line}", self.pid),
            }
        }
        Ok(())
    }

    pub async fn send(&mut self, work: &Work) -> io::Result<()> {
        self.input.write_all((serde_json::to_string(work)? + "\n").as_bytes()).await
    }

    /// The next message, or why there will be none.
    pub async fn receive(&mut self) -> Result<Message, String> {
        if let Ok(Some(line)) = self.output.next_line().await
            && let Ok(message) = serde_json::from_str(&line)
        {
            return Ok(message);
        }
        Err(self.cause_of_death().await)
    }

    async fn cause_of_death(&mut self) -> String {
        stop(&mut self.child, self.launcher.is_some()).await;
        let cause = match self.child.wait().await.map(|status| (status.signal(), status.code())) {
            Ok((Some(signal), _)) => format!("its worker was killed by signal {signal}"),
            Ok((_, code)) => format!("its worker exited with status {}", code.unwrap_or(-1)),
            Err(error) => format!("its worker was lost: {error}"),
        };
        match timeout(EXIT_PATIENCE, &mut self.last_error_line).await {
            Ok(Ok(Some(line))) => format!("{cause} ({line})"),
            _ => cause,
        }
    }

    /// Returns once the process is gone.
    pub async fn end(self) {
        let Worker { mut child, launcher, input, .. } = self;
        drop(input);
        stop(&mut child, launcher.is_some()).await;
    }
}

fn local_command() -> io::Result<Command> {
    // This path stays the running program even after an upgrade has replaced its file.
    let program =
        Some(PathBuf::from("/proc/self/exe")).filter(|path| path.exists()).map_or_else(std::env::current_exe, Ok)?;
    let mut command = Command::new(program);
    command.arg0("gearcelld");
    Ok(command)
}

/// A launcher that is killed outright may leave its job in the queue, so it is asked first.
async fn stop(child: &mut Child, is_launcher: bool) {
    if is_launcher && timeout(EXIT_PATIENCE, child.wait()).await.is_err() {
        if let Some(pid) = child.id().and_then(|pid| Pid::from_raw(pid as i32)) {
            let _ = kill_process(pid, Signal::TERM);
        }
        let _ = timeout(CANCEL_PATIENCE, child.wait()).await;
    }
    let _ = child.kill().await;
}

/// Returns when the process holds more memory than this.
pub async fn until_memory_exceeds(pid: u32, megabytes: u64) {
    let resident_kilobytes = || {
        let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
        status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()
    };
    loop {
        tokio::time::sleep(MEMORY_POLL).await;
        if resident_kilobytes().is_some_and(|held| held > megabytes << 10) {
            return;
        }
    }
}
