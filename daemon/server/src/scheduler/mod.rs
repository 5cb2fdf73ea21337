//! Decides which variant is searched when. One task owns the queue, and everything reaches it as an event.
//!
//! A build or an editor submits a [`SearchBatch`], and gets a [`Subscription`] to its [`Update`]s. A search
//! runs in turns: each is one job on a worker process, and ends early if a more urgent search needs that worker.

mod budget;
mod launcher;
mod pool;
mod queue;
pub mod simulation;
mod steps;
mod turn;
mod worker;
pub mod worker_process;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task;

use anyhow::{Context, Result};
use gearcell_cache::{Key, Record};
use gearcell_protocol::{BuildRequest, DaemonStatus, Origin, SolverStep};
use tokio::sync::{mpsc, oneshot};

pub use self::budget::Budget;
use self::launcher::Launcher;
use self::queue::Queue;
use self::turn::TurnResult;
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::workspace::Selection;

/// How many jobs a build has in a cluster, unless the user says.
const CLUSTER_JOBS: usize = 16;

/// One variant that a build or an editor wants searched.
pub struct SearchRequest {
    /// Comes back with each update.
    pub index: usize,
    pub target: Arc<Target>,
    pub budget: Budget,
    /// The user has just changed it.
    pub edited: bool,
}

/// All that one build or editor wants searched.
pub struct SearchBatch {
    pub requests: Vec<SearchRequest>,
    /// How many other variants the cache answered, for `gearcell status`.
    pub cache_hits: u64,
    pub options: SearchOptions,
}

/// How the searches of a batch are to be run.
#[derive(Clone)]
pub struct SearchOptions {
    /// The most workers that may be busy on its behalf.
    jobs: usize,
    /// Whether to do without warm starts.
    cold: bool,
    /// Someone is watching: each better layout is sent at once, and spare workers stand ready.
    interactive: bool,
    /// Whether each step of the solver is sent.
    verbose: bool,
    /// Without one, the workers are processes on this machine.
    launcher: Option<Arc<Launcher>>,
}

impl SearchOptions {
    /// On this machine, whatever launcher the request names.
    pub fn local(request: &BuildRequest) -> SearchOptions {
        let jobs = request.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        SearchOptions { jobs, cold: request.cold, interactive: false, verbose: false, launcher: None }
    }

    pub fn for_editor(request: &BuildRequest) -> SearchOptions {
        SearchOptions { interactive: true, ..SearchOptions::local(request) }
    }

    /// The request's launcher comes before the project's.
    pub fn for_build(request: &BuildRequest, project_launcher: Option<&String>) -> Result<SearchOptions> {
        let mut options = SearchOptions { verbose: request.verbose, ..SearchOptions::local(request) };
        if let Some(text) = request.launcher.as_ref().or(project_launcher)
            && let Some(launcher) = Launcher::parse(text, request)?
        {
            options.jobs = request.jobs.unwrap_or(CLUSTER_JOBS);
            options.launcher = Some(Arc::new(launcher));
        }
        Ok(options)
    }

    pub fn without_steps(&self) -> SearchOptions {
        SearchOptions { verbose: false, ..self.clone() }
    }
}

/// Every record in an update is on the disk.
pub enum Update {
    Started,
    /// Only for a verbose batch.
    Step(Box<SolverStep>),
    /// Only for an interactive batch.
    Improved(Box<Record>),
    /// The search has given up its worker, and will go on later.
    Paused(Box<Record>),
    Done {
        record: Box<Record>,
        origin: Origin,
        failure: Option<String>,
    },
    CacheFailed(String),
}

/// Later batches have higher numbers.
type BatchId = u64;

enum Event {
    Submit(BatchId, SearchBatch, mpsc::UnboundedSender<(usize, Update)>),
    Withdraw(BatchId),
    Cancel(Selection, oneshot::Sender<Vec<String>>),
    Status(oneshot::Sender<DaemonStatus>),
    Step(Key, Box<SolverStep>),
    Improved(Key, Box<Record>),
    TurnEnded(Key, Box<TurnResult>),
    Stop(oneshot::Sender<()>),
}

#[derive(Clone)]
pub struct Scheduler {
    events: mpsc::UnboundedSender<Event>,
    next_batch: Arc<AtomicU64>,
}

impl Scheduler {
    pub fn start(cache: Arc<Cache>) -> Scheduler {
        let (events, inbox) = mpsc::unbounded_channel();
        tokio::spawn(Queue::new(cache, events.clone()).run(inbox));
        Scheduler { events, next_batch: Arc::default() }
    }

    pub fn submit(&self, batch: SearchBatch) -> Subscription {
        let id = self.next_batch.fetch_add(1, Ordering::Relaxed);
        let (sender, updates) = mpsc::unbounded_channel();
        // After a stop the sender is dropped unused, which the subscription reports.
        let _ = self.events.send(Event::Submit(id, batch, sender));
        Subscription { id, events: self.events.clone(), updates }
    }

    /// Ends the searches of these cells. Their builds get what was found so far. Returns the variants.
    pub async fn cancel(&self, cells: Selection) -> Result<Vec<String>> {
        self.ask(|reply| Event::Cancel(cells, reply)).await
    }

    pub async fn status(&self) -> Result<DaemonStatus> {
        self.ask(Event::Status).await
    }

    /// Returns once every worker is gone, and all that they found is stored.
    pub async fn stop(&self) {
        let _ = self.ask(Event::Stop).await;
    }

    async fn ask<T>(&self, event: impl FnOnce(oneshot::Sender<T>) -> Event) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        let _ = self.events.send(event(reply));
        answer.await.ok().context("the daemon is stopping")
    }
}

/// The updates on a batch, each with its request's index. Dropping it cancels the searches that no other
/// batch wants.
pub struct Subscription {
    id: BatchId,
    events: mpsc::UnboundedSender<Event>,
    updates: mpsc::UnboundedReceiver<(usize, Update)>,
}

impl Subscription {
    /// `None` if the daemon is stopping.
    pub async fn next(&mut self) -> Option<(usize, Update)> {
        self.updates.recv().await
    }

    pub fn poll_next(&mut self, context: &mut task::Context) -> task::Poll<Option<(usize, Update)>> {
        self.updates.poll_recv(context)
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let _ = self.events.send(Event::Withdraw(self.id));
    }
}
