//! One problem in the queue, who waits for it, and how urgent it is.

use std::cmp::Reverse;
use std::collections::HashMap;

use gearcell_cache::{Key, Record};
use tokio::sync::mpsc;

use crate::scheduler::{BatchId, SearchOptions, SearchRequest, Update};

/// Lower goes first: every first layout before any long search, and within each the edited cells.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Urgency {
    pub has_layout: bool,
    pub is_unedited: bool,
}

impl Urgency {
    /// The user has just typed this cell, and has no layout of it yet.
    pub const HIGHEST: Urgency = Urgency { has_layout: false, is_unedited: false };
}

/// A place in the queue. Lower goes first, and the fields are compared from the top.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    pub urgency: Urgency,
    newest_batch: Reverse<BatchId>,
    fins: usize,
    /// The order of the netlist.
    index: usize,
    pub key: Key,
}

impl Priority {
    /// The batch on whose behalf the search runs.
    pub fn batch(&self) -> BatchId {
        self.newest_batch.0
    }
}

pub struct Waiter {
    pub batch: BatchId,
    pub request: SearchRequest,
}

pub struct Search {
    /// As of the last turn.
    pub record: Record,
    /// In the order of their arrival.
    pub waiters: Vec<Waiter>,
    pub had_turn: bool,
    /// Its waiters get what there is, as soon as its turn ends.
    pub cancelled: bool,
    pub queued: Option<Priority>,
    /// How many of its jobs a cluster has lost.
    pub losses: u32,
}

impl Search {
    pub fn new(record: Record) -> Search {
        Search { record, waiters: Vec::new(), had_turn: false, cancelled: false, queued: None, losses: 0 }
    }

    /// `None` if nobody waits for it.
    pub fn priority(&self) -> Option<Priority> {
        let Waiter { batch, request } = self.waiters.last()?;
        let urgency = Urgency {
            has_layout: self.record.outcome.layout.is_some(),
            is_unedited: self.waiters.iter().all(|waiter| !waiter.request.edited),
        };
        let fins = request.target.cell.devices.iter().map(|device| device.fingers(1) as usize).sum();
        Some(Priority { urgency, newest_batch: Reverse(*batch), fins, index: request.index, key: request.target.key })
    }
}

struct Subscriber {
    options: SearchOptions,
    updates: mpsc::UnboundedSender<(usize, Update)>,
}

/// The builds and editors that have a batch in the queue. Every waiter's batch is among them.
#[derive(Default)]
pub struct Subscribers {
    by_batch: HashMap<BatchId, Subscriber>,
}

impl Subscribers {
    pub fn add(&mut self, batch: BatchId, options: SearchOptions, updates: mpsc::UnboundedSender<(usize, Update)>) {
        self.by_batch.insert(batch, Subscriber { options, updates });
    }

    pub fn remove(&mut self, batch: BatchId) {
        self.by_batch.remove(&batch);
    }

    pub fn options(&self, batch: BatchId) -> &SearchOptions {
        &self.by_batch[&batch].options
    }

    pub fn all(&self) -> impl Iterator<Item = (BatchId, &SearchOptions)> {
        self.by_batch.iter().map(|(&batch, subscriber)| (batch, &subscriber.options))
    }

    pub fn any_is_interactive(&self) -> bool {
        self.all().any(|(_, options)| options.interactive)
    }

    /// A subscriber that has gone is about to be withdrawn, so its update may be lost.
    pub fn notify(&self, waiter: &Waiter, update: Update) {
        if let Some(subscriber) = self.by_batch.get(&waiter.batch) {
            let _ = subscriber.updates.send((waiter.request.index, update));
        }
    }
}
