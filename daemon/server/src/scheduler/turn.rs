//! One variant's turn on a worker. Each layout that comes back is checked, and then stored.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gearcell_cache::Record;
use gearcell_layout::{Contradiction, Layout, Method, Outcome};
use gearcell_protocol::Engine;
use gearcell_solve::Effort;
use tokio::sync::{mpsc, oneshot};

use super::worker::{Worker, until_memory_exceeds};
use super::worker_process::{Job, Message, Work};
use super::{Budget, Event};
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::results::{contradiction, seed};

/// How long a first turn goes on once it has a layout. Most cells are proven within it.
const FIRST_TURN: Duration = Duration::from_millis(250);
/// CP-SAT can overrun its limit. A worker that is later than this is killed.
const GRACE: Duration = Duration::from_secs(2);

pub struct Turn {
    pub cache: Arc<Cache>,
    pub target: Arc<Target>,
    pub record: Record,
    pub budget: Budget,
    /// Whether to hand the worker back soon after the first layout.
    pub brief: bool,
    pub cold: bool,
    /// How many cores the search may use.
    pub threads: usize,
    /// To the queue.
    pub(super) events: mpsc::UnboundedSender<Event>,
    /// Whether an editor is waiting for each better layout.
    pub sends_layouts: bool,
    /// Whether a build is waiting for each step of the solver.
    pub sends_steps: bool,
}

pub enum TurnEnd {
    /// The budget is used up, or the result is final.
    Finished,
    /// The turn was brief, or was interrupted.
    Paused,
    Failed(String),
    /// A cluster's job has ended without its answer.
    Lost(String),
    CacheFailed(String),
}

pub struct TurnResult {
    /// As it is on the disk.
    pub record: Record,
    pub end: TurnEnd,
    /// If it can take another job.
    pub worker: Option<Worker>,
}

impl Turn {
    pub async fn run(mut self, mut worker: Worker, mut interrupt: oneshot::Receiver<()>) -> TurnResult {
        // The time in a cluster's queue is not part of the budget.
        let lost = if worker.launcher.is_some() { TurnEnd::Lost } else { TurnEnd::Failed };
        let early_end = tokio::select! {
            ready = worker.ready() => ready.err().map(lost),
            _ = &mut interrupt => Some(TurnEnd::Paused),
        };
        if let Some(end) = early_end {
            worker.end().await;
            return TurnResult { record: self.record, end, worker: None };
        }
        let started = Instant::now();
        let allowance = self.budget.unspent(&self.record);
        let known_contradictions = self.record.contradictions.len();
        let (pid, megabytes) = (worker.pid, self.target.rules.reading.memory_mb);
        let finished = tokio::select! {
            () = until_memory_exceeds(pid, megabytes) => {
                Err(TurnEnd::Failed(format!("it passed `worker.memory_mb`, which is {megabytes}")))
            }
            finished = self.search(&mut worker, allowance, lost) => finished,
            _ = interrupt => Err(TurnEnd::Paused),
            () = tokio::time::sleep(allowance + GRACE) => Err(TurnEnd::Finished),
        };
        let (end, elapsed, worker) = match finished {
            Ok((end, elapsed)) => (end, elapsed, Some(worker)),
            Err(end) => {
                let elapsed = started.elapsed();
                worker.end().await;
                (end, elapsed, None)
            }
        };
        self.charge(elapsed, &end);
        let stored = tokio::task::block_in_place(|| self.store().and_then(|()| self.flush()));
        for found in &self.record.contradictions[known_contradictions..] {
            contradiction::log(&self.target.name, &self.record.question, found);
        }
        TurnResult { record: self.record, end: stored.err().unwrap_or(end), worker }
    }

    /// Notes the time in the record, and takes it from the budget unless the turn has failed.
    fn charge(&mut self, elapsed: Duration, end: &TurnEnd) {
        let milliseconds = elapsed.as_micros().div_ceil(1000) as u64;
        self.record.milliseconds += milliseconds;
        let spent = self.record.budgets.entry(self.budget.account()).or_default();
        match end {
            TurnEnd::Finished => *spent = self.budget.milliseconds(),
            TurnEnd::Paused => *spent += milliseconds,
            TurnEnd::Failed(_) | TurnEnd::Lost(_) | TurnEnd::CacheFailed(_) => {}
        }
    }

    /// `Ok` if the worker is ready for another job, with the time that it searched.
    async fn search(
        &mut self,
        worker: &mut Worker,
        allowance: Duration,
        lost: fn(String) -> TurnEnd,
    ) -> Result<(TurnEnd, Duration), TurnEnd> {
        let hint = tokio::task::block_in_place(|| self.warm_start())?;
        let engine = match self.budget.engine {
            Engine::Sweep => gearcell_solve::Engine::Sweep,
            Engine::CpSat => gearcell_solve::Engine::CpSat,
            _ => gearcell_solve::Engine::Auto,
        };
        let mut effort = Effort::new(engine, allowance);
        effort.pause_after = (self.brief && !self.is_repeatable()).then_some(FIRST_TURN);
        effort.threads = self.threads;
        effort.memory_mb = Some(self.target.rules.reading.memory_mb);
        let (question, tech) = (self.target.question(), self.target.rules.tech.clone());
        let job = Job {
            circuit: question.circuit,
            tech,
            offset: question.offset,
            known: self.record.outcome.clone(),
            hint,
            effort,
            sends_steps: self.sends_steps,
        };
        // A worker that cannot take the job has died, and `receive` says how.
        let _ = worker.send(&Work::Search(Box::new(job))).await;
        loop {
            match worker.receive().await.map_err(lost)? {
                Message::Ready(_) | Message::Simulated(_) => {}
                Message::Step(step) => {
                    let _ = self.events.send(Event::Step(self.target.key, Box::new(step)));
                }
                Message::Improved(outcome) => {
                    let is_new = outcome.layout != self.record.outcome.layout;
                    self.accept(outcome)?;
                    tokio::task::block_in_place(|| if is_new { self.announce() } else { self.store() })?;
                }
                Message::Finished { outcome, paused, elapsed, contradictions } => {
                    if !contradictions.is_empty() {
                        self.withdraw_claims(contradictions)?;
                    }
                    self.accept(outcome)?;
                    return Ok((if paused { TurnEnd::Paused } else { TurnEnd::Finished }, elapsed));
                }
                Message::Panicked(message) => return Err(TurnEnd::Failed(message)),
            }
        }
    }

    /// Under a budget of work, neither the schedule nor the rest of the cache may steer the search.
    fn is_repeatable(&self) -> bool {
        self.target.rules.tech.search.max_states().is_some()
    }

    /// For a variant without a layout, the nearest cached one. If that is a solution here it is the
    /// answer until the search finds better, and otherwise it is returned as a hint.
    fn warm_start(&mut self) -> Result<Option<Layout>, TurnEnd> {
        if self.cold || self.is_repeatable() || self.record.outcome.layout.is_some() {
            return Ok(None);
        }
        let Some(start) = seed::nearest(&self.cache.store, &self.target).map_err(|error| self.cache_failed(&error))?
        else {
            return Ok(None);
        };
        self.record.seed = Some(start.seed);
        if !start.is_solution {
            return Ok(Some(start.layout));
        }
        self.record.learn(Outcome::of(start.layout, Method::Hint), &self.target.rules.tech);
        self.announce().map(|()| None)
    }

    fn accept(&mut self, outcome: Outcome) -> Result<(), TurnEnd> {
        if let Some(layout) =
            outcome.layout.as_ref().filter(|&layout| Some(layout) != self.record.outcome.layout.as_ref())
        {
            self.target
                .sign_off(layout)
                .map_err(|fault| TurnEnd::Failed(format!("its layout failed the checker: {fault}")))?;
        }
        self.record.learn(outcome, &self.target.rules.tech);
        Ok(())
    }

    /// The worker has refuted a claim, perhaps in a way that its layout alone does not show.
    fn withdraw_claims(&mut self, contradictions: Vec<Contradiction>) -> Result<(), TurnEnd> {
        self.record.note_contradictions(contradictions);
        self.record.outcome.withdraw_claims();
        let withdrawn = tokio::task::block_in_place(|| self.cache.store.withdraw_claims(self.target.key));
        withdrawn.map_err(|error| self.cache_failed(&error))
    }

    fn store(&mut self) -> Result<(), TurnEnd> {
        self.record.names = self.target.names();
        self.record = self
            .cache
            .store
            .put(self.record.clone(), &self.target.rules.tech)
            .map_err(|error| self.cache_failed(&error))?;
        Ok(())
    }

    /// Stores a better layout. Nothing is reported before it is on the disk.
    fn announce(&mut self) -> Result<(), TurnEnd> {
        self.store()?;
        if self.sends_layouts {
            self.flush()?;
            let _ = self.events.send(Event::Improved(self.target.key, self.record.clone().into()));
        }
        Ok(())
    }

    fn flush(&self) -> Result<(), TurnEnd> {
        self.cache.store.flush().map_err(|error| self.cache_failed(&error))
    }

    fn cache_failed(&self, error: &gearcell_cache::Error) -> TurnEnd {
        TurnEnd::CacheFailed(self.cache.failure(error))
    }
}
