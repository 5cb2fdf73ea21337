//! The workers that have no job.

use std::io;
use std::sync::Arc;

use tokio::task::JoinSet;

use super::Launcher;
use super::worker::Worker;

/// An edit interrupts searches, which ends their workers. This many take over without a start-up.
const SPARES: usize = 2;

#[derive(Default)]
pub struct Pool {
    /// Those that have had a job are first, as they are surely ready. Spares may still be starting.
    idle: Vec<Worker>,
    leaving: JoinSet<()>,
}

impl Pool {
    pub fn take(&mut self, launcher: Option<Arc<Launcher>>) -> io::Result<Worker> {
        self.idle.retain_mut(Worker::is_alive);
        match self.idle.iter().position(|worker| worker.launcher == launcher) {
            Some(index) => Ok(self.idle.remove(index)),
            None => Worker::spawn(launcher),
        }
    }

    pub fn put(&mut self, worker: Worker) {
        self.idle.insert(0, worker);
    }

    /// A failure is left for `take` to report.
    pub fn start_spares(&mut self) {
        let missing = SPARES.saturating_sub(self.idle.len());
        for _ in 0..missing {
            self.idle.extend(Worker::spawn(None).ok());
        }
    }

    pub fn release(&mut self, is_unwanted: impl Fn(&Worker) -> bool) {
        while self.leaving.try_join_next().is_some() {}
        for worker in self.idle.extract_if(.., |worker| is_unwanted(worker)) {
            self.leaving.spawn(worker.end());
        }
    }

    pub fn pids(&self) -> impl Iterator<Item = u32> {
        self.idle.iter().map(|worker| worker.pid)
    }

    /// Returns once they are all gone.
    pub async fn close(mut self) {
        self.release(|_| true);
        self.leaving.join_all().await;
    }
}
