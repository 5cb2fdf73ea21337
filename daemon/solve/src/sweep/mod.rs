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
mod graph;
mod guide;
mod nets;
mod outline;
mod placement;
mod ranking;
mod replay;
mod rules;
mod search;
mod state;
mod step;
mod timers;
mod track;

use std::collections::BTreeMap;

use gearcell_layout::Layout;
use gearcell_tech::{MAX_ROWS, Metal};

use self::board::Board;
use self::guide::Guide;
use self::nets::{Cost, UNREACHABLE};
use self::ranking::{Aim, Ranking};
use self::rules::Rules;
use self::state::Openings;
use crate::{Attempt, Deadline, Price, Problem};

/// What the states of one pass may take.
const STATE_BYTES: usize = 600 << 20;
/// The most nodes of one placement graph, over all its slots.
const MAX_NODES: usize = 600_000;
/// How many widths keep their placement graph between passes.
const KEPT_BOARDS: usize = 3;
/// A guided pass tries few placements, and many routings of each.
const GUIDED_STATES_PER_NODE: usize = 8;

pub(crate) struct Sweep<'a> {
    rules: Rules<'a>,
    boards: BTreeMap<u32, Board>,
}

impl<'a> Sweep<'a> {
    /// Fails with the keys that the sweep cannot represent at their values.
    pub fn new(problem: &'a Problem) -> Result<Sweep<'a>, Vec<&'static str>> {
        let rules = Rules::new(problem)?;
        if rules.outlined != [false; 2] && board::timers(&rules, &problem.grid(problem.min_width() + 1)).is_none() {
            return Err(neighbour_keys(problem));
        }
        Ok(Sweep { rules, boards: BTreeMap::new() })
    }

    /// The keys under which it misses some layouts, and so proves nothing.
    pub fn blind_spots(&self) -> Vec<&'static str> {
        let problem = self.rules.problem;
        let others = [
            ("m1.min_length", problem.allows_shared_m1()),
            ("cell.top_metal", problem.tech.metals().len() > Metal::ALL.len()),
            ("pins.min_opening", problem.min_opening() > 1 && problem.pins.len() > Openings::PINS),
        ];
        let others = others.into_iter().filter_map(|(key, applies)| applies.then_some(key));
        neighbour_keys(problem).into_iter().chain(others).collect()
    }

    /// The widest beam that fits in memory.
    pub fn max_beam(&self, width: u32) -> usize {
        STATE_BYTES / search::bytes_per_state(self.rules.problem.grid(width).columns.len())
    }

    /// Looks for a layout of this width with a price below `limit`, keeping `beam` states at each column.
    pub fn pass(&mut self, width: u32, beam: usize, limit: Option<Price>, deadline: Deadline) -> Attempt {
        let nodes = beam.min(MAX_NODES / width as usize);
        let kept = self.boards.remove(&width).filter(|board| board.graph.complete || board.capacity >= nodes);
        let Some(board) = kept.or_else(|| Board::new(&self.rules, width, nodes, None, deadline)) else {
            return Attempt::default();
        };
        let ranking = Ranking { aim: if limit.is_some() { Aim::LeastWire } else { Aim::AnyLayout }, guide: None };
        let attempt = self.run(&board, beam, limit, ranking, deadline);
        if self.boards.len() == KEPT_BOARDS {
            self.boards.pop_last();
        }
        self.boards.insert(width, board);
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
        let board = Board::new(&self.rules, width, beam / GUIDED_STATES_PER_NODE, Some(&guide), deadline);
        board.and_then(|board| self.run(&board, beam, limit, ranking, deadline)).unwrap_or_default()
    }

    /// `None` if time ran out.
    fn run(
        &self,
        board: &Board,
        beam: usize,
        limit: Option<Price>,
        ranking: Ranking,
        deadline: Deadline,
    ) -> Option<Attempt> {
        let tech = &self.rules.problem.tech;
        let beam = beam.min(self.max_beam(board.grid.width));
        let limit = limit.map_or(UNREACHABLE, |limit| limit.clamp(0, UNREACHABLE.into()) as Cost);
        let by_rows: [_; MAX_ROWS - 1] =
            [search::sweep::<2>, search::sweep::<3>, search::sweep::<4>, search::sweep::<5>, search::sweep::<6>];
        let swept = by_rows[tech.cell.rows.len() - 2](&self.rules, board, beam, limit, ranking, deadline)?;

        let best = swept.layout.as_ref().map_or(limit, |layout| self.rules.problem.price(layout) as Cost);
        let saw_all = board.graph.complete && self.blind_spots().is_empty();
        // Without a placement there is no layout, whatever the rules for wires are.
        let no_placement = board.graph.complete && board.graph.root.is_none();
        Some(Attempt {
            exhausted: no_placement || (saw_all && swept.least_lost.is_none_or(|lost| lost >= best)),
            bound: swept.least_lost.filter(|_| saw_all).map(|lost| lost.min(best).into()),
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
