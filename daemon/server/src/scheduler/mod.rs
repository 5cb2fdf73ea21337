//! Decides which variant is searched when. One task owns the queue, and everything reaches it as an event.

mod launcher;
mod pool;
mod queue;
pub mod solver;
mod turn;
mod worker;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task;
use std::time::Duration;

use anyhow::{Context, Result};
use gearcell_cache::{Key, Record};
use gearcell_protocol::{BuildRequest, DaemonStatus, Engine, Origin};
use tokio::sync::{mpsc, oneshot};

use self::launcher::Launcher;
use self::queue::Queue;
use self::turn::Ended;
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::workspace::Selection;

/// How many jobs a build has in a cluster, unless the user says.
const CLUSTER_JOBS: usize = 16;

#[derive(Clone, Copy)]
pub struct Budget {
    pub engine: Engine,
    pub time: Duration,
    /// The `search.relative_gap` and the states of `search.work`, if either may end a search before its time.
    pub early_stop: Option<(f64, u64)>,
}

impl Budget {
    fn milliseconds(self) -> u64 {
        (self.time.as_millis() as u64).max(1)
    }

    /// The name under which a record notes it. A search that may stop early does not use up the engine's own.
    fn account(self) -> String {
        let engine = self.engine.name();
        self.early_stop.map_or(engine.to_owned(), |(gap, states)| format!("{engine} gap={gap} states={states}"))
    }

    /// What is left after the searches that `record` has had.
    pub fn unspent(self, record: &Record) -> Duration {
        let left = |account: &str| record.unspent(account, self.milliseconds());
        Duration::from_millis(left(self.engine.name()).min(left(&self.account())))
    }
}

/// One variant that a build wants searched.
pub struct Want {
    /// Comes back with each update.
    pub index: usize,
    pub target: Arc<Target>,
    pub budget: Budget,
    /// The user has just changed it.
    pub edited: bool,
}

/// All that one build or editor wants.
pub struct Order {
    pub wants: Vec<Want>,
    /// How many of its variants the cache answered.
    pub hits: u64,
    pub terms: Terms,
}

/// How an order is to be carried out.
#[derive(Clone)]
pub struct Terms {
    /// The most workers that may be busy on its behalf.
    pub jobs: usize,
    /// Whether to do without warm starts.
    pub cold: bool,
    /// Someone is watching: each better layout is sent at once, and spare workers stand ready.
    pub live: bool,
    /// Without one, the workers are processes on this machine.
    launcher: Option<Arc<Launcher>>,
}

impl Terms {
    pub fn local(request: &BuildRequest, live: bool) -> Terms {
        let jobs = request.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Terms { jobs, cold: request.cold, live, launcher: None }
    }

    pub fn of(request: &BuildRequest, launcher: Option<&String>) -> Result<Terms> {
        let local = Terms::local(request, false);
        Ok(match launcher.map(|text| Launcher::parse(text, request)).transpose()?.flatten() {
            Some(launcher) => {
                Terms { jobs: request.jobs.unwrap_or(CLUSTER_JOBS), launcher: Some(launcher.into()), ..local }
            }
            None => local,
        })
    }
}

/// Every record in an update is on the disk.
pub enum Update {
    Started,
    /// Only for a live order.
    Improved(Box<Record>),
    /// The search has given up its worker, and will go on later.
    Interim(Box<Record>),
    Done {
        record: Box<Record>,
        origin: Origin,
        failure: Option<String>,
    },
    CacheFailed(String),
}

/// Later orders have higher numbers.
type OrderId = u64;

enum Event {
    Submit(OrderId, Order, mpsc::UnboundedSender<(usize, Update)>),
    Withdraw(OrderId),
    Cancel(Selection, oneshot::Sender<Vec<String>>),
    Status(oneshot::Sender<DaemonStatus>),
    Improved(Key, Box<Record>),
    Ended(Key, Box<Ended>),
    Stop(oneshot::Sender<()>),
}

#[derive(Clone)]
pub struct Scheduler {
    events: mpsc::UnboundedSender<Event>,
    next_order: Arc<AtomicU64>,
}

impl Scheduler {
    pub fn start(cache: Arc<Cache>) -> Scheduler {
        let (events, inbox) = mpsc::unbounded_channel();
        tokio::spawn(Queue::new(cache, events.clone()).run(inbox));
        Scheduler { events, next_order: Arc::default() }
    }

    pub fn submit(&self, order: Order) -> Ticket {
        let id = self.next_order.fetch_add(1, Ordering::Relaxed);
        let (sender, updates) = mpsc::unbounded_channel();
        // After a stop the sender is dropped unused, which the ticket reports.
        let _ = self.events.send(Event::Submit(id, order, sender));
        Ticket { id, events: self.events.clone(), updates }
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

/// Keeps an order alive. Dropping it cancels the searches that no other order wants.
pub struct Ticket {
    id: OrderId,
    events: mpsc::UnboundedSender<Event>,
    updates: mpsc::UnboundedReceiver<(usize, Update)>,
}

impl Ticket {
    /// `None` if the daemon is stopping.
    pub async fn next(&mut self) -> Option<(usize, Update)> {
        self.updates.recv().await
    }

    pub fn poll_next(&mut self, context: &mut task::Context) -> task::Poll<Option<(usize, Update)>> {
        self.updates.poll_recv(context)
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let _ = self.events.send(Event::Withdraw(self.id));
    }
}
