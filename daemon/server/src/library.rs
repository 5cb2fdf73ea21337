//! A build: look each variant up, have the rest solved, and write the library.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use gearcell_cache::Key;
use gearcell_export::write_library;
use gearcell_protocol::{
    BuildRequest, DEFAULT_TIME_LIMIT, Diagnostic, MAX_TIME_LIMIT, Origin, Progress, Report, VariantReport,
};

use crate::answer::{Answer, blank_report};
use crate::daemon::{Cache, Daemon};
use crate::rpc::blocking;
use crate::scheduler::{Budget, Order, Ticket, Update, Want};
use crate::target::Target;
use crate::workspace::{self, Workspace};

/// One line of the report.
#[derive(Clone)]
enum Row {
    /// Its cell has an error.
    Broken(Box<VariantReport>),
    Open {
        target: Arc<Target>,
        answer: Option<Arc<Answer>>,
    },
}

pub struct Build {
    cache: Arc<Cache>,
    workspace: Arc<Workspace>,
    out: PathBuf,
    rows: Vec<Row>,
    ticket: Ticket,
    /// The rows that are being searched, and those among them that a worker is on.
    pending: HashSet<usize>,
    solving: BTreeSet<usize>,
    announced: bool,
}

impl Build {
    /// Reads the files as they are now. What `before` did not have has just been edited, and goes first.
    pub async fn start(daemon: &Daemon, request: BuildRequest, before: Option<HashSet<Key>>) -> Result<Build> {
        ensure!(request.jobs != Some(0), "`jobs` must be at least 1");
        ensure!(request.time_limit.is_none_or(is_time_limit), "`time_limit` must be more than 0 and at most a year");
        let (cache, scheduler) = (Arc::clone(&daemon.cache), daemon.scheduler.clone());
        blocking(move || {
            let workspace = workspace::load(&request.inputs)?;
            let (mut rows, mut wants, mut hits) = (Vec::new(), Vec::new(), 0);
            for planned in &workspace.cells {
                if planned.cell.broken {
                    rows.extend(
                        planned
                            .offsets
                            .iter()
                            .map(|&offset| Row::Broken(blank_report(&planned.cell.name, offset).into())),
                    );
                    continue;
                }
                let seconds = request.time_limit.or(planned.search.time_limit).unwrap_or(DEFAULT_TIME_LIMIT);
                let budget = Budget {
                    engine: request.engine.or(planned.search.engine).unwrap_or_default(),
                    time: Duration::from_secs_f64(seconds),
                };
                for target in Target::all(&planned.cell, &planned.rules, &planned.offsets) {
                    let answer = Answer::cached(&cache, &target)?;
                    if answer.as_ref().is_some_and(|answer| budget.unspent(&answer.record).is_zero()) {
                        hits += 1;
                    } else {
                        let edited = before.as_ref().is_some_and(|keys| !keys.contains(&target.key));
                        wants.push(Want { index: rows.len(), target: Arc::clone(&target), budget, edited });
                    }
                    rows.push(Row::Open { target, answer: answer.map(Arc::new) });
                }
            }
            let pending = wants.iter().map(|want| want.index).collect();
            let jobs = request.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            let ticket = scheduler.submit(Order { wants, hits, jobs, cold: request.cold });
            let out = request.out.map_or_else(|| workspace.out.clone(), |out| request.inputs.directory.join(out));
            Ok(Build {
                cache,
                workspace: Arc::new(workspace),
                out,
                rows,
                ticket,
                pending,
                solving: BTreeSet::new(),
                announced: false,
            })
        })
        .await
    }

    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.open_rows().map(|(target, _)| target.key)
    }

    pub fn is_finished(&self) -> bool {
        self.pending.is_empty()
    }

    /// Whether every variant that is still being searched has a layout already.
    pub fn has_first_layouts(&self) -> bool {
        let has_layout =
            |row: &Row| matches!(row, Row::Open { answer: Some(answer), .. } if answer.variant().is_some());
        self.pending.iter().all(|&index| has_layout(&self.rows[index]))
    }

    /// Waits for the next thing to happen. `None` once all is done. No update is lost if it is cancelled.
    pub async fn advance(&mut self) -> Result<Option<Progress>> {
        if self.is_finished() {
            return Ok(None);
        }
        let mut progress = Progress::default();
        if std::mem::replace(&mut self.announced, true) {
            let (index, update) =
                self.ticket.next().await.context("the daemon was stopped; all that it found is cached")?;
            progress.finished = self.apply(index, update)?;
        }
        progress.total = self.rows.len();
        progress.done = self.rows.len() - self.pending.len();
        let name = |&index: &usize| {
            if let Row::Open { target, .. } = &self.rows[index] { Some(target.name.clone()) } else { None }
        };
        progress.solving = self.solving.iter().filter_map(name).collect();
        Ok(Some(progress))
    }

    /// Returns the variant's report if it is finished.
    fn apply(&mut self, index: usize, update: Update) -> Result<Option<VariantReport>> {
        let Row::Open { target, answer } = &mut self.rows[index] else { return Ok(None) };
        let (record, origin, failure, done) = match update {
            Update::Started => {
                self.solving.insert(index);
                return Ok(None);
            }
            Update::CacheFailed(message) => return Err(anyhow!(message)),
            Update::Interim(record) => (record, Origin::Solved, None, false),
            Update::Done { record, origin, failure } => (record, origin, failure, true),
        };
        let mut new =
            Answer::new(Arc::clone(target), *record, origin).map_err(|fault| anyhow!("{}: {fault}", target.name))?;
        new.failure = failure;
        let report = done.then(|| new.report());
        *answer = Some(Arc::new(new));
        self.solving.remove(&index);
        if done {
            self.pending.remove(&index);
        }
        Ok(report)
    }

    /// The results so far, without writing them.
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        report.diagnostics.clone_from(&self.workspace.diagnostics);
        for row in &self.rows {
            match row {
                Row::Broken(entry) => report.cells.push((**entry).clone()),
                Row::Open { answer: Some(answer), .. } => {
                    report.cells.push(answer.report());
                    report.diagnostics.extend(answer.diagnostic());
                }
                Row::Open { answer: None, .. } => {}
            }
        }
        report
    }

    /// Writes the results so far. Input so broken that no cell is left does not replace a good library.
    pub async fn publish(&self) -> Result<Report> {
        let mut report = self.report();
        report.diagnostics.extend(self.cache.take_notices());
        let answers: Vec<Arc<Answer>> = self.open_rows().filter_map(|(_, answer)| answer.cloned()).collect();
        let Some(rules) = self.workspace.rules.clone().filter(|_| !answers.is_empty()) else { return Ok(report) };
        let out = self.out.clone();
        blocking(move || {
            let variants: Vec<_> = answers.iter().filter_map(|answer| answer.variant()).collect();
            let json = serde_json::to_string_pretty(&report)? + "\n";
            match write_library(&out, &variants, &rules.tech, &json, &variants_in(&out)) {
                Ok(()) => report.out = Some(out),
                Err(error) => report.diagnostics.push(
                    Diagnostic::about_file("cannot-write", &error.path.to_string_lossy(), error.to_string())
                        .with_help("the layouts are cached, so the next build only has to write them"),
                ),
            }
            Ok(report)
        })
        .await
    }

    fn open_rows(&self) -> impl Iterator<Item = (&Arc<Target>, Option<&Arc<Answer>>)> {
        self.rows.iter().filter_map(|row| match row {
            Row::Open { target, answer } => Some((target, answer.as_ref())),
            Row::Broken(_) => None,
        })
    }
}

pub fn is_time_limit(seconds: f64) -> bool {
    seconds > 0.0 && seconds <= MAX_TIME_LIMIT
}

/// The variants that the last build wrote into `out`.
fn variants_in(out: &Path) -> Vec<String> {
    let report =
        std::fs::read(out.join("report.json")).ok().and_then(|text| serde_json::from_slice::<Report>(&text).ok());
    report.into_iter().flat_map(|report| report.cells).map(|variant| variant.variant).collect()
}
