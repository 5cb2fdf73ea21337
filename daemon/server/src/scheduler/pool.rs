//! The workers that have no job.

use std::io;

use super::worker::Worker;

/// An edit interrupts searches, which ends their workers. This many take over without a start-up.
const SPARES: usize = 2;

#[derive(Default)]
pub struct Pool {
    /// The one that has been ready longest is first.
    idle: Vec<Worker>,
}

impl Pool {
    pub fn take(&mut self) -> io::Result<Worker> {
        self.idle.retain_mut(Worker::is_alive);
        if self.idle.is_empty() { Worker::spawn() } else { Ok(self.idle.remove(0)) }
    }

    pub fn put(&mut self, worker: Option<Worker>) {
        self.idle.splice(0..0, worker);
    }

    /// A failure is left for `take` to report.
    pub fn stock(&mut self) {
        let missing = SPARES.saturating_sub(self.idle.len());
        self.idle.extend((0..missing).filter_map(|_| Worker::spawn().ok()));
    }

    pub fn pids(&self) -> impl Iterator<Item = u32> {
        self.idle.iter().map(|worker| worker.pid)
    }

    /// Returns once they are all gone.
    pub async fn close(self) {
        for worker in self.idle {
            worker.kill().await;
        }
    }
}
