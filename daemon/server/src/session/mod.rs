//! The results for some cells, as one build or one editor follows them. Both go through the same steps:
//!
//! 1. [`Session::look_up`] each cell in the cache.
//! 2. [`Session::submit`] to the scheduler the variants that still need a search.
//! 3. [`Session::apply`] each update that comes back.
//! 4. [`Session::equalise`] a cell whose searches have ended. If that poses new problems, go on at 2.

pub mod group;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::task::{Context, Poll};

use anyhow::Result;
use gearcell_protocol::BuildRequest;

use self::group::{VariantGroup, VariantState};
use crate::results::store::Cache;
use crate::scheduler::{Scheduler, SearchBatch, SearchOptions, SearchRequest, Subscription, Update};
use crate::workspace::PlannedCell;

/// One variant of one cell.
#[derive(Clone, Copy)]
pub struct VariantId<CellId> {
    pub cell: CellId,
    /// Its index in the cell's group.
    member: usize,
}

/// A build knows a cell by its index, and an editor by a hash that outlives edits to other cells.
pub struct Session<CellId> {
    cache: Arc<Cache>,
    scheduler: Scheduler,
    options: SearchOptions,
    groups: BTreeMap<CellId, VariantGroup>,
    subscription: Option<Subscription>,
    /// The variant behind each index of the last batch.
    submitted: Vec<VariantId<CellId>>,
    /// The indices that a worker is on.
    on_worker: BTreeSet<usize>,
    /// How many searches of the last batch have not ended.
    pending: usize,
}

impl<CellId: Copy + Ord> Session<CellId> {
    pub fn new(cache: Arc<Cache>, scheduler: Scheduler, options: SearchOptions) -> Self {
        Session {
            cache,
            scheduler,
            options,
            groups: BTreeMap::new(),
            subscription: None,
            submitted: Vec::new(),
            on_worker: BTreeSet::new(),
            pending: 0,
        }
    }

    /// Adds a cell, with what the cache has of it. The cell must not be broken.
    pub fn look_up(&mut self, id: CellId, planned: &PlannedCell, request: &BuildRequest) -> Result<&mut VariantGroup> {
        let group = VariantGroup::look_up(planned, &planned.offsets, request, &self.cache)?;
        self.groups.remove(&id);
        Ok(self.groups.entry(id).or_insert(group))
    }

    /// Its searches go on until the next `submit`.
    pub fn remove(&mut self, id: CellId) {
        self.groups.remove(&id);
    }

    /// Asks for every variant of these cells that still needs a search, in place of the last batch.
    pub fn submit(
        &mut self,
        cells: impl IntoIterator<Item = CellId>,
        cache_hits: u64,
        is_edited: impl Fn(CellId, &VariantState) -> bool,
    ) {
        let mut requests = Vec::new();
        self.submitted.clear();
        self.on_worker.clear();
        for cell in cells {
            let Some(group) = self.groups.get(&cell) else { continue };
            for (member, state) in group.members.iter().enumerate() {
                if !state.searching {
                    continue;
                }
                requests.push(SearchRequest {
                    index: self.submitted.len(),
                    target: Arc::clone(&state.target),
                    budget: group.budget,
                    edited: is_edited(cell, state),
                });
                self.submitted.push(VariantId { cell, member });
            }
        }
        self.pending = requests.len();
        // The old subscription is dropped after the new batch is in, so searches that both want go on.
        let batch = SearchBatch { requests, cache_hits, options: self.options.clone() };
        self.subscription = Some(self.scheduler.submit(batch));
    }

    /// The next update, for `apply`. `None` if nothing was submitted, or the daemon is stopping.
    pub fn poll_update(&mut self, context: &mut Context) -> Poll<Option<(usize, Update)>> {
        match &mut self.subscription {
            Some(subscription) => subscription.poll_next(context),
            None => Poll::Ready(None),
        }
    }

    /// The variant that an update with this index is about.
    pub fn submitted(&self, index: usize) -> VariantId<CellId> {
        self.submitted[index]
    }

    /// Returns whether the variant has a new result. Fails if the store has, or if a stored layout does
    /// not pass the checker.
    pub fn apply(&mut self, index: usize, update: Update) -> Result<bool> {
        match update {
            Update::Step(_) => {}
            Update::Started | Update::Improved(_) => {
                self.on_worker.insert(index);
            }
            Update::Paused(_) => {
                self.on_worker.remove(&index);
            }
            Update::Done { .. } | Update::CacheFailed(_) => {
                self.on_worker.remove(&index);
                self.pending -= 1;
            }
        }
        let VariantId { cell, member } = self.submitted[index];
        match self.groups.get_mut(&cell) {
            Some(group) => group.members[member].apply(update),
            None => Ok(false),
        }
    }

    /// See [`VariantGroup::equalise`].
    pub fn equalise(&mut self, id: CellId) -> Result<bool> {
        match self.groups.get_mut(&id) {
            Some(group) => group.equalise(&self.cache),
            None => Ok(false),
        }
    }

    /// Settles for the results so far. The searches end at the next `submit`.
    pub fn give_up(&mut self) {
        for group in self.groups.values_mut() {
            group.give_up();
        }
    }

    pub fn group(&self, id: CellId) -> Option<&VariantGroup> {
        self.groups.get(&id)
    }

    /// In the order of their ids.
    pub fn groups(&self) -> impl Iterator<Item = &VariantGroup> {
        self.groups.values()
    }

    pub fn variant(&self, id: VariantId<CellId>) -> Option<&VariantState> {
        self.group(id.cell)?.members.get(id.member)
    }

    pub fn variants(&self) -> impl Iterator<Item = &VariantState> {
        self.groups().flat_map(|group| &group.members)
    }

    pub fn pending(&self) -> usize {
        self.pending
    }

    /// The names of the variants that a worker is on.
    pub fn solving(&self) -> Vec<String> {
        let variants = self.on_worker.iter().filter_map(|&index| self.variant(self.submitted[index]));
        variants.map(|variant| variant.target.name.clone()).collect()
    }

    pub fn cache(&self) -> &Arc<Cache> {
        &self.cache
    }

    pub fn scheduler(&self) -> &Scheduler {
        &self.scheduler
    }

    pub fn options(&self) -> &SearchOptions {
        &self.options
    }
}
