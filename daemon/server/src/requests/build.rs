//! A build: look each variant up, have the rest solved, and write the library.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use gearcell_cache::Key;
use gearcell_protocol::{BuildRequest, MAX_TIME_LIMIT, Progress, Report, VariantReport};
use tokio::task::block_in_place;

use super::Daemon;
use super::blocking;
use super::outputs::{self, Supplied, last_build};
use crate::diagnose::{self, relax, width};
use crate::results::answer::{Answer, blank_report};
use crate::results::store::Cache;
use crate::scheduler::{Budget, Order, Scheduler, Terms, Ticket, Update, Want};
use crate::session::group::{Group, Member};
use crate::workspace::codes;
use crate::workspace::{self, Planned, Workspace};

/// The budget of each relaxed rule, where nobody has asked for an explanation.
pub const BRIEF_PROBE: Duration = Duration::from_millis(500);

pub struct Build {
    cache: Arc<Cache>,
    scheduler: Scheduler,
    workspace: Arc<Workspace>,
    supplied: Arc<Supplied>,
    out: PathBuf,
    terms: Terms,
    /// One for each of the workspace's cells. A cell with an error has none.
    groups: Vec<Option<Group>>,
    ticket: Option<Ticket>,
    /// The group and the member behind each index of the ticket.
    places: Vec<(usize, usize)>,
    pending: usize,
    /// The indices that a worker is on.
    solving: BTreeSet<usize>,
    total: usize,
    announced: bool,
}

impl Build {
    /// Reads the files as they are now. What `before` did not have has just been edited, and goes first.
    pub async fn start(daemon: &Daemon, request: BuildRequest, before: Option<HashSet<Key>>) -> Result<Build> {
        validate(&request)?;
        let (cache, scheduler) = (Arc::clone(&daemon.cache), daemon.scheduler.clone());
        blocking(move || {
            let mut workspace = workspace::load(&request.inputs)?;
            let supplied = Supplied::read(&request, &mut workspace);
            let out =
                request.out.as_ref().map_or_else(|| workspace.out.clone(), |out| request.inputs.directory.join(out));
            let widths: HashMap<_, _> = last_build(&out).into_iter().map(|v| (v.variant, v.width_cpp)).collect();
            let look_up = |planned: &Planned| Group::look_up(planned, &planned.offsets, &request, &cache);
            let groups =
                workspace.cells.iter().map(|planned| (!planned.cell.broken).then(|| look_up(planned)).transpose());
            let mut groups = groups.collect::<Result<Vec<_>>>()?;
            let mut hits = 0;
            for member in groups.iter_mut().flatten().flat_map(|group| &mut group.members) {
                member.width_before = widths.get(&member.target.name).copied().flatten();
                hits += u64::from(!member.searching);
            }
            let total = workspace.cells.iter().map(|planned| planned.offsets.len()).sum();
            let (ticket, places, pending, solving, announced) = Default::default();
            let terms = Terms::of(&request, request.launcher.as_ref().or(workspace.project.launcher.as_ref()))?;
            let mut build = Build {
                cache,
                scheduler,
                workspace: workspace.into(),
                supplied: supplied.into(),
                out,
                terms,
                groups,
                ticket,
                places,
                pending,
                solving,
                total,
                announced,
            };
            build.submit(hits, before.as_ref());
            Ok(build)
        })
        .await
    }

    /// Orders every variant that is still to be searched.
    fn submit(&mut self, hits: u64, before: Option<&HashSet<Key>>) {
        let mut wants = Vec::new();
        self.places.clear();
        for (cell, group) in self.groups.iter().enumerate().filter_map(|(cell, group)| Some((cell, group.as_ref()?))) {
            for (variant, member) in group.members.iter().enumerate().filter(|(_, member)| member.searching) {
                let edited = before.is_some_and(|keys| !keys.contains(&member.target.key));
                wants.push(Want {
                    index: wants.len(),
                    target: Arc::clone(&member.target),
                    budget: group.budget,
                    edited,
                });
                self.places.push((cell, variant));
            }
        }
        self.pending = wants.len();
        self.ticket = Some(self.scheduler.submit(Order { wants, hits, terms: self.terms.clone() }));
    }

    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().flatten()
    }

    fn members(&self) -> impl Iterator<Item = &Member> {
        self.groups().flat_map(|group| &group.members)
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.members().map(|member| member.target.key)
    }

    pub fn done_of_total(&self) -> (usize, usize) {
        (self.total - self.pending, self.total)
    }

    pub fn is_finished(&self) -> bool {
        self.pending == 0
    }

    /// Whether every variant that is still being searched has a layout already.
    pub fn has_first_layouts(&self) -> bool {
        self.members().all(|member| !member.searching || member.width().is_some())
    }

    /// Waits for the next thing to happen. `None` once all is done. No update is lost if it is cancelled.
    pub async fn advance(&mut self) -> Result<Option<Progress>> {
        if self.is_finished() {
            return Ok(None);
        }
        let mut progress = Progress::default();
        if std::mem::replace(&mut self.announced, true) {
            let next = self.ticket.as_mut().context("nothing was ordered")?.next().await;
            let (index, update) = next.context("the daemon was stopped; all that it found is cached")?;
            progress.finished = self.apply(index, update)?;
            if self.is_finished() && block_in_place(|| self.equalise())? {
                self.submit(0, None);
            }
        }
        (progress.done, progress.total) = self.done_of_total();
        let name = |&index: &usize| {
            let (cell, variant) = self.places[index];
            Some(self.groups[cell].as_ref()?.members[variant].target.name.clone())
        };
        progress.solving = self.solving.iter().filter_map(name).collect();
        Ok(Some(progress))
    }

    /// Returns whether any variant was posed again.
    fn equalise(&mut self) -> Result<bool> {
        self.groups.iter_mut().flatten().try_fold(false, |any, group| Ok(any | group.equalise(&self.cache)?))
    }

    /// Returns the variant's report if it is finished.
    fn apply(&mut self, index: usize, update: Update) -> Result<Option<VariantReport>> {
        let (cell, variant) = self.places[index];
        let Some(member) = self.groups[cell].as_mut().map(|group| &mut group.members[variant]) else { return Ok(None) };
        match update {
            Update::Started => self.solving.insert(index),
            _ => self.solving.remove(&index),
        };
        member.apply(update)?;
        self.pending -= usize::from(!member.searching);
        Ok(member.answer.as_ref().filter(|_| !member.searching).map(|answer| answer.report()))
    }

    /// Looks for the rule that keeps each `wanted` variant from a layout, or from a narrower one.
    pub async fn probe(&self, wanted: impl Fn(&Answer) -> bool, limit: Duration) {
        for group in self.groups() {
            let budget = Budget { time: group.budget.time.min(limit), ..group.budget };
            for answer in group.members.iter().filter_map(|member| member.answer.as_ref()) {
                if let Some(width) = wanted(answer).then(|| width::unexplained_width(answer)).flatten() {
                    relax::run(&answer.target, width, budget, &self.terms, &self.cache, &self.scheduler).await;
                }
            }
        }
    }

    /// The results so far, without writing them.
    pub fn report(&self) -> Report {
        let mut report = Report::default();
        let mut is_new = codes::unless_repeated();
        report.diagnostics.clone_from(&self.workspace.diagnostics);
        for (planned, group) in self.workspace.cells.iter().zip(&self.groups) {
            let Some(group) = group else {
                report.cells.extend(planned.offsets.iter().map(|&offset| blank_report(&planned.cell.name, offset)));
                continue;
            };
            report.cells.extend(group.answers().map(|answer| answer.report()));
            let findings = diagnose::findings(group, &self.cache);
            report.diagnostics.extend(
                findings.iter().filter_map(|finding| finding.locate(planned, &self.workspace)).filter(&mut is_new),
            );
        }
        report
    }

    /// Writes the results so far. Input so broken that no cell is left does not replace a good library.
    pub async fn publish(&self) -> Result<Report> {
        if self.is_finished() {
            self.probe(|answer| answer.record.outcome.infeasible.is_some(), BRIEF_PROBE).await;
        }
        let mut report = block_in_place(|| self.report());
        report.diagnostics.extend(self.cache.take_notices());
        let answers: Vec<Arc<Answer>> = self.groups().flat_map(Group::answers).cloned().collect();
        let (out, supplied, workspace) = (self.out.clone(), Arc::clone(&self.supplied), Arc::clone(&self.workspace));
        blocking(move || {
            let variants: Vec<_> = answers.iter().filter_map(|answer| answer.variant()).collect();
            if !answers.is_empty() {
                outputs::write(&out, &variants, &supplied, &workspace, &mut report);
            }
            Ok(report)
        })
        .await
    }
}

pub fn validate(request: &BuildRequest) -> Result<()> {
    ensure!(request.jobs != Some(0), "`jobs` must be at least 1");
    ensure!(request.time_limit.is_none_or(is_time_limit), "`time_limit` must be more than 0 and at most a year");
    Ok(())
}

pub fn is_time_limit(seconds: f64) -> bool {
    seconds > 0.0 && seconds <= MAX_TIME_LIMIT
}
