//! A worker process, as the daemon sees it.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Pid, getpriority_process, setpriority_process};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};

use crate::log::log;
use crate::solver::{Job, Message};

/// Workers yield a little to the daemon, so that an editor gets its answers while they search.
const NICENESS: i32 = 5;
const MEMORY_POLL: Duration = Duration::from_millis(100);

/// Dropping it kills the process.
pub struct Worker {
    child: Child,
    pub pid: u32,
    input: ChildStdin,
    output: Lines<BufReader<ChildStdout>>,
}

impl Worker {
    pub fn spawn() -> io::Result<Worker> {
        // This path stays the running program even after an upgrade has replaced its file.
        let program = Some(PathBuf::from("/proc/self/exe"))
            .filter(|path| path.exists())
            .map_or_else(std::env::current_exe, Ok)?;
        let mut command = Command::new(program);
        command.arg0("gearcelld").arg("--worker").kill_on_drop(true);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (Some(pid), Some(input), Some(output), Some(errors)) =
            (child.id(), child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::Error::other("its pipes did not open"));
        };
        let _ =
            getpriority_process(None).and_then(|own| setpriority_process(Pid::from_raw(pid as i32), own + NICENESS));
        tokio::spawn(async move {
            let mut lines = BufReader::new(errors).lines();
            while let Ok(Some(line)) = lines.next_line().await {
                log!("worker {pid}: {line}");
            }
        });
        Ok(Worker { child, pid, input, output: BufReader::new(output).lines() })
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    pub async fn send(&mut self, job: &Job) -> io::Result<()> {
        self.input.write_all((serde_json::to_string(job)? + "\n").as_bytes()).await
    }

    /// The next message, or why there will be none.
    pub async fn receive(&mut self) -> Result<Message, String> {
        if let Ok(Some(line)) = self.output.next_line().await
            && let Ok(message) = serde_json::from_str(&line)
        {
            return Ok(message);
        }
        let _ = self.child.start_kill();
        Err(match self.child.wait().await.map(|status| (status.signal(), status.code())) {
            Ok((Some(signal), _)) => format!("its worker was killed by signal {signal}"),
            Ok((_, code)) => format!("its worker exited with status {}", code.unwrap_or(-1)),
            Err(error) => format!("its worker was lost: {error}"),
        })
    }

    /// Returns once the process is gone.
    pub async fn kill(mut self) {
        let _ = self.child.kill().await;
    }
}

/// Returns when the process holds more memory than this.
pub async fn outgrow(pid: u32, megabytes: u64) {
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
