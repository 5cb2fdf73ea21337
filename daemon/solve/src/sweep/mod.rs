//! The sweep: a dynamic program over the columns of the grid, from left to right.
//!
//! A pass keeps a bounded number of states at each column. One that dropped none for lack of room
//! has seen every layout of its width. `docs/method.md` describes the whole.

mod access;
mod beam;
mod board;
mod bound;
mod chain;
mod contact;
mod cut_run;
mod detour;
mod dominance;
mod graph;
mod guide;
mod nets;
mod order;
mod outline;
mod placement;
mod ranking;
mod replay;
mod rules;
mod search;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod timers;
mod track;
mod wiring;

use std::collections::BTreeMap;

use gearcell_layout::{Layout, Method};
use gearcell_tech::{MAX_ROWS, Metal};

use self::board::Board;
use self::guide::Guide;
use self::nets::{Cost, UNREACHABLE};
use self::placement::Course;
use self::ranking::{Aim, Ranking};
use self::rules::Rules;
use self::search::Pass;
use self::state::Openings;
use crate::{Attempt, Deadline, Price, Problem};

/// What the placement graphs and the states of a pass may take together.
const MEMORY: usize = 800 << 20;
/// What a worker holds before it searches.
const BASE_MB: u64 = 40;
/// The graphs that are kept between passes may take one part in so many of that.
const KEPT_PART: usize = 5;
/// For each node of a placement graph, counting one layer for each slot.
const BYTES_PER_NODE: usize = 1680;
/// For each state of the beam: the annealing trials for each slot and group, and the states that route the result.
const ANNEALING_EFFORT: usize = 4;
const ANNEALED_BEAM: usize = 2;
/// Annealed orders are roomy, and a wider beam than this routes them no better.
const MAX_ANNEALED_BEAM: usize = 1024;
/// A guided pass tries few placements, and many routings of each.
const GUIDED_STATES_PER_NODE: usize = 8;

pub(crate) struct Sweep<'a> {
    rules: Rules<'a>,
    boards: BTreeMap<u32, Board>,
    memory: usize,
    pub threads: usize,
}

impl<'a> Sweep<'a> {
    /// Fails with the keys that the sweep cannot represent at their values.
    pub fn new(problem: &'a Problem) -> Result<Sweep<'a>, Vec<&'static str>> {
        let rules = Rules::new(problem)?;
        if rules.outlined != [false; 2] && board::timers(&rules, &problem.grid(problem.min_width() + 1)).is_none() {
            return Err(neighbour_keys(problem));
        }
        Ok(Sweep { rules, boards: BTreeMap::new(), memory: MEMORY, threads: 1 })
    }

    /// Narrows its searches, if that is what it takes for the process to stay below this size.
    pub fn stay_within(&mut self, megabytes: u64) {
        self.memory = (megabytes.saturating_sub(BASE_MB).saturating_mul(3 << 18) as usize).clamp(MEMORY / 256, MEMORY);
    }

    /// The most nodes in each layer of a placement graph.
    fn max_nodes(&self, width: u32) -> usize {
        (self.memory / BYTES_PER_NODE / width as usize).max(1)
    }

    /// The keys under which it misses some layouts, and so proves nothing.
    pub fn blind_spots(&self) -> Vec<&'static str> {
        let problem = self.rules.problem;
        let others = [
            ("m1.min_length", problem.allows_shared_m1()),
            ("cell.top_metal", problem.tech.metals().len() > Metal::ALL.len()),
            ("pins.min_opening", problem.min_opening() > 1 && problem.circuit.pins.len() > Openings::PINS),
        ];
        let others = others.into_iter().filter_map(|(key, applies)| applies.then_some(key));
        neighbour_keys(problem).into_iter().chain(others).collect()
    }

    /// The widest beam that fits in memory.
    pub fn max_beam(&self, width: u32) -> usize {
        self.beam_beside(0, width)
    }

    fn beam_beside(&self, bytes: usize, width: u32) -> usize {
        let free = self.memory.saturating_sub(bytes + self.kept_bytes()).max(self.memory / 16);
        free / search::bytes_per_state(self.rules.problem.grid(width).columns.len(), self.threads)
    }

    fn kept_bytes(&self) -> usize {
        self.boards.values().map(Board::bytes).sum()
    }

    /// Whether the last pass at this width had every placement before it.
    pub fn has_all_placements(&self, width: u32) -> bool {
        self.boards.get(&width).is_some_and(|board| board.graph.complete)
    }

    /// Looks for a layout of this width with a price below `limit`, keeping `beam` states at each column.
    pub fn pass(&mut self, width: u32, beam: usize, limit: Option<Price>, deadline: Deadline) -> Attempt {
        self.open_pass(width, beam, limit, if limit.is_some() { Aim::LeastWire } else { Aim::AnyLayout }, deadline)
    }

    /// Whether a pass at this width, with a beam that is wide enough, would be a proof.
    pub fn can_prove(&self, width: u32) -> bool {
        self.has_all_placements(width) && self.blind_spots().is_empty()
    }

    /// Like `pass`, but spends the beam on the bound. It is much quicker, and finds no layout but the best.
    pub fn prove(&mut self, width: u32, beam: usize, limit: Option<Price>, deadline: Deadline) -> Attempt {
        self.open_pass(width, beam, limit, Aim::Proof, deadline)
    }

    fn open_pass(&mut self, width: u32, beam: usize, limit: Option<Price>, aim: Aim, deadline: Deadline) -> Attempt {
        let nodes = beam.min(self.max_nodes(width));
        let kept = self.boards.remove(&width).filter(|board| board.graph.complete || board.capacity >= nodes);
        let Some(mut board) = kept.or_else(|| Board::new(&self.rules, width, nodes, Course::Open, deadline)) else {
            return Attempt::default();
        };
        let attempt = self.run(&mut board, beam, limit, Ranking { aim, guide: None }, deadline);
        self.boards.insert(width, board);
        while self.kept_bytes() > self.memory / KEPT_PART {
            self.boards.pop_last();
        }
        attempt.unwrap_or_default()
    }

    /// Like `pass`, but spends the beam on placements and wires that are like those of `hint`.
    pub fn pass_near(
        &self,
        hint: &Layout,
        width: u32,
        beam: usize,
        limit: Option<Price>,
        deadline: Deadline,
    ) -> Attempt {
        let guide = Guide::new(hint, self.rules.problem);
        let ranking = Ranking { aim: Aim::LeastWire, guide: Some(&guide) };
        let board = Board::new(
            &self.rules,
            width,
            (beam / GUIDED_STATES_PER_NODE).min(self.max_nodes(width)),
            Course::Near(&guide),
            deadline,
        );
        board.and_then(|mut board| self.run(&mut board, beam, limit, ranking, deadline)).unwrap_or_default()
    }

    /// Anneals an order of the fingers and routes it, with an empty slot wherever the wires need one.
    /// The layout is as wide as that makes it, and has empty slots to trim on its right.
    pub fn pass_annealed(&self, beam: usize, seed: u64, deadline: Deadline) -> Attempt {
        let problem = self.rules.problem;
        let seed = u64::from(problem.tech.search.seed) << 32 ^ (beam as u64) << 8 ^ seed;
        let attempt = order::anneal(&self.rules, beam * ANNEALING_EFFORT, seed, deadline).and_then(|order| {
            let cell = &problem.tech.cell;
            let width = (2 * problem.min_width() + 8).max(cell.min_width).min(cell.max_width);
            let mut board = Board::new(&self.rules, width, self.max_nodes(width), Course::Along(&order), deadline)?;
            let ranking = Ranking { aim: Aim::Headway { leader: 0 }, guide: None };
            self.run(&mut board, (beam * ANNEALED_BEAM).min(MAX_ANNEALED_BEAM), None, ranking, deadline)
        });
        attempt.unwrap_or_default().without_proofs()
    }

    /// `None` if time ran out.
    fn run(
        &self,
        board: &mut Board,
        beam: usize,
        limit: Option<Price>,
        ranking: Ranking,
        deadline: Deadline,
    ) -> Option<Attempt> {
        let tech = &self.rules.problem.tech;
        let limit = limit.map_or(UNREACHABLE, |limit| limit.clamp(0, UNREACHABLE.into()) as Cost);
        let has_hope = board.graph.root.is_some_and(|root| board.graph.vertex(root).to_go <= limit);
        if has_hope && !ranking.seeks_headway() {
            board.plan_detours(&self.rules, Pass { beam, limit, ranking, threads: self.threads }, deadline);
        }
        let beam = beam.min(self.beam_beside(board.bytes(), board.grid.width));
        // A guide numbers the vertices in its own way, and would settle ties differently.
        let saw_all = board.graph.complete && ranking.guide.is_none() && self.blind_spots().is_empty();
        // A pass that may prove the best layout looks at its equals too, and so picks the same one of
        // them whichever was found first.
        let pass = Pass { beam, limit: (limit + Cost::from(saw_all)).min(UNREACHABLE), ranking, threads: self.threads };
        let by_rows: [_; MAX_ROWS - 1] =
            [search::sweep::<2>, search::sweep::<3>, search::sweep::<4>, search::sweep::<5>, search::sweep::<6>];
        let swept = by_rows[tech.cell.rows.len() - 2](&self.rules, board, pass, deadline)?;

        let best = swept.layout.as_ref().map_or(limit, |layout| self.rules.problem.price(layout) as Cost);
        // Without a placement there is no layout, whatever the rules for wires are.
        let no_placement = board.graph.complete && board.graph.root.is_none();
        let settled = saw_all && swept.least_lost.is_none_or(|lost| lost > best);
        Some(Attempt {
            engine: Some(Method::Sweep),
            exhausted: no_placement || settled,
            settled,
            rejects_best: false,
            bound: swept.least_lost.filter(|_| saw_all).map(|lost| (lost - 1).min(best).into()),
            layout: swept.layout,
        })
    }
}

/// The keys that tie line ends to those on the adjacent rows, where the grid alone does not keep them.
pub(crate) fn neighbour_keys(problem: &Problem) -> Vec<&'static str> {
    let binding = [Metal::M0, Metal::M2].into_iter().flat_map(|metal| problem.neighbour_rules(metal));
    ["m0.prl", "m0.shr", "m2.prl", "m2.shr"]
        .into_iter()
        .zip(binding)
        .filter_map(|(key, binds)| binds.then_some(key))
        .collect()
}
