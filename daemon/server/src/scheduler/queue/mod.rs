//! The scheduler's state: one search for each key, however many builds want it.

mod dispatch;

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use gearcell_cache::{Key, Record};
use gearcell_protocol::{DaemonStatus, Origin};
use tokio::sync::{mpsc, oneshot};

use super::pool::Pool;
use super::turn::{End, Ended};
use super::{Event, Launcher, Order, OrderId, Terms, Update, Want};
use crate::log::log;
use crate::results::store::Cache;
use crate::workspace::Selection;

/// Workers are kept this long after the last event, as a new one must load OR-Tools.
const KEEP_WORKERS: Duration = Duration::from_secs(120);

/// How often a search whose job was lost is launched again.
const MAX_LOSSES: u32 = 3;

/// Lower goes first: every first layout before any long search, and within each the edited cells.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    long: bool,
    unedited: bool,
}

/// After urgency: the newest order, then the smallest cell, then the order of the netlist.
type Place = (Urgency, Reverse<OrderId>, usize, usize, Key);

struct Client {
    terms: Terms,
    updates: mpsc::UnboundedSender<(usize, Update)>,
}

struct Search {
    /// As of the last turn.
    record: Record,
    /// In the order of their arrival.
    waiters: Vec<(OrderId, Want)>,
    had_turn: bool,
    /// Its waiters get what there is, as soon as its turn ends.
    cancelled: bool,
    queued: Option<Place>,
    /// How many of its jobs a cluster has lost.
    losses: u32,
}

struct Running {
    name: String,
    order: OrderId,
    urgency: Urgency,
    worker: u32,
    launcher: Option<Arc<Launcher>>,
    /// Dropping it interrupts the turn.
    interrupt: Option<oneshot::Sender<()>>,
}

pub struct Queue {
    cache: Arc<Cache>,
    events: mpsc::UnboundedSender<Event>,
    clients: HashMap<OrderId, Client>,
    searches: HashMap<Key, Search>,
    waiting: BTreeSet<Place>,
    running: HashMap<Key, Running>,
    idle: Pool,
    counters: DaemonStatus,
}

impl Queue {
    pub fn new(cache: Arc<Cache>, events: mpsc::UnboundedSender<Event>) -> Queue {
        let (clients, searches, waiting, running, idle, counters) = Default::default();
        Queue { cache, events, clients, searches, waiting, running, idle, counters }
    }

    pub async fn run(mut self, mut inbox: mpsc::UnboundedReceiver<Event>) {
        let mut stopping = None;
        while stopping.is_none() || !self.running.is_empty() {
            match tokio::time::timeout(KEEP_WORKERS, inbox.recv()).await {
                Ok(Some(Event::Ended(key, ended))) => self.ended(key, *ended),
                Ok(Some(_)) if stopping.is_some() => {}
                Ok(Some(Event::Improved(key, record))) => self.improved(key, &record),
                Ok(Some(Event::Submit(id, order, updates))) => self.submit(id, order, updates),
                Ok(Some(Event::Withdraw(id))) => self.withdraw(id),
                Ok(Some(Event::Cancel(cells, reply))) => drop(reply.send(self.cancel(&cells))),
                Ok(Some(Event::Status(reply))) => drop(reply.send(self.status())),
                Ok(Some(Event::Stop(reply))) => {
                    self.clients.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.withdraw(id));
                    stopping = Some(reply);
                }
                Ok(None) | Err(_) if self.is_watched() => {}
                Ok(None) | Err(_) => self.idle.release(|_| true),
            }
            self.dispatch();
        }
        self.idle.close().await;
        let _ = stopping.map(|reply| reply.send(()));
    }

    fn submit(&mut self, id: OrderId, order: Order, updates: mpsc::UnboundedSender<(usize, Update)>) {
        self.counters.cache_hits += order.hits;
        self.clients.insert(id, Client { terms: order.terms, updates });
        for want in order.wants {
            let key = want.target.key;
            if self.searches.contains_key(&key) {
                self.counters.shared += 1;
            } else {
                // Another build's search may have ended since this one looked.
                let record = self.cache.store.get(key).ok().flatten().unwrap_or_else(|| want.target.blank_record());
                self.searches.insert(
                    key,
                    Search { record, waiters: Vec::new(), had_turn: false, cancelled: false, queued: None, losses: 0 },
                );
            }
            if self.running.contains_key(&key) {
                tell(&self.clients, id, &want, Update::Started);
            }
            self.searches.entry(key).and_modify(|search| search.waiters.push((id, want)));
            self.review(key, None);
        }
    }

    fn withdraw(&mut self, id: OrderId) {
        self.clients.remove(&id);
        let mut affected = Vec::new();
        for (&key, search) in &mut self.searches {
            if search.waiters.extract_if(.., |waiter| waiter.0 == id).count() > 0 {
                self.counters.cancelled += u64::from(search.waiters.is_empty() && search.had_turn);
                affected.push(key);
            }
        }
        affected.into_iter().for_each(|key| self.review(key, None));
    }

    fn cancel(&mut self, cells: &Selection) -> Vec<String> {
        let (mut names, mut keys) = (BTreeSet::new(), Vec::new());
        for (&key, search) in &mut self.searches {
            let targets = search.waiters.iter().map(|waiter| &waiter.1.target);
            let named: Vec<String> =
                targets.filter(|target| cells.matches(&target.cell.name)).map(|target| target.name.clone()).collect();
            if !named.is_empty() {
                search.cancelled = true;
                names.extend(named);
                keys.push(key);
            }
        }
        self.counters.cancelled += keys.len() as u64;
        keys.into_iter().for_each(|key| self.review(key, None));
        names.into_iter().collect()
    }

    fn is_watched(&self) -> bool {
        self.clients.values().any(|client| client.terms.live)
    }

    fn improved(&self, key: Key, record: &Record) {
        for (id, want) in self.searches.get(&key).iter().flat_map(|search| &search.waiters) {
            if self.clients.get(id).is_some_and(|client| client.terms.live) {
                tell(&self.clients, *id, want, Update::Improved(record.clone().into()));
            }
        }
    }

    fn ended(&mut self, key: Key, Ended { record, end, worker }: Ended) {
        let name = self.running.remove(&key).map(|running| running.name).unwrap_or_default();
        self.idle.put(worker);
        let Some(search) = self.searches.get_mut(&key) else { return };
        search.record = record;
        let failure = match end {
            End::Finished | End::Paused => None,
            End::Lost(cause) if search.losses < MAX_LOSSES => {
                log!("{name}: {cause}; trying again");
                (search.losses, self.counters.retried) = (search.losses + 1, self.counters.retried + 1);
                None
            }
            End::Failed(failure) | End::Lost(failure) => {
                log!("{name}: {failure}");
                self.counters.failed += 1;
                Some(failure)
            }
            End::CacheFailed(message) => {
                for (id, want) in search.waiters.drain(..) {
                    tell(&self.clients, id, &want, Update::CacheFailed(message.clone()));
                }
                None
            }
        };
        self.review(key, failure);
        let Some(search) = self.searches.get(&key) else { return };
        for (id, want) in &search.waiters {
            tell(&self.clients, *id, want, Update::Interim(search.record.clone().into()));
        }
    }

    /// Answers the waiters that need no more search, and queues, interrupts or forgets the search.
    fn review(&mut self, key: Key, failure: Option<String>) {
        let Some(search) = self.searches.get_mut(&key) else { return };
        if let Some(running) = self.running.get_mut(&key) {
            if search.waiters.is_empty() || search.cancelled {
                running.interrupt = None;
            }
            return;
        }
        let over = search.cancelled || failure.is_some();
        let origin = if search.had_turn { Origin::Solved } else { Origin::Cache };
        for (id, want) in
            search.waiters.extract_if(.., |(_, want)| over || want.budget.unspent(&search.record).is_zero())
        {
            let done = Update::Done { record: search.record.clone().into(), origin, failure: failure.clone() };
            tell(&self.clients, id, &want, done);
        }
        if let Some(place) = search.queued.take() {
            self.waiting.remove(&place);
        }
        let Some((id, newest)) = search.waiters.last() else { return drop(self.searches.remove(&key)) };
        let urgency = Urgency {
            long: search.record.outcome.layout.is_some(),
            unedited: search.waiters.iter().all(|waiter| !waiter.1.edited),
        };
        let size = newest.target.cell.devices.iter().map(|device| device.fingers(1) as usize).sum();
        self.waiting.insert(*search.queued.insert((urgency, Reverse(*id), size, newest.index, key)));
    }

    fn status(&self) -> DaemonStatus {
        let mut status = self.counters.clone();
        status.queued = self.waiting.len();
        status.solving = self.running.values().map(|running| running.name.clone()).collect();
        status.solving.sort();
        status.workers = self.running.values().map(|running| running.worker).chain(self.idle.pids()).collect();
        status
    }
}

/// A build that has gone is about to be withdrawn.
fn tell(clients: &HashMap<OrderId, Client>, id: OrderId, want: &Want, update: Update) {
    if let Some(client) = clients.get(&id) {
        let _ = client.updates.send((want.index, update));
    }
}
