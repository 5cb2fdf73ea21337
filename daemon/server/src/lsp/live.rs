//! The results for a unit's cells. A cell keeps its results for as long as an edit leaves it the same,
//! and has none from the moment that one does not.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use gearcell_protocol::{BuildRequest, Progress};
use tokio::task::{AbortHandle, JoinSet};

use super::history::History;
use crate::diagnose::{self, Finding, relax, stale, width};
use crate::requests::Daemon;
use crate::requests::build::BRIEF_PROBE;
use crate::scheduler::{Budget, Order, Terms, Ticket, Update, Want};
use crate::session::group::{Group, budget};
use crate::workspace::{Planned, Workspace};

/// How long planning may keep the session from its next keystroke.
const SLICE: Duration = Duration::from_millis(3);
/// An edit that changes no more cells than this is taken to be about them.
const FEW: usize = 3;

pub enum News {
    /// It is about a cell that is being edited.
    Urgent,
    Background,
    Failure(String),
}

/// A hash of all that decides a cell's results and their wording.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CellId(u64);

impl CellId {
    fn of(planned: &Planned, request: &BuildRequest) -> CellId {
        let (cell, budget, mut hasher) = (&planned.cell, budget(planned, request), DefaultHasher::new());
        (&cell.name, &cell.nets, planned.rules.digest, &planned.offsets, budget.engine.name(), budget.time)
            .hash(&mut hasher);
        cell.pins.iter().map(|pin| pin.net).collect::<Vec<_>>().hash(&mut hasher);
        for device in &cell.devices {
            (device.polarity, &device.model, [device.drain, device.gate, device.source], device.fins, device.copies)
                .hash(&mut hasher);
        }
        CellId(hasher.finish())
    }
}

struct Tracked {
    group: Group,
    findings: Vec<Finding>,
    /// The search for the rule that is in its way, once that has begun.
    probe: Option<AbortHandle>,
}

pub struct Live {
    request: BuildRequest,
    daemon: Arc<Daemon>,
    /// For each cell of the workspace that has no error. `None` before the first reading.
    ids: Option<Vec<Option<CellId>>>,
    tracked: HashMap<CellId, Tracked>,
    /// The cells that the last change of any cell made.
    edited: HashSet<CellId>,
    /// The indices of the cells that are not looked up yet, with the next one last.
    unplanned: Vec<usize>,
    pub history: History,
    /// Whether the scheduler has yet to hear of a change.
    must_submit: bool,
    ticket: Option<Ticket>,
    /// The cell and the member behind each index of the ticket, and whether a worker is on it.
    places: Vec<(CellId, usize, bool)>,
    probes: JoinSet<CellId>,
}

impl Live {
    pub fn new(request: BuildRequest, daemon: Arc<Daemon>) -> Live {
        let (ids, tracked, edited, unplanned, history, must_submit, ticket, places, probes) = Default::default();
        Live { request, daemon, ids, tracked, edited, unplanned, history, must_submit, ticket, places, probes }
    }

    /// Forgets the cells that have changed, and notes the new ones.
    pub fn follow(&mut self, workspace: &Workspace) {
        let id = |planned: &Planned| (!planned.cell.broken).then(|| CellId::of(planned, &self.request));
        let ids: Vec<Option<CellId>> = workspace.cells.iter().map(id).collect();
        let mut new: HashSet<CellId> = ids.iter().flatten().copied().collect();
        for (_, gone) in self.tracked.extract_if(|id, _| !new.contains(id)) {
            gone.probe.inspect(|probe| probe.abort());
            self.must_submit = true;
        }
        if let Some(old) = &self.ids {
            old.iter().flatten().for_each(|id| _ = new.remove(id));
            if !new.is_empty() {
                self.edited = new;
            }
        }
        let is_unplanned = |&index: &usize| ids[index].is_some_and(|id| !self.tracked.contains_key(&id));
        self.unplanned = (0..ids.len()).rev().filter(is_unplanned).collect();
        self.unplanned.sort_by_key(|&index| ids[index].is_some_and(|id| self.edited.contains(&id)));
        self.history.follow(workspace, |index| ids[index].is_some_and(|id| self.edited.contains(&id)));
        self.ids = Some(ids);
    }

    fn id(&self, index: usize) -> Option<CellId> {
        *self.ids.as_ref()?.get(index)?
    }

    pub fn group(&self, index: usize) -> Option<&Group> {
        Some(&self.tracked.get(&self.id(index)?)?.group)
    }

    pub fn findings(&self, index: usize) -> &[Finding] {
        self.id(index).and_then(|id| self.tracked.get(&id)).map_or(&[], |tracked| &tracked.findings)
    }

    pub fn is_planning(&self) -> bool {
        !self.unplanned.is_empty()
    }

    fn is_planning_an_edit(&self) -> bool {
        self.unplanned.last().and_then(|&index| self.id(index)).is_some_and(|id| self.edited.contains(&id))
    }

    /// The scheduler hears of the edited cells once all of them are looked up, and so only after the
    /// editor has seen what a new rule breaks. It hears of the others at the very end.
    pub fn plan(&mut self, workspace: &Workspace) -> News {
        let (started, was_edit) = (Instant::now(), self.is_planning_an_edit());
        while let Some(index) = self.unplanned.pop() {
            let (Some(id), planned) = (self.id(index), &workspace.cells[index]) else { continue };
            let mut group = match Group::look_up(planned, &planned.offsets, &self.request, &self.daemon.cache) {
                Ok(group) => group,
                Err(error) => {
                    self.unplanned.clear();
                    return News::Failure(error.to_string());
                }
            };
            for member in &mut group.members {
                member.width_before = self.history.width_before(&member.target);
                member.stale =
                    member.width().is_none().then(|| stale::find(&member.target, &self.daemon.cache)).flatten();
            }
            self.tracked.insert(id, Tracked { group, findings: Vec::new(), probe: None });
            self.review(id);
            if !self.is_planning() || was_edit != self.is_planning_an_edit() {
                self.must_submit = true;
                return News::Urgent;
            }
            if started.elapsed() > SLICE {
                break;
            }
        }
        News::Background
    }

    /// The old ticket is dropped after the new order is in, so searches that both want go on.
    pub fn submit(&mut self) {
        if self.is_planning_an_edit() || !std::mem::take(&mut self.must_submit) {
            return;
        }
        let mut order = Order { wants: Vec::new(), hits: 0, terms: Terms::local(&self.request, true) };
        self.places.clear();
        for id in self.ids.iter().flatten().flatten() {
            let Some(Tracked { group, .. }) = self.tracked.get(id) else { continue };
            for (variant, member) in group.members.iter().enumerate().filter(|(_, member)| member.searching) {
                let (index, target, edited) = (self.places.len(), Arc::clone(&member.target), self.edited.contains(id));
                order.wants.push(Want { index, target, budget: group.budget, edited });
                self.places.push((*id, variant, false));
            }
        }
        self.ticket = Some(self.daemon.scheduler.submit(order));
    }

    /// A cell is searched again when it is next edited.
    pub fn cancel(&mut self) {
        self.probes.abort_all();
        self.tracked
            .values_mut()
            .flat_map(|tracked| &mut tracked.group.members)
            .for_each(|member| member.searching = false);
        self.must_submit = true;
    }

    pub fn poll(&mut self, context: &mut Context) -> Poll<News> {
        if let Some(Poll::Ready(Some((index, update)))) = self.ticket.as_mut().map(|ticket| ticket.poll_next(context)) {
            return Poll::Ready(self.apply(index, update));
        }
        match self.probes.poll_join_next(context) {
            Poll::Ready(Some(probed)) => Poll::Ready(probed.map_or(News::Background, |id| self.review(id))),
            _ => Poll::Pending,
        }
    }

    fn apply(&mut self, index: usize, update: Update) -> News {
        let (id, variant, on_worker) = &mut self.places[index];
        let (id, started) = (*id, matches!(update, Update::Started));
        *on_worker = started || matches!(update, Update::Improved(_));
        let Some(tracked) = self.tracked.get_mut(&id).filter(|_| !started) else { return News::Background };
        match tracked.group.members[*variant].apply(update).and_then(|()| tracked.group.equalise(&self.daemon.cache)) {
            Ok(has_new_problems) => {
                self.must_submit |= has_new_problems;
                self.review(id)
            }
            Err(error) => {
                self.cancel();
                News::Failure(error.to_string())
            }
        }
    }

    /// Brings a cell's findings up to date with its results.
    fn review(&mut self, id: CellId) -> News {
        let is_in_focus = self.edited.len() <= FEW && self.edited.contains(&id);
        let Some(Tracked { group, findings, probe }) = self.tracked.get_mut(&id) else { return News::Background };
        self.history.record(group);
        *findings = diagnose::findings(group, &self.daemon.cache);
        if probe.is_none() && !group.is_searching() {
            let wanted = group.answers().filter(|answer| is_in_focus || answer.record.outcome.infeasible.is_some());
            let open: Vec<_> = wanted
                .filter_map(|answer| Some((Arc::clone(&answer.target), width::unexplained_width(answer)?)))
                .collect();
            let budget = Budget { time: group.budget.time.min(BRIEF_PROBE), ..group.budget };
            let (daemon, terms) = (Arc::clone(&self.daemon), Terms::local(&self.request, false));
            *probe = (!open.is_empty()).then(|| {
                self.probes.spawn(async move {
                    for (target, width) in open {
                        relax::run(&target, width, budget, &terms, &daemon.cache, &daemon.scheduler).await;
                    }
                    id
                })
            });
        }
        if is_in_focus { News::Urgent } else { News::Background }
    }

    pub fn count(&self, progress: &mut Progress) {
        let members = self.tracked.values().flat_map(|tracked| &tracked.group.members);
        progress.total += members.clone().count() + self.unplanned.len();
        progress.done += members.filter(|member| !member.searching).count();
        let busy = self.places.iter().filter(|place| place.2);
        let name = |&(id, variant, _): &(CellId, usize, bool)| {
            Some(self.tracked.get(&id)?.group.members[variant].target.name.clone())
        };
        progress.solving.extend(busy.filter_map(name));
    }
}
