//! The scheduler's state: one search for each key, however many builds want it.

mod dispatch;
mod search;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use gearcell_cache::Key;
use gearcell_protocol::{DaemonStatus, Origin};
use tokio::sync::{mpsc, oneshot};
use tracing::warn;

use self::search::{Priority, Search, Subscribers, Urgency, Waiter};
use super::pool::Pool;
use super::turn::{TurnEnd, TurnResult};
use super::{BatchId, Event, Launcher, SearchBatch, SearchOptions, Update};
use crate::results::store::Cache;
use crate::workspace::Selection;

/// Workers are kept this long after the last event, as a new one must load OR-Tools.
const KEEP_WORKERS: Duration = Duration::from_secs(120);

/// How often a search whose job was lost is launched again.
const MAX_LOSSES: u32 = 3;

struct RunningTurn {
    variant: String,
    batch: BatchId,
    urgency: Urgency,
    worker_pid: u32,
    launcher: Option<Arc<Launcher>>,
    /// The turn is interrupted when this is dropped.
    keep_going: Option<oneshot::Sender<()>>,
}

impl RunningTurn {
    fn interrupt(&mut self) {
        self.keep_going = None;
    }

    fn is_interrupted(&self) -> bool {
        self.keep_going.is_none()
    }
}

pub struct Queue {
    cache: Arc<Cache>,
    events: mpsc::UnboundedSender<Event>,
    subscribers: Subscribers,
    /// Each is also either waiting or running.
    searches: HashMap<Key, Search>,
    waiting: BTreeSet<Priority>,
    running: HashMap<Key, RunningTurn>,
    idle: Pool,
    counters: DaemonStatus,
}

impl Queue {
    pub fn new(cache: Arc<Cache>, events: mpsc::UnboundedSender<Event>) -> Queue {
        Queue {
            cache,
            events,
            subscribers: Subscribers::default(),
            searches: HashMap::new(),
            waiting: BTreeSet::new(),
            running: HashMap::new(),
            idle: Pool::default(),
            counters: DaemonStatus::default(),
        }
    }

    pub async fn run(mut self, mut inbox: mpsc::UnboundedReceiver<Event>) {
        let mut stop_reply = None;
        while stop_reply.is_none() || !self.running.is_empty() {
            let event = tokio::time::timeout(KEEP_WORKERS, inbox.recv()).await.ok().flatten();
            match event {
                Some(Event::TurnEnded(key, result)) => self.end_turn(key, *result),
                Some(_) if stop_reply.is_some() => {}
                Some(Event::Step(key, step)) => {
                    self.notify_waiters(key, |options| options.verbose, || Update::Step(step.clone()));
                }
                Some(Event::Improved(key, record)) => {
                    self.notify_waiters(key, |options| options.interactive, || Update::Improved(record.clone()));
                }
                Some(Event::Submit(id, batch, updates)) => self.submit(id, batch, updates),
                Some(Event::Withdraw(id)) => self.withdraw(id),
                Some(Event::Cancel(cells, reply)) => drop(reply.send(self.cancel(&cells))),
                Some(Event::Status(reply)) => drop(reply.send(self.status())),
                Some(Event::Stop(reply)) => {
                    self.withdraw_all();
                    stop_reply = Some(reply);
                }
                None if self.subscribers.any_is_interactive() => {}
                None => self.idle.release(|_| true),
            }
            self.dispatch();
        }
        self.idle.close().await;
        if let Some(reply) = stop_reply {
            let _ = reply.send(());
        }
    }

    fn submit(&mut self, id: BatchId, batch: SearchBatch, updates: mpsc::UnboundedSender<(usize, Update)>) {
        self.counters.cache_hits += batch.cache_hits;
        self.subscribers.add(id, batch.options, updates);
        for request in batch.requests {
            let key = request.target.key;
            if self.searches.contains_key(&key) {
                self.counters.shared += 1;
            }
            let search = self.searches.entry(key).or_insert_with(|| {
                // Another build's search may have ended since this one looked.
                let stored = self.cache.store.get(key).ok().flatten();
                Search::new(stored.unwrap_or_else(|| request.target.blank_record()))
            });
            let waiter = Waiter { batch: id, request };
            if self.running.contains_key(&key) {
                self.subscribers.notify(&waiter, Update::Started);
            }
            search.waiters.push(waiter);
            self.reschedule(key, None);
        }
    }

    fn withdraw(&mut self, id: BatchId) {
        self.subscribers.remove(id);
        let mut affected = Vec::new();
        for (&key, search) in &mut self.searches {
            let waiters_before = search.waiters.len();
            search.waiters.retain(|waiter| waiter.batch != id);
            if search.waiters.len() == waiters_before {
                continue;
            }
            if search.waiters.is_empty() && search.had_turn {
                self.counters.cancelled += 1;
            }
            affected.push(key);
        }
        for key in affected {
            self.reschedule(key, None);
        }
    }

    fn withdraw_all(&mut self) {
        let batches: Vec<BatchId> = self.subscribers.all().map(|(batch, _)| batch).collect();
        for batch in batches {
            self.withdraw(batch);
        }
    }

    fn cancel(&mut self, cells: &Selection) -> Vec<String> {
        let mut names = BTreeSet::new();
        let mut keys = Vec::new();
        for (&key, search) in &mut self.searches {
            let targets = search.waiters.iter().map(|waiter| &waiter.request.target);
            let chosen = targets.filter(|target| cells.matches(&target.cell.name));
            let chosen: Vec<String> = chosen.map(|target| target.name.clone()).collect();
            if !chosen.is_empty() {
                search.cancelled = true;
                names.extend(chosen);
                keys.push(key);
            }
        }
        self.counters.cancelled += keys.len() as u64;
        for key in keys {
            self.reschedule(key, None);
        }
        names.into_iter().collect()
    }

    fn notify_waiters(&self, key: Key, wants_it: impl Fn(&SearchOptions) -> bool, update: impl Fn() -> Update) {
        let Some(search) = self.searches.get(&key) else { return };
        for waiter in &search.waiters {
            if wants_it(self.subscribers.options(waiter.batch)) {
                self.subscribers.notify(waiter, update());
            }
        }
    }

    fn end_turn(&mut self, key: Key, TurnResult { record, end, worker }: TurnResult) {
        let variant = self.running.remove(&key).map(|turn| turn.variant).unwrap_or_default();
        if let Some(worker) = worker {
            self.idle.put(worker);
        }
        let Some(search) = self.searches.get_mut(&key) else { return };
        search.record = record;
        let failure = match end {
            TurnEnd::Finished | TurnEnd::Paused => None,
            TurnEnd::Lost(cause) if search.losses < MAX_LOSSES => {
                warn!("{variant}: {cause}; trying again");
                search.losses += 1;
                self.counters.retried += 1;
                None
            }
            TurnEnd::Failed(failure) | TurnEnd::Lost(failure) => {
                warn!("{variant}: {failure}");
                self.counters.failed += 1;
                Some(failure)
            }
            TurnEnd::CacheFailed(message) => {
                for waiter in search.waiters.drain(..) {
                    self.subscribers.notify(&waiter, Update::CacheFailed(message.clone()));
                }
                None
            }
        };
        self.reschedule(key, failure);
        if let Some(search) = self.searches.get(&key) {
            self.notify_waiters(key, |_| true, || Update::Paused(Box::new(search.record.clone())));
        }
    }

    /// Answers the waiters that need no more search, and queues, interrupts or forgets the search.
    fn reschedule(&mut self, key: Key, failure: Option<String>) {
        let Some(search) = self.searches.get_mut(&key) else { return };
        if let Some(turn) = self.running.get_mut(&key) {
            if search.waiters.is_empty() || search.cancelled {
                turn.interrupt();
            }
            return;
        }
        let is_over = search.cancelled || failure.is_some();
        let origin = if search.had_turn { Origin::Solved } else { Origin::Cache };
        let is_served = |waiter: &mut Waiter| is_over || waiter.request.budget.unspent(&search.record).is_zero();
        for waiter in search.waiters.extract_if(.., is_served) {
            let done = Update::Done { record: Box::new(search.record.clone()), origin, failure: failure.clone() };
            self.subscribers.notify(&waiter, done);
        }
        if let Some(old) = search.queued {
            self.waiting.remove(&old);
        }
        search.queued = search.priority();
        if let Some(priority) = search.queued {
            self.waiting.insert(priority);
        } else {
            self.searches.remove(&key);
        }
    }

    fn status(&self) -> DaemonStatus {
        let mut status = self.counters.clone();
        status.queued = self.waiting.len();
        status.solving = self.running.values().map(|turn| turn.variant.clone()).collect();
        status.solving.sort();
        status.workers = self.running.values().map(|turn| turn.worker_pid).chain(self.idle.pids()).collect();
        status
    }
}
