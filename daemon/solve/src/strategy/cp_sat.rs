//! CP-SAT's turns: a first layout, then a narrower one, then a better one.

use std::time::Duration;

use gearcell_layout::Method;

use super::{HINT_SHARE, Search};
use crate::cpsat::{self, Cluster};
use crate::{Attempt, Deadline};

/// Building and presolving a CP-SAT model takes most of this.
const MIN_TIME: Duration = Duration::from_millis(100);
/// The most of a search's time that its clustered forerunners may take.
const CLUSTER_SHARE: f64 = 0.4;
/// Of what is left of the time: for a first layout at one width, and for a narrower one while the wire is open.
const FIRST_LAYOUT_SHARE: f64 = 0.6;
const NARROWER_SHARE: f64 = 0.5;
/// The slots on each side of an edit that are solved again, and the share of the time for one such window.
const WINDOW_MARGINS: [usize; 2] = [1, 3];
const WINDOW_SHARE: f64 = 0.5;
/// With fewer groups of fingers, placement is the smaller part of the search, and clusters do not pay.
const MIN_GROUPS_TO_CLUSTER: usize = 12;

impl Search<'_> {
    pub(super) fn cp_sat(&mut self, deadline: Deadline) {
        let problem = self.problem;
        if self.ledger.width().is_none() {
            self.cp_sat_near_edit(deadline.share(FIRST_LAYOUT_SHARE));
        }
        if let Some(hint) = self.hint {
            for width in self.widths_near(hint) {
                if self.ledger.width().is_none() && self.can_go_on(deadline) && cpsat::fits(problem, width) {
                    self.ledger.note_hint(Method::CpSat);
                    self.ledger.record(width, cpsat::repair(problem, hint, width, deadline.share(HINT_SHARE)));
                }
            }
        }
        let mut tried = Vec::new();
        while self.ledger.width().is_none() && self.can_go_on(deadline) {
            let Some(width) = self.next_width(&tried).filter(|&width| cpsat::fits(problem, width)) else { return };
            tried.push(width);
            let is_last = self.next_width(&tried).is_none();
            self.find(width, deadline.share(if is_last { 1.0 } else { FIRST_LAYOUT_SHARE }));
        }
        while self.can_go_on(deadline) && self.ledger.width().is_some_and(|width| cpsat::fits(problem, width)) {
            let progress = |search: &Search| {
                (search.ledger.outcome().clone(), search.ledger.open_widths(), search.ledger.contested_widths())
            };
            let before = progress(self);
            if let Some(width) = self.ledger.open_widths().next_back() {
                let share = if self.ledger.contested_widths().is_empty() { 1.0 } else { NARROWER_SHARE };
                if self.find(width, deadline.share(share)) {
                    continue;
                }
            }
            let contested = self.ledger.contested_widths().into_iter().find(|&width| !self.ledger.is_close_at(width));
            if let Some(width) = contested.filter(|&width| self.can_go_on(deadline) && cpsat::fits(problem, width)) {
                self.improve(width, deadline);
            }
            if progress(self) == before {
                return;
            }
        }
    }

    /// Keeps what an edit has left of the hint, and solves ever larger windows around the rest, until a width that is
    /// still open has a layout.
    pub(super) fn cp_sat_near_edit(&mut self, deadline: Deadline) {
        let problem = self.problem;
        let Some(hint) = self.hint.filter(|_| !problem.circuit.has_choices()) else { return };
        let Some(touched) = cpsat::touched_slots(problem, hint) else { return };
        let widths = self.widths_near(hint);
        for margin in WINDOW_MARGINS {
            let window = touched.start.saturating_sub(margin)..hint.slots.len().min(touched.end + margin);
            for &width in widths.iter().filter(|&&width| cpsat::fits(problem, width)) {
                if self.ledger.open_widths().contains(&width) && self.can_go_on(deadline) {
                    self.ledger.note_hint(Method::CpSat);
                    let attempt =
                        cpsat::repair_window(problem, hint, window.clone(), width, deadline.share(WINDOW_SHARE));
                    self.ledger.record(width, attempt);
                }
            }
        }
    }

    /// Without a price to prune by, the sweep must list every state to rule a width out. Learnt clauses need not.
    pub(super) fn cp_sat_narrower(&mut self, deadline: Deadline) {
        let width = self.ledger.width().and(self.ledger.open_widths().next_back());
        if let Some(width) = width.filter(|&width| self.can_go_on(deadline) && cpsat::is_small(self.problem, width)) {
            self.ledger.record(width, cpsat::find(self.problem, width, &[], deadline));
        }
    }

    fn can_go_on(&self, deadline: Deadline) -> bool {
        !self.is_over(deadline) && deadline.remaining() >= MIN_TIME
    }

    /// Returns whether it found a layout of this width.
    fn find(&mut self, width: u32, deadline: Deadline) -> bool {
        let problem = self.problem;
        let mut attempt =
            self.clustered(deadline, |clusters, deadline| cpsat::find(problem, width, clusters, deadline));
        if attempt.layout.is_none() {
            attempt = cpsat::find(problem, width, &[], deadline);
        }
        let found = attempt.layout.is_some();
        self.ledger.record(width, attempt);
        found
    }

    fn improve(&mut self, width: u32, deadline: Deadline) {
        let problem = self.problem;
        let open_prices = |search: &Search| {
            Some(search.ledger.bound(width)..search.ledger.limit(width)?).filter(|prices| !prices.is_empty())
        };
        let Some(prices) = open_prices(self) else { return };
        let search = |clusters: &[Cluster], deadline: Deadline| {
            cpsat::undercut(problem, width, prices.clone(), clusters, deadline)
        };
        // Unasked, clusters only help to find a layout. With one in hand, its hint is worth more.
        if problem.tech.search.clusters == Some(true) {
            self.ledger.record(width, self.clustered(deadline, search));
        }
        let Some(prices) = open_prices(self).filter(|_| self.can_go_on(deadline)) else { return };
        let attempt = match self.ledger.outcome().layout.clone().filter(|best| best.width() == width) {
            Some(best) => {
                self.ledger.note_start_from_best(Method::CpSat);
                cpsat::improve(problem, &best, prices.start, deadline)
            }
            None => cpsat::undercut(problem, width, prices, &[], deadline),
        };
        self.ledger.record(width, attempt);
    }

    /// Runs `search` with clusters, and with smaller ones for as long as it shows that they leave no layout.
    fn clustered(&self, deadline: Deadline, search: impl Fn(&[Cluster], Deadline) -> Attempt) -> Attempt {
        let (problem, settings) = (self.problem, &self.problem.tech.search);
        let wanted = settings.clusters.unwrap_or_else(|| problem.circuit.all_groups().count() >= MIN_GROUPS_TO_CLUSTER);
        let deadline = deadline.share(CLUSTER_SHARE);
        let sizes =
            std::iter::successors(Some(settings.cluster_size as usize), |&size| (size > 2).then_some(size.div_ceil(2)));
        let mut previous = Vec::new();
        for size in sizes.take_while(|_| wanted && deadline.remaining() >= MIN_TIME) {
            let clusters = cpsat::clusters(problem, size);
            if clusters.is_empty() || clusters == previous {
                continue;
            }
            let attempt = search(&clusters, deadline);
            if attempt.layout.is_some() || !attempt.exhausted {
                return attempt.without_proofs();
            }
            previous = clusters;
        }
        Attempt::default()
    }
}

#[cfg(test)]
mod tests {
    use gearcell_layout::{Layout, Outcome, Via};
    use gearcell_netlist::{Library, NetId, Options};
    use gearcell_source::Source;
    use gearcell_tech::{Cut, Length, Technology};

    use super::*;
    use crate::{Effort, Engine, Problem, solve};

    const AMPLE: Duration = Duration::from_secs(600);

    fn textbook(name: &str, overrides: &[&str]) -> Problem {
        let source = Source::new("textbook.cdl", include_str!("../../../../docs/examples/textbook.cdl"));
        let library = Library::parse(&source, &Options::new("VDD", "VSS", 2));
        let (cell, _) = library.cells.iter().find(|(cell, _)| cell.name == name).unwrap();
        Problem::new(&cell.canonical().0, &Technology::with_overrides(overrides).unwrap(), Length::ZERO)
    }

    #[test]
    fn a_window_keeps_the_fingers_and_the_metal_that_an_edit_has_not_touched() {
        let chain = |last_fins: u32| {
            let stage = |name: &str, from: &str, to: &str, fins: u32| {
                format!(
                    "MN{name} {to} {from} VSS VSS nmos nfin={fins}\nMP{name} {to} {from} VDD VDD pmos nfin={fins}\n"
                )
            };
            let stages = [
                stage("1", "A", "b", 2),
                stage("2", "b", "c", 2),
                stage("3", "c", "d", 2),
                stage("4", "d", "Y", last_fins),
            ];
            let source = Source::new("chain.cdl", format!(".SUBCKT CHAIN A Y VDD VSS\n{}.ENDS\n", stages.concat()));
            let (circuit, cell) = Library::parse(&source, &Options::new("VDD", "VSS", 2)).cells[0].0.canonical();
            (Problem::new(&circuit, &Technology::with_overrides(&["m1.pitch=45"]).unwrap(), Length::ZERO), cell.nets)
        };
        let ((before, old_nets), (after, new_nets)) = (chain(2), chain(4));
        let old = solve(&before, Outcome::default(), None, Effort::new(Engine::Sweep, AMPLE), &mut |_| {})
            .outcome
            .layout
            .unwrap();
        assert_eq!(cpsat::touched_slots(&before, &old), None);
        let hint =
            old.renumbered(|net| NetId::new(new_nets.iter().position(|name| *name == old_nets[net.index()]).unwrap()));
        let touched = cpsat::touched_slots(&after, &hint).unwrap();
        assert_eq!(touched.len(), 1);

        let window = touched.start.saturating_sub(1)..hint.slots.len().min(touched.end + 1);
        let meter = crate::Meter::default();
        let attempt =
            cpsat::repair_window(&after, &hint, window.clone(), hint.width() + 1, Deadline::after(AMPLE, &meter));
        assert!(!attempt.exhausted && attempt.bound.is_none(), "a window proves nothing");
        let repaired = attempt.layout.unwrap();
        assert_eq!(after.space().admit(&repaired), Ok(()));
        let (pitch, kept) = (after.tech.gate.pitch, (0..window.start).chain(window.end..hint.slots.len()));
        assert!(window.len() + 2 <= hint.slots.len());
        for old_slot in kept {
            let new_slot = old_slot + usize::from(old_slot >= window.end);
            assert_eq!(repaired.slots[new_slot].fingers, hint.slots[old_slot].fingers);
            let rows_at = |layout: &Layout, slot: usize| -> Vec<Length> {
                let on_gate = |via: &&Via| via.cut == Cut::Contact && via.x == pitch * (slot as i32 + 1);
                layout.vias.iter().filter(on_gate).map(|via| via.y).collect()
            };
            assert_eq!(rows_at(&repaired, new_slot), rows_at(&hint, old_slot));
        }
    }

    #[test]
    fn clusters_are_small_and_hang_together() {
        let problem = textbook("DFF", &[]);
        let nets = |&(side, index): &(gearcell_tech::Side, usize)| {
            let group = problem.circuit.groups[side][index];
            [group.gate, group.channel[0], group.channel[1]]
        };
        for size in [2, 4] {
            let clusters = cpsat::clusters(&problem, size);
            assert!(clusters.len() >= 2 && clusters.iter().all(|cluster| (2..=size).contains(&cluster.len())));
            for (cluster, member) in
                clusters.iter().flat_map(|cluster| cluster.iter().map(move |member| (cluster, member)))
            {
                let mut others = cluster.iter().filter(|&other| other != member).flat_map(nets);
                assert!(others.any(|net| !net.is_supply() && nets(member).contains(&net)), "{cluster:?}");
            }
        }
    }

    #[test]
    fn clusters_that_leave_no_layout_are_given_up_and_prove_nothing() {
        let rules = ["fin.per_finger=1", "diffusion.n=[19,42]", "diffusion.p=[102,125]", "search.clusters=true"];
        let problem = textbook("NAND3", &rules);
        let (width, clusters) = (problem.min_width(), cpsat::clusters(&problem, 4));
        let restricted = cpsat::find(&problem, width, &clusters, Deadline::after(AMPLE, &crate::Meter::default()));
        assert!(restricted.exhausted && restricted.layout.is_none(), "{clusters:?}");
        let effort = Effort { pause_after: Some(Duration::ZERO), ..Effort::new(Engine::CpSat, AMPLE) };
        let outcome = solve(&problem, Outcome::default(), None, effort, &mut |_| {}).outcome;
        assert_eq!(outcome.layout.unwrap().width(), width);
    }
}
