//! The timing figures that an editor shows. They are worked out in the background, one variant at a time,
//! and kept by the variant's name, so that those from before an edit are there to compare with.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll};
use std::time::SystemTime;

use gearcell_extract::Network;
use gearcell_protocol::{Severity, TimingSummary};
use tokio::task::JoinSet;

use crate::diagnose::Finding;
use crate::results::answer::Answer;
use crate::results::store::Cache;
use crate::scheduler::simulation::{Depth, Failure, Figures};
use crate::timing::{Options, Setup, Subject, failure, summary};

/// The options, and when each of their files was last written.
#[derive(Default)]
struct Basis {
    options: Options,
    written: Vec<Option<SystemTime>>,
    /// Read in the background, when the first layout needs it.
    setup: OnceLock<Result<Setup, String>>,
}

/// What is known about one layout.
pub struct Measured {
    answer: Arc<Answer>,
    basis: Arc<Basis>,
    /// `None` if the devices cannot be read.
    pub network: Option<Arc<Network>>,
    /// `Ok(None)` for a black box, and otherwise why there are no figures.
    pub summary: Result<Option<TimingSummary>, String>,
    pub finding: Option<Finding>,
    /// Before the last edit of the cell, its rules or the options.
    pub before: Option<TimingSummary>,
}

impl Measured {
    /// Whether it is of this very problem, though perhaps of a layout that has been improved on since.
    fn is_of(&self, answer: &Answer, basis: &Arc<Basis>) -> bool {
        let (own, other) = (&self.answer.target, &answer.target);
        (own.key, own.rules.digest) == (other.key, other.rules.digest) && Arc::ptr_eq(&self.basis, basis)
    }
}

pub struct LiveTiming {
    cache: Arc<Cache>,
    basis: Arc<Basis>,
    measured: HashMap<String, Measured>,
    running: JoinSet<Measured>,
}

impl LiveTiming {
    pub fn new(cache: Arc<Cache>) -> LiveTiming {
        LiveTiming { cache, basis: Arc::default(), measured: HashMap::new(), running: JoinSet::new() }
    }

    /// Takes in the options of a new reading. An editor shows the nominal corner, by the built-in solver.
    pub fn follow(&mut self, options: Options) {
        let mut options = options.nominal_only();
        options.nominal.simulator = None;
        let written = options.paths().iter().map(|path| path.metadata().ok()?.modified().ok()).collect();
        if (&options, &written) != (&self.basis.options, &self.basis.written) {
            self.basis = Arc::new(Basis { options, written, setup: OnceLock::new() });
        }
    }

    pub fn of(&self, answer: &Answer) -> Option<&Measured> {
        self.measured.get(&answer.target.name).filter(|measured| measured.is_of(answer, &self.basis))
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Whether this answer has a layout that is yet to be measured.
    pub fn lacks(&self, answer: &Arc<Answer>) -> bool {
        let is_measured = self.of(answer).is_some_and(|measured| Arc::ptr_eq(&measured.answer, answer));
        answer.width().is_some() && !is_measured
    }

    pub fn start(&mut self, answer: &Arc<Answer>) {
        let (answer, basis, cache) = (Arc::clone(answer), Arc::clone(&self.basis), Arc::clone(&self.cache));
        self.running.spawn_blocking(move || {
            let mut measured =
                Measured { answer, basis, network: None, summary: Ok(None), finding: None, before: None };
            // A fault in the simulator must not end the session, or be tried again for ever.
            let attempt = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| measure(&mut measured, &cache)));
            measured.summary = attempt.unwrap_or_else(|_| Err("the simulation has crashed; see daemon.log".to_owned()));
            measured
        });
    }

    /// Ready with the name of a cell that has new figures.
    pub fn poll(&mut self, context: &mut Context) -> Poll<String> {
        let Poll::Ready(Some(Ok(mut new))) = self.running.poll_join_next(context) else { return Poll::Pending };
        let target = Arc::clone(&new.answer.target);
        if let Some(old) = self.measured.remove(&target.name) {
            let is_same_problem = old.is_of(&new.answer, &new.basis);
            let old_figures = old.summary.ok().flatten().filter(|_| !is_same_problem);
            new.before = old_figures.or(old.before);
        }
        self.measured.insert(target.name.clone(), new);
        Poll::Ready(target.cell.name.clone())
    }
}

/// Fills in the network and any finding, and returns the summary.
fn measure(measured: &mut Measured, cache: &Cache) -> Result<Option<TimingSummary>, String> {
    let basis = Arc::clone(&measured.basis);
    let setup = basis.setup.get_or_init(|| Setup::read(&basis.options, cache).map_err(|error| error.message));
    let Some(subject) = Subject::of_answer(&measured.answer, setup.as_ref()?, Depth::Summary) else { return Ok(None) };
    measured.network = Some(Arc::clone(&subject.network));
    let Some(task) = subject.tasks.first() else { return Ok(None) };
    if let Some(figures) = cache.store.derived::<Figures>(task.key).map_err(|error| cache.failure(&error))? {
        return Ok(Some(summary(figures.summary(), &subject.cell, task)));
    }
    match task.simulation.run(&task.devices) {
        Ok(figures) => {
            cache.store.put_derived(task.key, &figures).map_err(|error| cache.failure(&error))?;
            Ok(Some(summary(figures.summary(), &subject.cell, task)))
        }
        Err(error) => {
            let cause = error.describe(&subject.cell);
            if error.is_wrong_function() {
                let what = format!("`{}`", subject.name);
                measured.finding = Some(failure(&Failure::Simulation(error), &what, &subject.cell, Severity::Warning));
            }
            Err(cause)
        }
    }
}
