//! Which search gets a worker, and which must give one up.

use std::cmp::Reverse;
use std::sync::Arc;

use tokio::sync::oneshot;

use super::{Client, Place, Queue, Running, Urgency, tell};
use crate::scheduler::turn::{End, Ended, Turn};
use crate::scheduler::{Event, OrderId, Update};

/// The threads of a search merge their states one after another, so more than this gain little.
const MAX_THREADS: usize = 4;

impl Queue {
    /// An order has a limit of its own, and those with one launcher share the largest of theirs.
    fn orders_with_room(&self) -> Vec<OrderId> {
        let has_room = |(&id, Client { terms, .. }): (&OrderId, &Client)| {
            let alike = self.clients.values().filter(|other| other.terms.launcher == terms.launcher);
            let busy = || self.running.values().filter(|run| run.launcher == terms.launcher);
            let shared = alike.map(|other| other.terms.jobs).max().unwrap_or(0);
            (busy().count() < shared && busy().filter(|run| run.order == id).count() < terms.jobs).then_some(id)
        };
        self.clients.iter().filter_map(has_room).collect()
    }

    /// A search without a layout interrupts a less urgent one. Not so in a cluster, where the next job
    /// would have to queue.
    fn make_room(&mut self) {
        let leaving = self.running.values().filter(|run| run.interrupt.is_none() && run.launcher.is_none()).count();
        let mut local = self
            .waiting
            .iter()
            .take_while(|place| !place.0.long)
            .filter(|place| self.clients[&place.1.0].terms.launcher.is_none());
        let Some(&(urgency, Reverse(order), ..)) = local.nth(leaving) else { return };
        let at_limit =
            self.running.values().filter(|run| run.order == order).count() >= self.clients[&order].terms.jobs;
        let in_the_way = self.running.values_mut().filter(|run| {
            run.interrupt.is_some()
                && run.launcher.is_none()
                && run.urgency > urgency
                && (!at_limit || run.order == order)
        });
        if let Some(running) = in_the_way.max_by_key(|running| running.urgency) {
            running.interrupt = None;
        }
    }

    /// Starts the most urgent searches that have room.
    pub(super) fn dispatch(&mut self) {
        while !self.waiting.is_empty()
            && let orders @ [_, ..] = &self.orders_with_room()[..]
            && let Some(&place) = self.waiting.iter().find(|place| orders.contains(&place.1.0))
        {
            self.start(place);
        }
        self.make_room();
        // A cluster's job that has nothing to do would keep its core from others.
        self.idle.release(|worker| worker.launcher.is_some());
        // Starting a worker takes a core for a moment, which must not be the moment of an edit.
        let is_urgent = |urgency: Urgency| !urgency.long && !urgency.unedited;
        let mut urgencies =
            self.running.values().map(|run| run.urgency).chain(self.waiting.first().map(|place| place.0));
        if self.is_watched() && !urgencies.any(is_urgent) {
            self.idle.stock();
        }
    }

    fn start(&mut self, place: Place) {
        let (urgency, Reverse(order), .., key) = place;
        self.waiting.remove(&place);
        // Cores that no other search wants go to this one, unless an edit may need them at any moment.
        let terms = &self.clients[&order].terms;
        let cores = if terms.launcher.is_some() || self.is_watched() { 1 } else { terms.jobs };
        let Some(search) = self.searches.get_mut(&key) else { return };
        search.queued = None;
        self.counters.solved += u64::from(!std::mem::replace(&mut search.had_turn, true));
        let launcher = self.clients[&order].terms.launcher.clone();
        let worker = match self.idle.take(launcher.clone()) {
            Ok(worker) => worker,
            Err(error) => return self.review(key, Some(format!("cannot start a worker: {error}"))),
        };
        search.waiters.iter().for_each(|(id, want)| tell(&self.clients, *id, want, Update::Started));
        // The smallest budget is served first, and the larger ones go on from its result.
        let Some((_, want)) = search.waiters.iter().min_by_key(|waiter| waiter.1.budget.unspent(&search.record)) else {
            return;
        };
        let (cache, target, record) = (Arc::clone(&self.cache), Arc::clone(&want.target), search.record.clone());
        let (interrupt, interrupted) = oneshot::channel();
        self.running.insert(
            key,
            Running {
                name: target.name.clone(),
                order,
                urgency,
                worker: worker.pid,
                launcher,
                interrupt: Some(interrupt),
            },
        );

        let turn = Turn {
            threads: (cores / (self.running.len() + self.waiting.len())).clamp(1, MAX_THREADS),
            cache,
            target,
            record: record.clone(),
            budget: want.budget,
            brief: !urgency.long,
            cold: self.clients[&order].terms.cold,
            watchers: self.clients.values().any(|client| client.terms.live).then(|| self.events.clone()),
        };
        let events = self.events.clone();
        tokio::spawn(async move {
            let panicked =
                |error: tokio::task::JoinError| Ended { record, end: End::Failed(error.to_string()), worker: None };
            let ended = tokio::spawn(turn.run(worker, interrupted)).await.unwrap_or_else(panicked);
            let _ = events.send(Event::Ended(key, ended.into()));
        });
    }
}
