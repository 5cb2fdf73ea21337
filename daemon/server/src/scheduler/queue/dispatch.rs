//! Which search gets a worker, and which must give one up.

use std::sync::Arc;

use gearcell_cache::Key;
use tokio::sync::oneshot;

use super::{Priority, Queue, RunningTurn, Urgency};
use crate::scheduler::turn::{Turn, TurnEnd, TurnResult};
use crate::scheduler::worker::Worker;
use crate::scheduler::{BatchId, Event, SearchOptions, Update};

/// The threads of a search merge their states one after another, so more than this gain little.
const MAX_THREADS: usize = 4;

impl Queue {
    /// Starts the most urgent searches that have room.
    pub(super) fn dispatch(&mut self) {
        while let Some(priority) = self.next_with_room() {
            self.start_turn(priority);
        }
        self.make_room();
        // A cluster's job that has nothing to do would keep its core from others.
        self.idle.release(|worker| worker.launcher.is_some());
        // Starting a worker takes a core for a moment, which must not be the moment of an edit.
        if self.subscribers.any_is_interactive() && !self.is_serving_an_edit() {
            self.idle.start_spares();
        }
    }

    fn is_serving_an_edit(&self) -> bool {
        let is_next = self.waiting.first().is_some_and(|next| next.urgency == Urgency::HIGHEST);
        is_next || self.running.values().any(|turn| turn.urgency == Urgency::HIGHEST)
    }

    fn next_with_room(&self) -> Option<Priority> {
        if self.waiting.is_empty() {
            return None;
        }
        let with_room = self.subscribers.all().filter(|&(batch, options)| self.has_room(batch, options));
        let batches: Vec<BatchId> = with_room.map(|(batch, _)| batch).collect();
        // This spares a walk through the whole queue each time that all workers are busy.
        if batches.is_empty() {
            return None;
        }
        self.waiting.iter().copied().find(|priority| batches.contains(&priority.batch()))
    }

    /// A batch has a limit of its own, and those with one launcher share the largest of theirs.
    fn has_room(&self, batch: BatchId, options: &SearchOptions) -> bool {
        let alike = self.subscribers.all().filter(|(_, other)| other.launcher == options.launcher);
        let shared_limit = alike.map(|(_, other)| other.jobs).max().unwrap_or(0);
        let shared_busy = self.running.values().filter(|turn| turn.launcher == options.launcher).count();
        shared_busy < shared_limit && self.busy_for(batch) < options.jobs
    }

    fn busy_for(&self, batch: BatchId) -> usize {
        self.running.values().filter(|turn| turn.batch == batch).count()
    }

    /// A search without a layout interrupts a less urgent one. Not so in a cluster, where the next job
    /// would have to queue.
    fn make_room(&mut self) {
        let local_turns = self.running.values().filter(|turn| turn.launcher.is_none());
        let about_to_end = local_turns.filter(|turn| turn.is_interrupted()).count();
        let without_layout = self.waiting.iter().take_while(|priority| !priority.urgency.has_layout);
        let mut local = without_layout.filter(|priority| self.subscribers.options(priority.batch()).launcher.is_none());
        // Those before it get the workers of the turns that are about to end.
        let Some(&needy) = local.nth(about_to_end) else { return };

        // A batch that is at its own limit gains a worker only from one of its own turns.
        let is_at_limit = self.busy_for(needy.batch()) >= self.subscribers.options(needy.batch()).jobs;
        let in_the_way = self.running.values_mut().filter(|turn| {
            !turn.is_interrupted()
                && turn.launcher.is_none()
                && turn.urgency > needy.urgency
                && (!is_at_limit || turn.batch == needy.batch())
        });
        if let Some(least_urgent) = in_the_way.max_by_key(|turn| turn.urgency) {
            least_urgent.interrupt();
        }
    }

    fn start_turn(&mut self, priority: Priority) {
        let key = priority.key;
        self.waiting.remove(&priority);
        let Some(search) = self.searches.get_mut(&key) else { return };
        search.queued = None;
        if !search.had_turn {
            search.had_turn = true;
            self.counters.solved += 1;
        }
        let launcher = self.subscribers.options(priority.batch()).launcher.clone();
        let worker = match self.idle.take(launcher.clone()) {
            Ok(worker) => worker,
            Err(error) => return self.reschedule(key, Some(format!("cannot start a worker: {error}"))),
        };
        self.notify_waiters(key, |_| true, || Update::Started);
        let Some(turn) = self.plan_turn(priority) else { return };
        let (keep_going, interrupted) = oneshot::channel();
        let running = RunningTurn {
            variant: turn.target.name.clone(),
            batch: priority.batch(),
            urgency: priority.urgency,
            worker_pid: worker.pid,
            launcher,
            keep_going: Some(keep_going),
        };
        self.running.insert(key, running);
        tokio::spawn(run_turn(key, turn, worker, interrupted));
    }

    /// For a search that has left the queue, and is not yet among the running ones.
    fn plan_turn(&self, priority: Priority) -> Option<Turn> {
        let search = self.searches.get(&priority.key)?;
        let options = self.subscribers.options(priority.batch());
        // The smallest budget is served first, and the larger ones go on from its result.
        let requests = search.waiters.iter().map(|waiter| &waiter.request);
        let request = requests.min_by_key(|request| request.budget.unspent(&search.record))?;
        // Cores that no other search wants go to this one, unless an edit may need them at any moment.
        let is_interactive = self.subscribers.any_is_interactive();
        let cores = if options.launcher.is_some() || is_interactive { 1 } else { options.jobs };
        let searches = 1 + self.running.len() + self.waiting.len();
        Some(Turn {
            cache: Arc::clone(&self.cache),
            target: Arc::clone(&request.target),
            record: search.record.clone(),
            budget: request.budget,
            brief: !priority.urgency.has_layout,
            cold: options.cold,
            threads: (cores / searches).clamp(1, MAX_THREADS),
            events: self.events.clone(),
            sends_layouts: is_interactive,
            sends_steps: search.waiters.iter().any(|waiter| self.subscribers.options(waiter.batch).verbose),
        })
    }
}

/// The turn has a task of its own, so that the queue hears of its end even if it panics.
async fn run_turn(key: Key, turn: Turn, worker: Worker, interrupted: oneshot::Receiver<()>) {
    let events = turn.events.clone();
    let record = turn.record.clone();
    let result = match tokio::spawn(turn.run(worker, interrupted)).await {
        Ok(result) => result,
        Err(panic) => TurnResult { record, end: TurnEnd::Failed(panic.to_string()), worker: None },
    };
    let _ = events.send(Event::TurnEnded(key, Box::new(result)));
}
