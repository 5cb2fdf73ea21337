//! The sweep: a dynamic program over the columns of the grid, from left to right.
//!
//! A pass keeps a bounded number of states at each column. One that dropped none for lack of room
//! has seen every layout of its width. `docs/method.md` describes the whole.

mod beam;
mod board;
mod bound;
mod chain;
mod cut_run;
mod graph;
mod guide;
mod nets;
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

use gearcell_layout::{Layout, Score};
use gearcell_tech::MAX_ROWS;

use self::board::Board;
use self::guide::Guide;
use self::nets::{Cost, UNREACHABLE, cost_of, length_of};
use self::ranking::{Aim, Ranking};
use self::rules::Rules;
use crate::{Attempt, Deadline, Problem};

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
    /// `None` if the sweep cannot represent the problem's rules.
    pub fn new(problem: &'a Problem) -> Option<Sweep<'a>> {
        Some(Sweep { rules: Rules::new(problem)?, boards: BTreeMap::new() })
    }

    /// Whether it sees every layout. It draws no short M1 wire, so if those are legal it proves nothing.
    pub fn is_exhaustive(&self) -> bool {
        !self.rules.problem.allows_short_m1()
    }

    /// The widest beam that fits in memory.
    pub fn max_beam(&self, width: u32) -> usize {
        STATE_BYTES / search::bytes_per_state(self.rules.problem.grid(width).columns.len())
    }

    /// Looks for a layout of this width that beats `incumbent`, keeping `beam` states at each column.
    pub fn pass(&mut self, width: u32, beam: usize, incumbent: Option<Score>, deadline: Deadline) -> Attempt {
        let nodes = beam.min(MAX_NODES / width as usize);
        let kept = self.boards.remove(&width).filter(|board| board.graph.complete || board.capacity >= nodes);
        let Some(board) = kept.or_else(|| Board::new(&self.rules, width, nodes, None, deadline)) else {
            return Attempt::default();
        };
        let ranking = Ranking { aim: if incumbent.is_some() { Aim::LeastWire } else { Aim::AnyLayout }, guide: None };
        let attempt = self.run(&board, beam, incumbent, ranking, deadline);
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
        incumbent: Option<Score>,
        deadline: Deadline,
    ) -> Attempt {
        let guide = Guide::new(hint, self.rules.problem);
        let ranking = Ranking { aim: Aim::LeastWire, guide: Some(&guide) };
        let board = Board::new(&self.rules, width, beam / GUIDED_STATES_PER_NODE, Some(&guide), deadline);
        board.and_then(|board| self.run(&board, beam, incumbent, ranking, deadline)).unwrap_or_default()
    }

    /// `None` if time ran out.
    fn run(
        &self,
        board: &Board,
        beam: usize,
        incumbent: Option<Score>,
        ranking: Ranking,
        deadline: Deadline,
    ) -> Option<Attempt> {
        let tech = &self.rules.problem.tech;
        let price = |score: Score| cost_of(score.wirelength) + score.m2_tracks as Cost;
        let (beam, limit) = (beam.min(self.max_beam(board.grid.width)), incumbent.map_or(UNREACHABLE, price));
        let by_rows: [_; MAX_ROWS - 1] =
            [search::sweep::<2>, search::sweep::<3>, search::sweep::<4>, search::sweep::<5>, search::sweep::<6>];
        let swept = by_rows[tech.cell.rows.len() - 2](&self.rules, board, beam, limit, ranking, deadline)?;

        let best = swept.layout.as_ref().map_or(limit, |layout| price(layout.score(tech)));
        let saw_all = board.graph.complete && self.is_exhaustive();
        // Without a placement there is no layout, whatever the rules for wires are.
        let no_placement = board.graph.complete && board.graph.root.is_none();
        Some(Attempt {
            exhausted: no_placement || (saw_all && swept.least_lost.is_none_or(|lost| lost >= best)),
            min_wirelength: swept.least_lost.filter(|_| saw_all).map(|lost| length_of(lost.min(best))),
            layout: swept.layout,
        })
    }
}
