//! Rounds of sweep passes, each round with a wider beam.

use std::collections::BTreeSet;

use gearcell_layout::{Layout, Method};

use super::{HINT_SHARE, Search};
use crate::sweep::Sweep;
use crate::{Deadline, Problem};

const FIRST_BEAM: usize = 64;
/// A small cell starts lower, as its first layout only has to give the next pass a limit.
const FIRST_SMALL_BEAM: usize = 16;
const BEAM_GROWTH: usize = 4;
/// A hint that has led nowhere by this beam is given up.
const MAX_HINT_BEAM: usize = 2048;
/// With this many groups of fingers on a side, the first open passes seldom find a layout.
const MIN_GROUPS_TO_ANNEAL: usize = 7;
const ANNEALED_TRIES: u64 = 3;
/// Up to this beam, a large cell whose width is open gets a new annealed order in each round.
const MAX_RESTART_BEAM: usize = 1024;

/// From this beam on, a pass for the bound has the whole beam, and one for layouts only a part.
const MIN_PROOF_BEAM: usize = 16384;
/// Within this gap a proof is in reach, and it would find the best layout too.
const NEAR_GAP: f64 = 0.2;
/// CP-SAT tries a narrower width once this beam has settled nothing there, with this share of the time.
const MIN_BEAM_FOR_CP_SAT: usize = 16384;
const CP_SAT_SHARE: f64 = 0.7;
/// That waits until the wire is proven, or less than so many quarters of the budget are left.
const CP_SAT_DUE_QUARTERS: u32 = 3;
/// Near a proof, the pass for layouts has only one part in so many of the beam.
const NEAR_PROOF_PART: usize = 64;
/// Of what is left of the time: for a first annealed layout, for the passes around it, and for one open width.
const FIRST_LAYOUT_SHARE: f64 = 0.9;
const FIRST_POLISH_SHARE: f64 = 0.5;
const OPEN_WIDTH_SHARE: f64 = 0.5;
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
        while !self.is_over(deadline) {
            let before_round = deadline.remaining();
            self.ledger.note_start_from_best(Method::Sweep);
            self.sweep_topologies(&sweep, beam, deadline);
            self.sweep_for_layouts(&mut sweep, beam, deadline);
            if self.should_pause() {
                return;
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
            // Past the memory limit, or with less time than this round took, a round would only repeat it.
            if beam >= sweep.max_beam(self.ledger.outcome().min_width) || deadline.remaining() < before_round / 2 {
                return;
            }
            self.ledger.note_beam(beam);
            beam *= BEAM_GROWTH;
        }
    }

    fn is_large(&self) -> bool {
        self.problem.circuit.groups.iter().any(|groups| groups.len() >= MIN_GROUPS_TO_ANNEAL)
    }

    fn first_beam(&self) -> usize {
        if self.is_large() { FIRST_BEAM } else { FIRST_SMALL_BEAM }
    }

    /// The part of a round that looks for a first layout, a narrower one, or a better one near the best.
    fn sweep_for_layouts(&mut self, sweep: &mut Sweep, beam: usize, deadline: Deadline) {
        self.sweep_near_hint(sweep, beam * 2, deadline.share(HINT_SHARE));
        let is_large = self.is_large();
        let may_be_too_wide = is_large && !self.ledger.outcome().width_proven();
        let near_beam = if may_be_too_wide { beam } else { self.first_beam().max(beam / BEAM_GROWTH) };
        if is_large && self.ledger.width().is_none() {
            self.sweep_annealed(sweep, beam, deadline.share(FIRST_LAYOUT_SHARE));
            self.sweep_near_best(sweep, near_beam, deadline.share(FIRST_POLISH_SHARE));
        } else if may_be_too_wide
            && FIRST_BEAM < beam
            && beam <= MAX_RESTART_BEAM
            && !self.problem.circuit.has_choices()
        {
            self.sweep_annealed(sweep, beam, deadline.share(HINT_SHARE));
        }
        let mut tried = Vec::new();
        while !self.is_over(deadline)
            && let Some(width) = self.next_width(&tried)
        {
            tried.push(width);
            self.ledger.record(width, sweep.pass(width, beam, None, deadline.share(OPEN_WIDTH_SHARE)));
        }
        if !is_large && self.ledger.width().is_none() {
            self.sweep_annealed(sweep, beam.min(MAX_RESTART_BEAM), deadline.share(HINT_SHARE));
        }
        self.sweep_near_best(sweep, near_beam, deadline.share(HINT_SHARE));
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

    /// Passes that stay close to the hint. Their layout then bounds all the others.
    fn sweep_near_hint(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let Some(hint) = self.hint.filter(|_| beam <= MAX_HINT_BEAM) else { return };
        for width in self.widths_near(hint) {
            if self.ledger.open_widths().contains(&width) {
                self.ledger.note_hint(Method::Sweep);
                self.ledger.record(width, sweep.pass_near(hint, width, beam, None, deadline));
            }
        }
    }

    /// Looks around the best layout for a narrower one, or else a shorter one, for as long as that pays.
    /// On a large cell the open passes seldom come back to the same placement. Once they hold them all, they do.
    fn sweep_near_best(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        while !self.is_over(deadline)
            && let Some(best) = self.ledger.outcome().layout.clone()
        {
            if self.looked_around.as_ref().is_some_and(|(layout, widest)| *layout == best && beam <= *widest) {
                return;
            }
            if !self.improve_near(&best, sweep, beam, deadline) {
                self.looked_around = (!deadline.has_passed()).then_some((best, beam));
                return;
            }
        }
    }

    /// Returns whether it found a better layout.
    fn improve_near(&mut self, best: &Layout, sweep: &Sweep, beam: usize, deadline: Deadline) -> bool {
        let narrower = self.ledger.open_widths().next_back();
        let own = Some(best.width()).filter(|width| self.ledger.contested_widths().contains(width));
        for width in narrower.into_iter().chain(own) {
            if sweep.has_all_placements(width) {
                continue;
            }
            let attempt = sweep.pass_near(best, width, beam, self.ledger.limit(width), deadline);
            if self.ledger.record(width, attempt) {
                return true;
            }
        }
        false
    }

    /// Looks for a better layout at the best one's width. Under the weighted objective the other
    /// widths follow, up to the first that this beam cannot settle.
    fn sweep_contested(&mut self, sweep: &mut Sweep, beam: usize, deadline: Deadline) {
        for (index, width) in self.ledger.contested_widths().into_iter().enumerate() {
            let is_contested = |search: &Search| search.ledger.contested_widths().contains(&width);
            let seeks_proof = beam >= MIN_PROOF_BEAM && sweep.can_prove(width);
            if is_contested(self) && (index == 0 || !self.is_over(deadline)) {
                let part = if self.ledger.is_within(NEAR_GAP, width) { NEAR_PROOF_PART } else { BEAM_GROWTH };
                let beam = if seeks_proof { beam / part } else { beam };
                self.ledger.record(width, sweep.pass(width, beam, self.ledger.limit(width), deadline));
            }
            if seeks_proof && is_contested(self) && !self.is_over(deadline) {
                self.ledger.record(width, sweep.prove(width, beam, self.ledger.limit(width), deadline));
            }
            if index > 0 && is_contested(self) {
                return;
            }
        }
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
