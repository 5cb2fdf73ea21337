//! Walks the best path again, this time noting every move, and builds its layout.

use gearcell_layout::{Finger, Layout, Slot, Via, Wire};
use gearcell_tech::{Band, Cut, Length, Metal, Side};

use super::beam::Prospect;
use super::board::Board;
use super::cut_run;
use super::nets::Net;
use super::placement::Content;
use super::ranking::Ranking;
use super::rules::Rules;
use super::search::fingerprint;
use super::state::{M0, M2, State};
use super::step::{Draft, Sink, Step};
use crate::Price;

/// Looks for the cheapest successor with a given fingerprint.
struct Finder<const R: usize> {
    wanted: u32,
    sort_m2: bool,
    found: Option<Draft<R>>,
}

impl<const R: usize> Sink<R> for Finder<R> {
    fn admits(&mut self, _: Prospect) -> bool {
        true
    }

    fn proof_needs(&mut self, _: Prospect) -> bool {
        true
    }

    fn forgo(&mut self, _: Prospect) {}

    fn take(&mut self, draft: &Draft<R>, _: Prospect) {
        let mut state = draft.state;
        state.canonicalise(self.sort_m2);
        if fingerprint(state.hash()) == self.wanted && self.found.is_none_or(|found| draft.cost < found.cost) {
            self.found = Some(*draft);
        }
    }
}

struct Recorder<'a, const R: usize> {
    rules: &'a Rules<'a>,
    board: &'a Board,
    layout: Layout,
    sites: Vec<Content>,
    /// The row that each lane is drawn on. Sorting the M2 lanes moves them.
    rows: [[usize; R]; 2],
    /// Where the open wire on each drawn row had its first event.
    starts: [[Length; R]; 2],
}

/// `path` has the fingerprint of the state after each column.
pub(super) fn replay<const R: usize>(
    rules: &Rules,
    board: &Board,
    start: State<R>,
    path: impl Iterator<Item = u32>,
) -> Layout {
    let rows = [std::array::from_fn(|row| row); 2];
    let mut recorder =
        Recorder { rules, board, layout: Layout::default(), sites: Vec::new(), rows, starts: [[Length::ZERO; R]; 2] };
    let (mut state, mut cost) = (start, 0);
    // An elastic graph charges its sites by a guess, and not by the objective.
    let mut surcharge = 0;
    for (column, wanted) in path.enumerate() {
        let step = Step::new(rules, board, column, Ranking::default());
        let mut finder = Finder { wanted, sort_m2: rules.m2_rows_are_alike(), found: None };
        step.expand(&state, cost, &mut finder);
        let draft = finder.found.expect("the search reached this state from this parent");
        recorder.record(&step, column, &state, &draft);
        if let Some(site) = step.column.site {
            let arc = &board.graph.arcs(state.vertex)[draft.moves.arc as usize];
            surcharge += arc.toll - rules.toll(site, arc.content);
        }
        (state, cost) = (draft.state, draft.cost);
        recorder.rows[M2] = state.canonicalise(finder.sort_m2).map(|former| recorder.rows[M2][former]);
    }
    let layout = recorder.finish();
    let price = rules.problem.price(&layout);
    assert_eq!(price, Price::from(cost - surcharge), "a replayed layout does not have the price of its moves");
    layout
}

impl<const R: usize> Recorder<'_, R> {
    fn record(&mut self, step: &Step, column: usize, before: &State<R>, draft: &Draft<R>) {
        let (tech, moves, x) = (&self.rules.problem.tech, &draft.moves, step.column.x);
        if step.column.site.is_some() {
            self.sites.push(self.board.graph.arcs(before.vertex)[moves.arc as usize].content);
        }
        if let Some(net) = moves.m1.id() {
            let (span, _) = self.rules.m1_wire(moves.vias);
            self.layout.wires.push(Wire { metal: Metal::M1, track: x, span, net });
        }
        for (level, metal, via) in [(M0, Metal::M0, Cut::V0), (M2, Metal::M2, Cut::V1)] {
            for (lane, &(net, ending)) in moves.touched[level].iter().enumerate() {
                let Some(net) = net.id() else { continue };
                let grid = &self.board.grid;
                let stop = if level == M0 { column } else { step.column.track.unwrap_or(0) };
                let x_of = |stop: usize| if level == M0 { grid.columns[stop].x } else { grid.track(stop).x };
                let mut timer = &step.timers[level][usize::from(before.lanes[level][lane].timer)];
                if let Some(started) = timer.start {
                    timer = &step.timers[level][usize::from(started)];
                    if level == M2 {
                        self.reuse_lowest_row(step, before, lane);
                    }
                    self.starts[level][self.rows[level][lane]] = x;
                    if let Some(anchor) = timer.anchors.get(usize::from(moves.anchors[level][lane])) {
                        self.starts[level][self.rows[level][lane]] = x_of(stop - usize::from(anchor.back));
                        timer = &step.timers[level][usize::from(anchor.timer)];
                    }
                }
                let row = self.rows[level][lane];
                let y = tech.cell.rows[row];
                if level == M0 && moves.contacts.contains(lane) {
                    self.layout.vias.push(Via { cut: Cut::Contact, x, y, net });
                }
                if moves.m1.is_some() && moves.vias[level].contains(lane) {
                    self.layout.vias.push(Via { cut: via, x, y, net });
                }
                if let Some(ending) = ending.map(|choice| timer.endings[usize::from(choice)]) {
                    let first = ending.back.map_or(self.starts[level][row], |back| x_of(stop - usize::from(back)));
                    let span = Band::new(first, x_of(stop + usize::from(ending.forward)));
                    self.layout.wires.push(Wire { metal, track: y, span, net });
                }
            }
        }
    }

    /// Of M2 rows that are alike and free, a new wire takes the lowest, so that few rows are used.
    fn reuse_lowest_row(&mut self, step: &Step, before: &State<R>, lane: usize) {
        let (lanes, rows) = (&before.lanes[M2], &mut self.rows[M2]);
        if self.rules.m2_rows_are_alike() && lanes[lane] == step.untouched_m2() {
            let lowest = (0..R).filter(|&other| lanes[other] == lanes[lane]).min_by_key(|&other| rows[other]);
            rows.swap(lane, lowest.unwrap_or(lane));
        }
    }

    fn finish(mut self) -> Layout {
        let finger =
            |[left, gate, right]: [Net; 3]| Some(Finger { left: left.id()?, gate: gate.id()?, right: right.id()? });
        let slots = self.sites.windows(3).step_by(2).map(|sites| Slot {
            fingers: Side::BOTH.map(|side| finger(std::array::from_fn(|site| sites[site].nets[side]))),
            cut: sites[1].cut,
        });
        self.layout.slots = slots.collect();
        cut_run::lengthen(&mut self.layout.slots, usize::from(self.rules.min_cut));
        self.layout.wires.sort();
        self.layout.vias.sort();
        self.layout
    }
}
