//! The stacks of one side that may be drawn in several topologies, as a chain sees them.
//!
//! No topology is chosen in advance. Each stack is at a stage of its `Orders`, which stands for all the
//! alternatives that its placed fingers agree with.

use gearcell_layout::Finger;
use gearcell_netlist::NetId;
use gearcell_tech::Side;
use gearcell_topology::{Orders, Remainder, Stack, Stage, fewest_breaks};
use rustc_hash::FxHashMap;

use crate::Problem;
use crate::sweep::model::NetSet;

/// Orders that have grown past this are not kept for the next graph.
const MAX_KEPT_BYTES: usize = 16 << 20;
/// What the tables here take for each progress, beside its stages.
const PROGRESS_BYTES: usize = 96;

/// The stage of every stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Progress(u32);

struct Stages {
    stages: Box<[Stage]>,
    fingers: u16,
    later: NetSet,
}

pub struct Stacks<'a> {
    stacks: Vec<&'a Stack>,
    orders: Vec<Orders>,
    known: Vec<Stages>,
    ids: FxHashMap<Box<[Stage]>, Progress>,
}

impl<'a> Stacks<'a> {
    /// Nothing placed yet.
    pub const START: Progress = Progress(0);

    pub fn new(problem: &'a Problem, side: Side) -> Stacks<'a> {
        let stacks: Vec<&Stack> = problem.circuit.topologies().on(side).collect();
        let orders = stacks.iter().map(|stack| stack.take_orders()).collect();
        let mut stacks = Stacks { stacks, orders, known: Vec::new(), ids: FxHashMap::default() };
        stacks.intern(vec![Orders::START; stacks.stacks.len()].into());
        stacks
    }

    pub fn is_empty(&self) -> bool {
        self.stacks.is_empty()
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        let own = (self.known.len() - 1) * (PROGRESS_BYTES + 2 * size_of::<Stage>() * self.stacks.len());
        own + self.orders.iter().map(Orders::bytes).sum::<usize>()
    }

    fn each(&self, progress: Progress) -> impl Iterator<Item = (&Orders, Stage)> {
        self.orders.iter().zip(self.known[progress.0 as usize].stages.iter().copied())
    }

    /// How many fingers are left.
    pub fn fingers(&self, progress: Progress) -> u16 {
        self.known[progress.0 as usize].fingers
    }

    /// The nets of those fingers. An inner net that no finger has met yet may turn out not to be needed.
    pub fn later(&self, progress: Progress) -> NetSet {
        self.known[progress.0 as usize].later
    }

    pub fn gates_left(&self, progress: Progress) -> impl Iterator<Item = (NetId, u16)> {
        self.each(progress).flat_map(|(orders, stage)| orders.gates_left(stage))
    }

    /// Whether a placed finger has its source or drain on `net`.
    pub fn have_met(&self, progress: Progress, net: NetId) -> bool {
        self.each(progress).any(|(orders, stage)| orders.has_met(stage, net))
    }

    /// The fewest breaks, in any topology, among their fingers and the `settled` ones, after a finger whose right
    /// net is `end`.
    pub fn breaks_needed(
        &self,
        progress: Progress,
        settled: impl Iterator<Item = ([NetId; 2], usize)>,
        end: Option<NetId>,
    ) -> usize {
        let remainders: Vec<Remainder> =
            self.each(progress).filter_map(|(orders, stage)| orders.remainder(stage, end)).collect();
        let is_counted = |&net: &NetId| self.each(progress).any(|(orders, stage)| orders.is_open(stage, net));
        fewest_breaks(settled, &remainders, end.filter(|net| !is_counted(net)))
    }

    /// Each finger that can come next, with `left` on its left if that is given.
    pub fn steps(&mut self, progress: Progress, left: Option<NetId>) -> Vec<(Finger, Progress)> {
        let mut steps = Vec::new();
        for index in 0..self.orders.len() {
            let stages = self.known[progress.0 as usize].stages.clone();
            for step in self.orders[index].steps(stages[index], left) {
                let mut next = stages.clone();
                next[index] = step.to;
                steps.push((Finger { left: step.left, gate: step.gate, right: step.right }, self.intern(next)));
            }
        }
        steps
    }

    fn intern(&mut self, stages: Box<[Stage]>) -> Progress {
        *self.ids.entry(stages).or_insert_with_key(|stages| {
            let each = || self.orders.iter().zip(stages.iter().copied());
            self.known.push(Stages {
                stages: stages.clone(),
                fingers: each().flat_map(|(orders, stage)| orders.gates_left(stage)).map(|(_, count)| count).sum(),
                later: each().flat_map(|(orders, stage)| orders.later(stage)).collect(),
            });
            Progress(self.known.len() as u32 - 1)
        })
    }
}

impl Drop for Stacks<'_> {
    fn drop(&mut self) {
        if self.orders.iter().map(Orders::bytes).sum::<usize>() <= MAX_KEPT_BYTES {
            for (stack, orders) in self.stacks.iter().zip(self.orders.drain(..)) {
                stack.keep_orders(orders);
            }
        }
    }
}
