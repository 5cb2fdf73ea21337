//! The timing of a set of variants: from the cache, then from the workers, and then as files.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use gearcell_cache::Key;
use gearcell_foreign::liberty::Node;
use gearcell_protocol::{Progress, Severity, TimingSummary, VariantReport};

use super::setup::Corner;
use super::{Setup, Subject, failure, summary};
use crate::diagnose::Finding;
use crate::results::store::Cache;
use crate::scheduler::SearchOptions;
use crate::scheduler::simulation::{Failure, Figures, Simulations, Task, TaskUpdate};

/// One corner's timing, for the Liberty writer.
pub struct CornerLibrary {
    /// `None` for the nominal corner.
    pub name: Option<String>,
    pub library: Node,
}

pub struct Characterization {
    setup: Arc<Setup>,
    cache: Arc<Cache>,
    subjects: Vec<Subject>,
    results: HashMap<Key, Result<Figures, Failure>>,
    /// The tasks without a result, each with the name of a variant that has it. Variants with the same
    /// network share one.
    missing: HashMap<Key, (Task, String)>,
    running: Option<Simulations>,
    on_worker: BTreeSet<String>,
}

impl Characterization {
    /// With what the cache has.
    pub fn look_up(subjects: Vec<Subject>, setup: Arc<Setup>, cache: Arc<Cache>) -> Result<Characterization> {
        let mut results = HashMap::new();
        let mut missing = HashMap::new();
        for subject in &subjects {
            for task in &subject.tasks {
                match cache.store.derived(task.key).map_err(|error| anyhow!(cache.failure(&error)))? {
                    Some(figures) => drop(results.insert(task.key, Ok(figures))),
                    None => drop(missing.insert(task.key, (task.clone(), subject.name.clone()))),
                }
            }
        }
        Ok(Characterization { setup, cache, subjects, results, missing, running: None, on_worker: BTreeSet::new() })
    }

    /// Has the workers run what the cache lacks. Dropping this stops them.
    pub fn start(&mut self, options: &SearchOptions) {
        let tasks = self.missing.values().map(|(task, _)| task.clone());
        self.running = Some(Simulations::start(tasks.collect(), options));
    }

    pub fn is_finished(&self) -> bool {
        self.missing.is_empty()
    }

    /// Waits for the next thing to happen. No result is lost if it is cancelled.
    pub async fn advance(&mut self) -> Result<()> {
        let running = self.running.as_mut().context("no simulation was started")?;
        match running.next().await.context("the simulations have stopped")? {
            TaskUpdate::Started(key) => self.on_worker.extend(self.missing.get(&key).map(|(_, name)| name.clone())),
            TaskUpdate::Ended(key, result) => {
                if let Some((_, name)) = self.missing.remove(&key) {
                    self.on_worker.remove(&name);
                }
                tokio::task::block_in_place(|| self.keep(key, *result))?;
            }
        }
        Ok(())
    }

    /// A failure is not stored, so that the next request tries again.
    fn keep(&mut self, key: Key, result: Result<Figures, Failure>) -> Result<()> {
        let store = &self.cache.store;
        let mut stored = result.as_ref().map_or(Ok(()), |figures| store.put_derived(key, figures));
        if self.is_finished() {
            stored = stored.and_then(|()| store.flush());
        }
        self.results.insert(key, result);
        stored.map_err(|error| anyhow!(self.cache.failure(&error)))
    }

    pub fn progress(&self) -> Progress {
        let mut progress = Progress::default();
        progress.done = self.results.len();
        progress.total = self.results.len() + self.missing.len();
        progress.solving = self.on_worker.iter().cloned().collect();
        progress.characterizing = true;
        progress
    }

    /// The variants that lack a result at some corner.
    pub fn missing_variants(&self) -> impl Iterator<Item = &str> {
        let lacks = |subject: &&Subject| subject.tasks.iter().any(|task| self.missing.contains_key(&task.key));
        self.subjects.iter().filter(lacks).map(|subject| subject.name.as_str())
    }

    fn figures(&self, task: &Task) -> Option<&Figures> {
        self.results.get(&task.key)?.as_ref().ok()
    }

    /// Gives each of `variants` its summary at the nominal corner, if it has one.
    pub fn add_summaries(&self, variants: &mut [VariantReport]) {
        let mut summaries = self.summaries();
        for variant in variants {
            variant.timing = summaries.remove(variant.variant.as_str());
        }
    }

    fn summaries(&self) -> HashMap<&str, TimingSummary> {
        let of = |subject: &Subject| {
            let task = subject.tasks.first()?;
            Some(summary(self.figures(task)?.summary(), &subject.cell, task))
        };
        self.subjects.iter().filter_map(|subject| Some((subject.name.as_str(), of(subject)?))).collect()
    }

    /// For each cell with any, the first failure among its variants and corners.
    pub fn failures(&self, severity: Severity) -> HashMap<&str, Finding> {
        let mut failures = HashMap::new();
        for subject in &self.subjects {
            for (task, corner) in subject.tasks.iter().zip(&self.setup.corners) {
                let Some(Err(cause)) = self.results.get(&task.key) else { continue };
                let at_corner = corner.name.as_ref().map(|name| format!(" at corner `{name}`")).unwrap_or_default();
                let what = format!("`{}`{at_corner}", subject.name);
                failures
                    .entry(subject.cell.name.as_str())
                    .or_insert_with(|| failure(cause, &what, &subject.cell, severity));
            }
        }
        failures
    }

    /// The nominal corner first.
    pub fn libraries(&self) -> Vec<CornerLibrary> {
        let library = |(index, corner): (usize, &Corner)| {
            let mut variants = Vec::new();
            for subject in &self.subjects {
                if let Some(Figures::Tables(timing)) = subject.tasks.get(index).and_then(|task| self.figures(task)) {
                    variants.push((subject.name.clone(), &*subject.cell, &**timing));
                }
            }
            let library = gearcell_characterize::library(&variants, &corner.conditions, &self.origin(corner));
            CornerLibrary { name: corner.name.clone(), library }
        };
        self.setup.corners.iter().enumerate().map(library).collect()
    }

    fn origin(&self, corner: &Corner) -> String {
        let parasitics = match self.setup.parasitics {
            gearcell_extract::Parasitics::None => "no parasitics",
            gearcell_extract::Parasitics::Metal => "the parasitics of the metals",
            _ => "the parasitics of the metals and the middle of line",
        };
        format!("They have {parasitics}. Devices: {}.", corner.devices.label())
    }

    /// `cells.pex.sp`.
    pub fn extracted_netlist(&self) -> String {
        extracted_netlist(self.subjects.iter().map(|subject| subject.network.to_spice(&subject.name, &subject.cell)))
    }
}

/// A file of these subcircuits.
pub fn extracted_netlist(subcircuits: impl Iterator<Item = String>) -> String {
    "* Extracted by gearcell.\n\n".to_owned() + &subcircuits.collect::<Vec<_>>().join("\n")
}
