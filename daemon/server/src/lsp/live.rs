//! The results for a unit's cells. A cell keeps its results for as long as an edit leaves it the same,
//! and has none from the moment that one does not.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use anyhow::Result;
use gearcell_protocol::{BuildRequest, Progress};
use tokio::task::{AbortHandle, JoinSet};

use super::history::History;
use super::timing::LiveTiming;
use crate::diagnose::{self, BRIEF_PROBE, Finding, relax, topology, width};
use crate::requests::Daemon;
use crate::results::stale;
use crate::scheduler::{Budget, SearchOptions, Update};
use crate::session::Session;
use crate::session::group::VariantGroup;
use crate::timing::Options;
use crate::workspace::{PlannedCell, Workspace};

/// How long looking cells up may keep the editor from its next keystroke.
const LOOK_UP_SLICE: Duration = Duration::from_millis(3);
/// An edit that changes no more cells than this is taken to be about them.
const MAX_CELLS_IN_FOCUS: usize = 3;

/// How soon the editor is to be shown what has changed.
pub enum Refresh {
    /// It is about a cell that is being edited.
    Now,
    Soon,
    /// At once, with this message.
    Failure(String),
}

/// A hash of all that decides a cell's results and their wording.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct CellId(u64);

impl CellId {
    /// A cell with an error has none.
    fn of(planned: &PlannedCell, request: &BuildRequest) -> Option<CellId> {
        let cell = &planned.cell;
        if cell.broken {
            return None;
        }
        let budget = Budget::of(planned, request);
        let pins: Vec<_> = cell.pins.iter().map(|pin| pin.net).collect();
        let mut hasher = DefaultHasher::new();
        (&cell.name, &cell.nets, pins).hash(&mut hasher);
        (planned.rules.digest, &planned.offsets, budget.engine.name(), budget.time).hash(&mut hasher);
        for device in &cell.devices {
            let terminals = [device.drain, device.gate, device.source];
            (device.polarity, &device.model, terminals, device.fins, device.copies).hash(&mut hasher);
        }
        Some(CellId(hasher.finish()))
    }
}

#[derive(Default)]
struct Diagnosis {
    findings: Vec<Finding>,
    /// The search for the rule that is in the cell's way, once that has begun.
    probe: Option<AbortHandle>,
    /// Whether other topologies have been searched, and what they would gain.
    has_tried_topologies: bool,
    suggestion: Option<Finding>,
}

pub struct LiveResults {
    request: BuildRequest,
    session: Session<CellId>,
    /// For each cell of the session.
    diagnoses: HashMap<CellId, Diagnosis>,
    /// For each cell of the workspace. `None` before the first reading.
    ids: Option<Vec<Option<CellId>>>,
    /// The cells that the last change of any cell made.
    edited: HashSet<CellId>,
    /// The indices of the cells that are not looked up yet, with the next one last.
    to_look_up: Vec<usize>,
    pub history: History,
    pub timing: LiveTiming,
    /// The cell that the editor last asked about, whose timing goes first.
    asked_about: Mutex<Option<CellId>>,
    /// Whether the scheduler has yet to hear of a change.
    must_submit: bool,
    probes: JoinSet<CellId>,
    /// The one search of other topologies that may be running.
    suggesting: JoinSet<(CellId, Option<Finding>)>,
}

impl LiveResults {
    pub fn new(request: BuildRequest, daemon: &Daemon) -> LiveResults {
        let options = SearchOptions::for_editor(&request);
        LiveResults {
            request,
            session: Session::new(Arc::clone(&daemon.cache), daemon.scheduler.clone(), options),
            diagnoses: HashMap::new(),
            ids: None,
            edited: HashSet::new(),
            to_look_up: Vec::new(),
            history: History::default(),
            timing: LiveTiming::new(Arc::clone(&daemon.cache)),
            asked_about: Mutex::default(),
            must_submit: false,
            probes: JoinSet::new(),
            suggesting: JoinSet::new(),
        }
    }

    /// Forgets the cells that have changed, and notes the new ones.
    pub fn follow(&mut self, workspace: &Workspace, directory: &Path) {
        self.timing.follow(Options::new(self.request.timing.as_ref(), workspace, directory));
        let ids: Vec<_> = workspace.cells.iter().map(|planned| CellId::of(planned, &self.request)).collect();
        let mut present: HashSet<CellId> = ids.iter().flatten().copied().collect();
        for (gone, diagnosis) in self.diagnoses.extract_if(|id, _| !present.contains(id)) {
            self.session.remove(gone);
            if let Some(probe) = diagnosis.probe {
                probe.abort();
            }
            self.must_submit = true;
        }
        if let Some(old_ids) = &self.ids {
            for old in old_ids.iter().flatten() {
                present.remove(old);
            }
            if !present.is_empty() {
                self.edited = present;
            }
        }
        let is_unknown = |index: usize| ids[index].is_some_and(|id| !self.diagnoses.contains_key(&id));
        let is_edited = |index: usize| ids[index].is_some_and(|id| self.edited.contains(&id));
        self.to_look_up = (0..ids.len()).rev().filter(|&index| is_unknown(index)).collect();
        self.to_look_up.sort_by_key(|&index| is_edited(index));
        self.history.follow(workspace, is_edited);
        self.ids = Some(ids);
    }

    fn id(&self, index: usize) -> Option<CellId> {
        *self.ids.as_ref()?.get(index)?
    }

    pub fn group(&self, index: usize) -> Option<&VariantGroup> {
        self.session.group(self.id(index)?)
    }

    pub fn findings(&self, index: usize) -> &[Finding] {
        let diagnosis = self.id(index).and_then(|id| self.diagnoses.get(&id));
        diagnosis.map_or(&[], |diagnosis| &diagnosis.findings)
    }

    pub fn is_looking_up(&self) -> bool {
        !self.to_look_up.is_empty()
    }

    fn is_looking_up_an_edit(&self) -> bool {
        let next = self.to_look_up.last().and_then(|&index| self.id(index));
        next.is_some_and(|id| self.edited.contains(&id))
    }

    /// The scheduler hears of the edited cells once all of them are looked up, and so only after the
    /// editor has seen what a new rule breaks. It hears of the others at the very end.
    pub fn look_up_some(&mut self, workspace: &Workspace) -> Refresh {
        let started = Instant::now();
        let began_with_an_edit = self.is_looking_up_an_edit();
        while let Some(index) = self.to_look_up.pop() {
            let Some(id) = self.id(index) else { continue };
            if let Err(error) = self.look_up(id, &workspace.cells[index]) {
                self.to_look_up.clear();
                return Refresh::Failure(error.to_string());
            }
            if !self.is_looking_up() || began_with_an_edit != self.is_looking_up_an_edit() {
                self.must_submit = true;
                return Refresh::Now;
            }
            if started.elapsed() > LOOK_UP_SLICE {
                break;
            }
        }
        Refresh::Soon
    }

    fn look_up(&mut self, id: CellId, planned: &PlannedCell) -> Result<()> {
        let cache = Arc::clone(self.session.cache());
        for member in &mut self.session.look_up(id, planned, &self.request)?.members {
            member.width_before = self.history.width_before(&member.target);
            if member.width().is_none() {
                member.stale = stale::find(&member.target, &cache);
            }
        }
        self.diagnoses.insert(id, Diagnosis::default());
        self.diagnose(id);
        Ok(())
    }

    pub fn submit(&mut self) {
        if !self.must_submit || self.is_looking_up_an_edit() {
            return;
        }
        self.must_submit = false;
        // It would hold a worker that the user's own cells now need, and goes on once they are done.
        self.suggesting.abort_all();
        let cells = self.ids.iter().flatten().flatten().copied();
        self.session.submit(cells, 0, |id, _| self.edited.contains(&id));
    }

    /// A cell is searched again when it is next edited.
    pub fn cancel(&mut self) {
        self.probes.abort_all();
        for diagnosis in self.diagnoses.values_mut() {
            diagnosis.has_tried_topologies = true;
        }
        self.session.give_up();
        self.must_submit = true;
    }

    pub fn poll(&mut self, context: &mut Context) -> Poll<Refresh> {
        if let Poll::Ready(Some((index, update))) = self.session.poll_update(context) {
            return Poll::Ready(self.apply(index, update).unwrap_or_else(|error| {
                self.cancel();
                Refresh::Failure(error.to_string())
            }));
        }
        self.start_timing();
        if let Poll::Ready(cell) = self.timing.poll(context) {
            let is_that_cell = |id: &CellId| self.session.group(*id).is_some_and(|group| group.name == cell);
            let id = self.diagnoses.keys().copied().find(is_that_cell);
            return Poll::Ready(id.map_or(Refresh::Soon, |id| self.diagnose(id)));
        }
        if let Poll::Ready(refresh) = self.poll_suggestions(context) {
            return Poll::Ready(refresh);
        }
        match self.probes.poll_join_next(context) {
            Poll::Ready(Some(Ok(probed))) => Poll::Ready(self.diagnose(probed)),
            Poll::Ready(Some(Err(_aborted))) => Poll::Ready(Refresh::Soon),
            Poll::Ready(None) | Poll::Pending => Poll::Pending,
        }
    }

    fn poll_suggestions(&mut self, context: &mut Context) -> Poll<Refresh> {
        loop {
            self.start_suggesting();
            let Poll::Ready(Some(ended)) = self.suggesting.poll_join_next(context) else { return Poll::Pending };
            let (id, suggestion) = match ended {
                Ok(result) => result,
                Err(error) if error.is_cancelled() => continue,
                Err(panic) => {
                    self.cancel();
                    return Poll::Ready(Refresh::Failure(panic.to_string()));
                }
            };
            let Some(diagnosis) = self.diagnoses.get_mut(&id) else { continue };
            diagnosis.has_tried_topologies = true;
            diagnosis.suggestion = suggestion;
            if diagnosis.suggestion.is_some() {
                return Poll::Ready(self.diagnose(id));
            }
        }
    }

    /// Once nothing else is searched, tries other topologies for one cell after another, the edited ones first.
    fn start_suggesting(&mut self) {
        let is_busy = self.must_submit || self.is_looking_up() || self.session.pending() > 0 || !self.probes.is_empty();
        if is_busy || !self.suggesting.is_empty() {
            return;
        }
        for &id in self.edited.iter().chain(self.ids.iter().flatten().flatten()) {
            let diagnosis = self.diagnoses.get_mut(&id).filter(|diagnosis| !diagnosis.has_tried_topologies);
            let (Some(group), Some(diagnosis)) = (self.session.group(id), diagnosis) else { continue };
            let candidates = topology::candidates(group);
            if candidates.is_empty() {
                diagnosis.has_tried_topologies = true;
                continue;
            }
            let (cache, scheduler) = (Arc::clone(self.session.cache()), self.session.scheduler().clone());
            let options = SearchOptions::local(&self.request);
            let search = topology::suggestion(candidates, group.budget, options, cache, scheduler);
            self.suggesting.spawn(async move { (id, search.await) });
            return;
        }
    }

    /// Whether the last edit was to this cell, and to few others.
    fn is_in_focus(&self, id: CellId) -> bool {
        self.edited.len() <= MAX_CELLS_IN_FOCUS && self.edited.contains(&id)
    }

    pub fn note_interest(&self, index: usize) {
        *self.asked_about.lock().unwrap_or_else(PoisonError::into_inner) = self.id(index);
    }

    /// The cells that someone is looking at have each layout measured. The others wait until no search needs the cores.
    fn start_timing(&mut self) {
        if !self.timing.is_idle() {
            return;
        }
        let asked_about = *self.asked_about.lock().unwrap_or_else(PoisonError::into_inner);
        let edited = self.edited.iter().filter(|&&id| self.is_in_focus(id));
        let in_focus = asked_about.iter().chain(edited).filter_map(|&id| self.session.group(id));
        let is_quiet = !self.session.groups().any(VariantGroup::is_searching);
        let others = self.session.groups().filter(|_| is_quiet);
        let next = in_focus.chain(others).flat_map(VariantGroup::answers).find(|answer| self.timing.lacks(answer));
        if let Some(answer) = next {
            self.timing.start(answer);
        }
    }

    /// Each cell is equalised as soon as its own searches have ended, as someone may be looking at it.
    fn apply(&mut self, index: usize, update: Update) -> Result<Refresh> {
        let cell = self.session.submitted(index).cell;
        let has_new_result = self.session.apply(index, update)?;
        if !has_new_result {
            return Ok(Refresh::Soon);
        }
        self.must_submit |= self.session.equalise(cell)?;
        Ok(self.diagnose(cell))
    }

    /// Brings a cell's findings up to date with its results.
    fn diagnose(&mut self, id: CellId) -> Refresh {
        let is_in_focus = self.is_in_focus(id);
        let (Some(group), Some(diagnosis)) = (self.session.group(id), self.diagnoses.get_mut(&id)) else {
            return Refresh::Soon;
        };
        self.history.record(group);
        diagnosis.findings = diagnose::findings(group, self.session.cache());
        diagnosis.findings.extend(group.answers().find_map(|answer| self.timing.of(answer)?.finding.clone()));
        diagnosis.findings.extend(diagnosis.suggestion.clone());
        if diagnosis.probe.is_none() && !group.is_searching() {
            let probe = probe(id, group, is_in_focus, &self.session, &self.request);
            diagnosis.probe = probe.map(|probe| self.probes.spawn(probe));
        }
        if is_in_focus { Refresh::Now } else { Refresh::Soon }
    }

    pub fn count(&self, progress: &mut Progress) {
        progress.total += self.session.variants().count() + self.to_look_up.len();
        progress.done += self.session.variants().filter(|variant| !variant.searching).count();
        progress.solving.extend(self.session.solving());
    }
}

/// The search for the rule that keeps a cell from a layout or, if it is in focus, from a narrower one.
/// `None` if there is nothing to explain.
fn probe(
    id: CellId,
    group: &VariantGroup,
    is_in_focus: bool,
    session: &Session<CellId>,
    request: &BuildRequest,
) -> Option<impl Future<Output = CellId> + use<>> {
    let mut missed_widths = Vec::new();
    for answer in group.answers() {
        if (is_in_focus || answer.record.outcome.infeasible.is_some())
            && let Some(width) = width::unexplained_width(answer)
        {
            missed_widths.push((Arc::clone(&answer.target), width));
        }
    }
    if missed_widths.is_empty() {
        return None;
    }
    let budget = group.budget.at_most(BRIEF_PROBE);
    let options = SearchOptions::local(request);
    let cache = Arc::clone(session.cache());
    let scheduler = session.scheduler().clone();
    Some(async move {
        for (target, width) in missed_widths {
            relax::run(&target, width, budget, &options, &cache, &scheduler).await;
        }
        id
    })
}
