//! Gathers the successors of a frontier in a beam.

use crate::sweep::bound::Dominance;
use crate::sweep::model::{Beam, Comparison, Cost, Entry, Guess, Prospect};
use crate::sweep::state::State;
use crate::sweep::transition::{Draft, Sink};

/// A state before a column, with the index of its parent in the frontier before.
pub type Reached<const R: usize> = Entry<State<R>, u32>;

/// How the successors of one frontier compare.
pub struct Siblings<'a, const R: usize> {
    pub parents: &'a [Reached<R>],
    pub dominance: Option<Dominance<'a>>,
}

impl<const R: usize> Comparison<State<R>, u32> for Siblings<'_, R> {
    /// Of two parents that lead to a state at one cost, the same is chosen in whichever order they come.
    fn wins_tie(&self, &new: &u32, &held: &u32) -> bool {
        self.parents[new as usize].hash < self.parents[held as usize].hash
    }

    fn drop_dominated(&self, entries: &mut Vec<Reached<R>>) {
        if let Some(dominance) = &self.dominance {
            dominance.thin(entries);
        }
    }
}

/// What is the same for all columns and threads of a pass.
#[derive(Clone, Copy)]
pub struct Policy {
    pub sort_m2: bool,
    pub has_families: bool,
    /// A pass that has lost a state is still of use for the bound that it gives.
    pub seeks_bound: bool,
}

pub struct Collector<'a, const R: usize> {
    pub beam: &'a mut Beam<State<R>, u32>,
    pub siblings: &'a Siblings<'a, R>,
    pub policy: Policy,
    /// The index of the state that is being expanded, and its bound.
    pub parent: u32,
    pub parent_bound: Cost,
}

impl<const R: usize> Collector<'_, R> {
    /// Every layout through a successor goes through its parent, so the parent's bound holds for it too.
    fn inherit(&self, prospect: Prospect) -> Prospect {
        let bound = prospect.bound.max(self.parent_bound);
        Prospect { bound, rank: prospect.rank + Guess::of(bound - prospect.bound), ..prospect }
    }
}

impl<const R: usize> Sink<R> for Collector<'_, R> {
    fn admits(&mut self, prospect: Prospect) -> bool {
        self.beam.admits(self.inherit(prospect))
    }

    fn proof_needs(&mut self, prospect: Prospect) -> bool {
        if !self.policy.seeks_bound && self.beam.least_lost().is_some() {
            self.forgo(prospect);
        }
        self.beam.would_miss(self.inherit(prospect).bound)
    }

    fn forgo(&mut self, prospect: Prospect) {
        self.beam.lose(self.inherit(prospect).bound);
    }

    fn take(&mut self, draft: &Draft<R>, tag: u32, prospect: Prospect) {
        let mut key = draft.state;
        key.canonicalise(self.policy.sort_m2);
        let entry = Entry {
            key,
            hash: key.hash(tag),
            family: if self.policy.has_families { key.family() } else { 0 },
            cost: draft.cost,
            prospect: self.inherit(prospect),
            value: self.parent,
        };
        self.beam.insert(entry, self.siblings);
    }
}
