//! Rounds of sweep passes, each round with a wider beam.

use std::collections::BTreeSet;

use gearcell_layout::Method;

use super::{HINT_SHARE, MIN_TIME_FOR_CP_SAT, Search};
use crate::sweep::Sweep;
use crate::{Deadline, Price, Problem};

const FIRST_BEAM: usize = 64;
/// A small cell starts lower, as its first layout only has to give the next pass a limit.
const FIRST_SMALL_BEAM: usize = 16;
const BEAM_GROWTH: usize = 4;
/// With this many groups of fingers on a side, the first open passes seldom find a layout.
const MIN_GROUPS_TO_ANNEAL: usize = 7;
const ANNEALED_TRIES: u64 = 3;
/// In the round with this beam, a large cell whose width is open gets a second annealed order.
const RESTART_BEAM: usize = 1024;

/// With a narrower beam, open passes find no narrower layout of a large cell.
const MIN_LARGE_OPEN_BEAM: usize = 256;

/// The passes near the bound: how many there may be, their beam, and by how many quarters of a join each looks higher.
const MAX_CEILINGS: usize = 6;
const CEILING_BEAM: usize = 128;
const CEILING_QUARTERS: Price = 3;
/// For each state of a round's beam, the nodes in a layer of its listing, which then takes about as long as two passes.
const LISTED_NODES: usize = 8;
/// The same where a large cell may be too wide. Its rounds have more passes, and it may have time for only one.
const NODES_FOR_A_BOUND: usize = 16;
const MIN_NODES_FOR_A_BOUND: usize = 4096;

/// Once a graph has every placement, a pass for the proof has this many times the round's beam. Few of its frontiers
/// are full, so it costs much less than that.
const PROOF_BEAM_FACTOR: usize = 8;
/// A second follows at once if one with up to this factor is likely to be enough, and to take less than this share of
/// the time that is left.
const MAX_PROOF_BEAM_FACTOR: usize = 256;
const LEAP_SHARE: f64 = 0.3;
/// With a bound this near, a proof would find the best layout too, and the pass for layouts is narrower.
const NEAR_PROOF_JOINS: Price = 1;
/// Below this beam, the time goes to a narrower layout while there may be one.
const MIN_BEAM_FOR_EARLY_PROOF: usize = 4096;
/// CP-SAT solves the window around an edit in the round with this beam, if that may give a narrower layout.
const WINDOW_BEAM: usize = 1024;
/// CP-SAT tries a narrower width once this beam has settled nothing there, with this share of the time.
const MIN_BEAM_FOR_CP_SAT: usize = 16384;
const CP_SAT_SHARE: f64 = 0.7;
/// That waits until the wire is proven, or less than so many quarters of the budget are left.
const CP_SAT_DUE_QUARTERS: u32 = 3;
/// Of what is left of the time: for a first annealed layout, for the passes that narrow it, and for one open width.
const FIRST_LAYOUT_SHARE: f64 = 0.9;
const NARROWING_SHARE: f64 = 0.8;
const OPEN_WIDTH_SHARE: f64 = 0.5;
/// What a listing is planned to take of it, and where it is cut off, which leaves the time to make its graph.
const LISTING_SHARE: f64 = 0.5;
const MAX_LISTING_SHARE: f64 = 0.7;
/// The relaxed sweep bounds this many widths that have a layout in each round.
const RELAXED_WIDTHS: usize = 2;

/// The sweep of the same problem without the rules between adjacent rows. Its layouts may be illegal,
/// but it sees them all, and what it rules out stays ruled out under more rules.
struct Relaxation<'a> {
    sweep: Sweep<'a>,
    /// The widths at which it has no more to tell, each with whether that was under a limit.
    spent: BTreeSet<(u32, bool)>,
}

impl<'a> Relaxation<'a> {
    /// `None` if the sweep would not see every layout even so.
    fn new(relaxed: &'a Problem) -> Option<Relaxation<'a>> {
        let sweep = Sweep::new(relaxed).ok().filter(|sweep| sweep.blind_spots().is_empty())?;
        Some(Relaxation { sweep, spent: BTreeSet::new() })
    }
}

impl Search<'_> {
    /// If it `may_ask_cp_sat`, that gets one turn at a narrower width.
    pub(super) fn sweep(&mut self, mut sweep: Sweep, mut may_ask_cp_sat: bool, deadline: Deadline) {
        let allowed = deadline.remaining();
        let relaxed = self.problem.without_neighbour_rules();
        let mut relaxation = relaxed.as_ref().and_then(Relaxation::new);
        let mut beam = self.first_beam().max(self.ledger.outcome().beam * BEAM_GROWTH);
        if self.hint.is_none() && !self.is_large() && sweep.blind_spots().is_empty() {
            self.sweep_near_the_bound(&sweep, deadline.share(HINT_SHARE));
        }
        let mut is_hurried = false;
        while !self.is_over(deadline) {
            let before_round = deadline.remaining();
            self.ledger.note_start_from_best(Method::Sweep);
            self.sweep_topologies(&sweep, beam, deadline);
            self.sweep_for_layouts(&mut sweep, beam, deadline);
            if self.should_pause() {
                return;
            }
            may_ask_cp_sat &= deadline.remaining() >= MIN_TIME_FOR_CP_SAT;
            if may_ask_cp_sat && beam == WINDOW_BEAM {
                self.cp_sat_near_edit(deadline.share(HINT_SHARE));
            }
            self.sweep_contested(&mut sweep, beam, deadline);
            if let Some(relaxation) = &mut relaxation {
                self.sweep_relaxed(relaxation, beam, deadline.share(HINT_SHARE));
            }
            let is_due =
                self.ledger.contested_widths().is_empty() || deadline.remaining() < allowed * CP_SAT_DUE_QUARTERS / 4;
            if may_ask_cp_sat && beam >= MIN_BEAM_FOR_CP_SAT && is_due {
                may_ask_cp_sat = false;
                self.cp_sat_narrower(deadline.share(CP_SAT_SHARE));
            }
            // Past the memory limit, a round would only repeat this one.
            if beam >= sweep.max_beam(self.ledger.outcome().min_width) {
                return;
            }
            // A later search starts above the noted beam, so a round that had to hurry does not count.
            is_hurried |= deadline.remaining() < before_round.saturating_sub(deadline.remaining());
            if is_hurried {
                self.use_what_is_left(&sweep, beam, deadline);
            } else {
                self.ledger.note_beam(beam);
            }
            beam *= BEAM_GROWTH;
        }
    }

    /// Most small cells have their best layout at the least width, hardly above its bound. Passes that look no higher
    /// have few states, so they come first, each with a higher ceiling, for as long as they have room for all.
    fn sweep_near_the_bound(&mut self, sweep: &Sweep, deadline: Deadline) {
        let width = self.ledger.outcome().min_width;
        for _ in 0..MAX_CEILINGS {
            if self.is_over(deadline) || self.ledger.width().is_some() {
                return;
            }
            let ceiling = self.ledger.bound(width) + sweep.price_of_a_join() * CEILING_QUARTERS / 4;
            self.ledger.record(width, sweep.prove_below(width, CEILING_BEAM, ceiling, deadline));
            if self.ledger.bound(width) < ceiling {
                return;
            }
        }
    }

    pub(super) fn is_large(&self) -> bool {
        self.problem.circuit.groups.iter().any(|groups| groups.len() >= MIN_GROUPS_TO_ANNEAL)
    }

    fn first_beam(&self) -> usize {
        if self.is_large() { FIRST_BEAM } else { FIRST_SMALL_BEAM }
    }

    /// The part of a round that looks for a first layout, a narrower one, or a better one near the best.
    fn sweep_for_layouts(&mut self, sweep: &mut Sweep, beam: usize, deadline: Deadline) {
        self.sweep_near_hint(sweep, beam.max(FIRST_BEAM / 2), deadline.share(HINT_SHARE));
        let is_large = self.is_large();
        let may_be_too_wide = is_large && !self.ledger.outcome().width_proven();
        let near_beam = if may_be_too_wide { beam } else { self.first_beam().max(beam / BEAM_GROWTH) };
        if is_large && self.ledger.width().is_none() {
            self.sweep_annealed(sweep, beam, deadline.share(FIRST_LAYOUT_SHARE));
        } else if may_be_too_wide && beam == RESTART_BEAM && !self.problem.circuit.has_choices() {
            self.sweep_annealed(sweep, beam, deadline.share(HINT_SHARE));
        }
        if may_be_too_wide {
            self.sweep_near_best(sweep, near_beam, NARROWING_SHARE, deadline);
        }
        let mut tried = Vec::new();
        let is_hopeless = is_large && self.ledger.width().is_some() && beam < MIN_LARGE_OPEN_BEAM;
        while !is_hopeless
            && !self.is_over(deadline)
            && let Some(width) = self.next_width(&tried)
        {
            tried.push(width);
            let share = deadline.share(OPEN_WIDTH_SHARE);
            let beam = beam.min(sweep.affordable_beam(width, share).max(beam / BEAM_GROWTH));
            self.ledger.record(width, sweep.pass(width, beam, None, share));
            // An annealed order takes only the empty slots that it needs, and a looser width would keep all it has.
            if !is_large && self.ledger.width().is_none() && (tried.len() == 2 || self.next_width(&tried).is_none()) {
                self.sweep_annealed(sweep, beam.clamp(FIRST_BEAM, RESTART_BEAM), deadline.share(FIRST_LAYOUT_SHARE));
            }
        }
        self.sweep_near_best(sweep, near_beam, HINT_SHARE, deadline);
    }

    /// Routes annealed orders of the fingers, until one has given a layout.
    fn sweep_annealed(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        for seed in 0..ANNEALED_TRIES {
            if self.is_over(deadline) || (seed > 0 && self.ledger.width().is_some()) {
                return;
            }
            let attempt = sweep.pass_annealed(beam, seed, deadline);
            if let Some(width) = attempt.layout.as_ref().map(|layout| layout.width()) {
                self.ledger.record(width, attempt);
            }
        }
    }

    /// Looks for a better layout at the best one's width. Under the weighted objective the other
    /// widths follow, up to the first that this beam cannot settle.
    fn sweep_contested(&mut self, sweep: &mut Sweep, beam: usize, deadline: Deadline) {
        for (index, width) in self.ledger.contested_widths().into_iter().enumerate() {
            let is_contested = |search: &Search| search.ledger.contested_widths().contains(&width);
            let wants_proof = self.ledger.outcome().width_proven() || beam >= MIN_BEAM_FOR_EARLY_PROOF;
            if is_contested(self) && !sweep.has_all_placements(width) {
                let wanted = match self.is_large() && !wants_proof {
                    true => (beam * NODES_FOR_A_BOUND).max(MIN_NODES_FOR_A_BOUND),
                    false => beam * LISTED_NODES,
                };
                self.list_placements(sweep, width, wanted, deadline);
            }
            let is_too_wide = self.is_large() && !wants_proof && !sweep.has_all_placements(width);
            if is_contested(self) && !is_too_wide && (index == 0 || !self.is_over(deadline)) {
                let beam = if self.joins_lacking(sweep, width) <= NEAR_PROOF_JOINS { beam / BEAM_GROWTH } else { beam };
                self.ledger.record(width, sweep.pass(width, beam, self.ledger.limit(width), deadline));
            }
            if wants_proof && sweep.can_prove(width) {
                self.seek_proof(sweep, width, beam, deadline);
            }
            if index > 0 && is_contested(self) {
                return;
            }
        }
    }

    /// Bounds the width, and gives the sweep the placements that could beat the best layout, if there is room for them.
    fn list_placements(&mut self, sweep: &mut Sweep, width: u32, wanted: usize, deadline: Deadline) {
        let Some(limit) = self.ledger.limit(width).filter(|_| !self.is_over(deadline)) else { return };
        if let Some(capacity) = sweep.affordable_listing(width, wanted, limit, deadline.share(LISTING_SHARE)) {
            self.ledger.record(width, sweep.list(width, capacity, limit, deadline.share(MAX_LISTING_SHARE)));
        }
    }

    /// One pass for the proof, and more for as long as their bounds show that a proof is in reach.
    fn seek_proof(&mut self, sweep: &mut Sweep, width: u32, round_beam: usize, deadline: Deadline) {
        let mut beam = round_beam * PROOF_BEAM_FACTOR;
        while !self.is_over(deadline)
            && let Some(limit) = self.ledger.limit(width).filter(|&limit| self.ledger.bound(width) < limit)
        {
            let before = deadline.remaining();
            self.ledger.record(width, sweep.prove(width, beam, Some(limit), deadline));
            let spent = before.saturating_sub(deadline.remaining());
            // Half of this is likely to be needed, and a beam that is not filled costs nothing.
            let growth: u32 = 4 << self.joins_lacking(sweep, width).min(MAX_PROOF_BEAM_FACTOR.ilog2().into());
            let is_too_long = spent * growth / 2 > deadline.remaining().mul_f64(LEAP_SHARE);
            if beam >= sweep.max_beam(width)
                || beam * growth as usize > round_beam * MAX_PROOF_BEAM_FACTOR
                || is_too_long
            {
                return;
            }
            beam *= growth as usize;
        }
    }

    /// By how many joins the bound at this width falls short of the best layout.
    fn joins_lacking(&self, sweep: &Sweep, width: u32) -> Price {
        let limit = self.ledger.limit(width).unwrap_or(Price::MAX);
        (limit - self.ledger.bound(width)).max(0) / sweep.price_of_a_join()
    }

    /// Rules out narrow widths from below, and then bounds the price at the best one.
    fn sweep_relaxed(&mut self, relaxation: &mut Relaxation, beam: usize, deadline: Deadline) {
        for width in self.ledger.open_widths() {
            self.relaxed_pass(relaxation, width, beam, deadline);
            if self.ledger.open_widths().contains(&width) {
                break;
            }
        }
        for width in self.ledger.contested_widths().into_iter().take(RELAXED_WIDTHS) {
            self.relaxed_pass(relaxation, width, beam, deadline);
        }
    }

    fn relaxed_pass(&mut self, relaxation: &mut Relaxation, width: u32, beam: usize, deadline: Deadline) {
        let limit = self.ledger.limit(width);
        if self.is_over(deadline) || relaxation.spent.contains(&(width, limit.is_some())) {
            return;
        }
        let attempt = relaxation.sweep.pass(width, beam, limit, deadline);
        if attempt.exhausted || (attempt.layout.is_some() && limit.is_none()) {
            relaxation.spent.insert((width, limit.is_some()));
        }
        let is_legal = attempt.layout.as_ref().is_some_and(|layout| self.problem.keeps_neighbour_rules(layout));
        self.ledger.record(width, if is_legal { attempt } else { attempt.without_layout(self.problem) });
    }
}
