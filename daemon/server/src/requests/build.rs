//! `gearcell/build`: look each variant up, have the rest solved and perhaps characterised, and write the library.

use std::collections::{HashMap, HashSet};
use std::future::poll_fn;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use gearcell_cache::Key;
use gearcell_export::FolderContents;
use gearcell_protocol::{BuildRequest, Progress, Report, Severity, Status, TimingRequest};
use tokio::task::block_in_place;

use super::given::GivenLayout;
use super::outputs::{self, Supplied, last_build};
use super::rebuild::{InputDigest, LastBuild};
use super::timing_files::OwnTiming;
pub use super::timing_stage::Purpose;
use super::timing_stage::TimingStage;
use super::{Daemon, blocking};
use crate::diagnose::{self, BRIEF_PROBE, relax, width};
use crate::results::answer::{Answer, blank_report};
use crate::scheduler::simulation::Depth;
use crate::scheduler::{SearchOptions, Update};
use crate::session::Session;
use crate::session::group::VariantGroup;
use crate::timing::Characterization;
use crate::workspace::codes::Repeats;
use crate::workspace::{self, Workspace, is_time_limit};

pub struct Build {
    workspace: Arc<Workspace>,
    supplied: Arc<Supplied>,
    out: PathBuf,
    /// By index in the workspace. A cell with an error is not in it.
    session: Session<usize>,
    /// How many variants there are, with those of cells that have an error.
    total: usize,
    has_reported_progress: bool,
    timing: Option<TimingStage>,
    /// `None` with timing, which depends on more than the digest has: device models, and other simulators.
    inputs: Option<InputDigest>,
    /// The store's, before anything was looked up.
    first_revision: u64,
}

impl Build {
    /// Reads the files as they are now. What `before` did not have has just been edited, and goes first.
    pub async fn start(
        daemon: &Daemon,
        request: BuildRequest,
        purpose: Purpose,
        before: Option<HashSet<Key>>,
    ) -> Result<Build> {
        Build::read(daemon, request.clone(), purpose).await?.begin(request, before).await
    }

    /// The first half of `start`. It looks nothing up.
    pub async fn read(daemon: &Daemon, request: BuildRequest, purpose: Purpose) -> Result<Build> {
        validate(&request)?;
        let cache = Arc::clone(&daemon.cache);
        let scheduler = daemon.scheduler.clone();
        blocking(move || {
            let mut workspace = workspace::load(&request.inputs)?;
            let supplied = Supplied::read(&request, &mut workspace);
            let timing = TimingStage::read(&request, purpose, &mut workspace, &cache);
            let out = match &request.out {
                Some(out) => request.inputs.directory.join(out),
                None => workspace.out.clone(),
            };
            let options = SearchOptions::for_build(&request, workspace.project.launcher.as_ref())?;
            Ok(Build {
                total: workspace.cells.iter().map(|planned| planned.offsets.len()).sum(),
                inputs: if timing.is_none() { InputDigest::of(&request, &workspace, &supplied) } else { None },
                first_revision: cache.store.revision(),
                workspace: Arc::new(workspace),
                supplied: Arc::new(supplied),
                out,
                session: Session::new(cache, scheduler, options),
                has_reported_progress: false,
                timing,
            })
        })
        .await
    }

    /// The second half of `start`.
    pub async fn begin(mut self, request: BuildRequest, before: Option<HashSet<Key>>) -> Result<Build> {
        blocking(move || {
            if self.given().is_none() {
                self.look_up(&request)?;
            }
            let cache_hits = self.session.variants().filter(|variant| !variant.searching).count();
            self.submit(cache_hits as u64, before.as_ref());
            Ok(self)
        })
        .await
    }

    /// In place of `begin` and all after it: the report, if the last build has left the library up to date.
    pub fn repeat_last(&mut self, daemon: &Daemon) -> Option<Report> {
        let inputs = self.inputs?;
        let report = block_in_place(|| daemon.last_builds.repeat(&self.out, inputs, &daemon.cache.store))?;
        let cache_hits = report.cells.iter().filter(|variant| variant.status != Status::Error).count();
        self.submit(cache_hits as u64, None);
        Some(report)
    }

    fn look_up(&mut self, request: &BuildRequest) -> Result<()> {
        let last_widths: HashMap<String, Option<u32>> =
            last_build(&self.out).into_iter().map(|last| (last.variant, last.width_cpp)).collect();
        for (index, planned) in self.workspace.cells.iter().enumerate() {
            if planned.cell.broken {
                continue;
            }
            for member in &mut self.session.look_up(index, planned, request)?.members {
                member.width_before = last_widths.get(&member.target.name).copied().flatten();
            }
        }
        Ok(())
    }

    fn submit(&mut self, cache_hits: u64, before: Option<&HashSet<Key>>) {
        let cells = 0..self.workspace.cells.len();
        self.session
            .submit(cells, cache_hits, |_, variant| before.is_some_and(|keys| !keys.contains(&variant.target.key)));
    }

    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    pub fn groups(&self) -> impl Iterator<Item = &VariantGroup> {
        self.session.groups()
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.session.variants().map(|variant| variant.target.key)
    }

    pub fn done_of_total(&self) -> (usize, usize) {
        (self.total - self.session.pending(), self.total)
    }

    pub fn is_finished(&self) -> bool {
        let has_timing = |timing: &TimingStage| timing.run.as_ref().is_some_and(Characterization::is_finished);
        self.session.pending() == 0 && self.timing.as_ref().is_none_or(has_timing)
    }

    fn given(&self) -> Option<&Arc<Vec<GivenLayout>>> {
        self.timing.as_ref()?.given.as_ref()
    }

    /// Whether every variant that is still being searched has a layout already. That is not enough for a
    /// library with timing, which would lose it until the searches end.
    pub fn has_first_layouts(&self) -> bool {
        self.timing.is_none() && self.session.variants().all(|variant| !variant.searching || variant.width().is_some())
    }

    /// Waits for the next thing to happen. `None` once all is done. No update is lost if it is cancelled.
    pub async fn advance(&mut self) -> Result<Option<Progress>> {
        if self.is_finished() {
            return Ok(None);
        }
        if let (0, Some(timing)) = (self.session.pending(), &mut self.timing) {
            return timing.advance(&self.session).await.map(Some);
        }
        let mut progress = Progress::default();
        // The first call does not wait, so that the client hears at once how much there is to do.
        if self.has_reported_progress {
            let next = poll_fn(|context| self.session.poll_update(context)).await;
            let (index, update) = next.context("the daemon was stopped; all that it found is cached")?;
            self.apply(index, update, &mut progress)?;
            if self.session.pending() == 0 {
                block_in_place(|| self.equalise())?;
            }
        }
        self.has_reported_progress = true;
        (progress.done, progress.total) = self.done_of_total();
        progress.solving = self.session.solving();
        Ok(Some(progress))
    }

    /// Notes in `progress` what the client is to hear of the update.
    fn apply(&mut self, index: usize, update: Update, progress: &mut Progress) -> Result<()> {
        if let Update::Step(step) = &update {
            progress.step = Some((**step).clone());
        }
        self.session.apply(index, update)?;
        let Some(variant) = self.session.variant(self.session.submitted(index)) else { return Ok(()) };
        // Cells with the same circuit share a search, so the name is put in only here.
        if let Some(step) = &mut progress.step {
            step.variant.clone_from(&variant.target.name);
        }
        if !variant.searching {
            progress.finished = variant.answer.as_ref().map(|answer| answer.report());
        }
        Ok(())
    }

    /// A build does this for all its cells at once, as a new batch would drop the updates on their way.
    fn equalise(&mut self) -> Result<()> {
        let mut has_new_problems = false;
        for cell in 0..self.workspace.cells.len() {
            has_new_problems |= self.session.equalise(cell)?;
        }
        if has_new_problems {
            self.submit(0, None);
        }
        Ok(())
    }

    /// Looks for the rule that keeps each `wanted` variant from a layout, or from a narrower one.
    pub async fn probe(&self, wanted: impl Fn(&Answer) -> bool, limit: Duration) {
        let session = &self.session;
        let options = session.options().without_steps();
        for group in session.groups() {
            let budget = group.budget.at_most(limit);
            for member in &group.members {
                if let Some(answer) = &member.answer
                    && wanted(answer)
                    && let Some(width) = width::unexplained_width(answer)
                {
                    relax::run(&answer.target, width, budget, &options, session.cache(), session.scheduler()).await;
                }
            }
        }
    }

    /// The results so far, without writing them.
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        let mut repeats = Repeats::default();
        report.diagnostics.clone_from(&self.workspace.diagnostics);
        let run = self.timing.as_ref().and_then(|timing| timing.run.as_ref());
        // Where nobody has asked for timing, a cell without it has not failed.
        let severity = if self.tables().is_some() { Severity::Error } else { Severity::Warning };
        let failures = run.map(|run| run.failures(severity)).unwrap_or_default();
        for (index, planned) in self.workspace.cells.iter().enumerate() {
            if let Some(failure) = failures.get(planned.cell.name.as_str()) {
                report.diagnostics.extend(failure.locate(planned, &self.workspace));
            }
            if let Some(given) = self.given().filter(|_| !planned.cell.broken) {
                let own = given.iter().filter(|layout| layout.cell.name == planned.cell.name);
                report.cells.extend(own.map(|layout| layout.report.clone()));
                continue;
            }
            let Some(group) = self.session.group(index) else {
                report.cells.extend(planned.offsets.iter().map(|&offset| blank_report(&planned.cell.name, offset)));
                continue;
            };
            report.cells.extend(group.answers().map(|answer| answer.report()));
            let findings = diagnose::findings(group, self.session.cache());
            let located = findings.iter().filter_map(|finding| finding.locate(planned, &self.workspace));
            repeats.append_new(&mut report.diagnostics, located);
        }
        if let Some(run) = run {
            run.add_summaries(&mut report.cells);
        }
        report
    }

    /// The characterisation, if it is one for Liberty.
    fn tables(&self) -> Option<&Characterization> {
        self.timing.as_ref().filter(|timing| timing.depth == Depth::Tables)?.run.as_ref()
    }

    /// Writes the results so far. Input so broken that no cell is left does not replace a good library.
    pub async fn publish(&self) -> Result<Report> {
        Ok(self.write().await?.0)
    }

    /// Publishes a finished build, and keeps it for `repeat_last` if the next would give the same.
    pub async fn publish_and_keep(&self, daemon: &Daemon) -> Result<Report> {
        // The findings read the store too, so its revision is taken before them.
        let revision = daemon.cache.store.revision();
        let (report, contents) = self.write().await?;
        let has_notice = report.diagnostics.iter().any(|found| found.code == "cache-damaged");
        if let (Some(inputs), Some(contents)) = (self.inputs, contents)
            && !has_notice
            && block_in_place(|| self.is_repeatable(revision))
        {
            let keys = self.groups().flat_map(VariantGroup::used_keys).collect();
            let (out, report) = (self.out.clone(), report.clone());
            daemon.last_builds.keep(LastBuild { out, inputs, revision, keys, report, contents });
        }
        Ok(report)
    }

    /// Whether a build at this revision of the store would find just these results, and be content with them.
    fn is_repeatable(&self, revision: u64) -> bool {
        let is_current =
            |group: &VariantGroup| revision == self.first_revision || group.is_as_stored(self.session.cache());
        self.groups().all(|group| group.is_settled() && is_current(group))
    }

    /// The report, and the files unless none were written.
    async fn write(&self) -> Result<(Report, Option<FolderContents>)> {
        if self.is_finished() {
            self.probe(|answer| answer.record.outcome.infeasible.is_some(), BRIEF_PROBE).await;
        }
        let mut report = block_in_place(|| self.report());
        report.diagnostics.extend(self.session.cache().take_notices());
        let answers: Vec<Arc<Answer>> = self.groups().flat_map(VariantGroup::answers).cloned().collect();
        let out = self.out.clone();
        let supplied = Arc::clone(&self.supplied);
        let workspace = Arc::clone(&self.workspace);
        let given = self.given().cloned().unwrap_or_default();
        let own_timing = block_in_place(|| self.tables().map(OwnTiming::of));
        blocking(move || {
            let variants: Vec<_> = answers.iter().filter_map(|answer| answer.variant()).collect();
            let contents = match own_timing {
                Some(timing) if !given.is_empty() => outputs::write_given(&out, &given, timing, &mut report),
                _ if answers.is_empty() => None,
                timing => outputs::write(&out, &variants, &supplied, timing, &workspace, &mut report),
            };
            Ok((report, contents))
        })
        .await
    }
}

pub fn validate(request: &BuildRequest) -> Result<()> {
    ensure!(request.jobs != Some(0), "`jobs` must be at least 1");
    ensure!(request.time_limit.is_none_or(is_time_limit), "`time_limit` must be more than 0 and at most a year");
    validate_timing(request.timing.as_ref())
}

pub fn validate_timing(timing: Option<&TimingRequest>) -> Result<()> {
    let Some(timing) = timing else { return Ok(()) };
    ensure!(timing.voltage.is_none_or(TimingRequest::is_voltage), "`voltage` must be {}", TimingRequest::VOLTAGES);
    let is_temperature = timing.temperature.is_none_or(TimingRequest::is_temperature);
    ensure!(is_temperature, "`temperature` must be {}", TimingRequest::TEMPERATURES);
    ensure!(timing.models.is_none() || timing.device_tables.is_none(), "give `models` or `device_tables`, not both");
    Ok(())
}
