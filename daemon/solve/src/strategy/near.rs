//! The sweep's passes near a layout: the hint, or the best so far.
//!
//! On a large cell the open passes seldom come back to a good placement. Once they hold every placement they do,
//! and these stop.

use std::collections::BTreeMap;

use gearcell_layout::{Layout, Method};

use super::Search;
use crate::Deadline;
use crate::sweep::{Direction, Sweep};

/// A hint that has led nowhere by this beam is given up.
const MAX_HINT_BEAM: usize = 2048;
const MIN_BEAM: usize = 16;
/// A pass that reroutes has so many times the beam of one that follows the wires.
const REROUTING_BEAM: usize = 4;
/// Where a narrower layout is likelier to come, it has no more, and begins with this beam.
const MIN_BEAM_TO_REROUTE: usize = 256;
/// Of the slots by which the best layout may be too wide, one pass tries to take out one in so many.
const SLOTS_PER_LEAP: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct NearPass {
    width: u32,
    direction: Direction,
    /// Whether it takes no notice of the layout's wires. They lead a narrow beam through, but back to themselves.
    reroutes: bool,
}

/// The passes near one layout that found nothing better, each with its widest beam.
#[derive(Default)]
pub(super) struct Neighbourhood {
    centre: Layout,
    searched: BTreeMap<NearPass, usize>,
    /// Whether a pass that took out several slots at once has failed, near any layout.
    has_leapt_too_far: bool,
}

impl Search<'_> {
    /// Passes that stay close to the hint. Their layout then bounds all the others.
    pub(super) fn sweep_near_hint(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let Some(hint) = self.hint.filter(|_| beam <= MAX_HINT_BEAM) else { return };
        let near = self.widths_near(hint);
        let (narrowest, widest) = (near[0], near[near.len() - 1]);
        // A pass that finds nothing takes several times as long as one that does, so the first ones have more room.
        let widths = match self.ledger.width() {
            Some(best) => narrowest.max(best - 1)..=widest,
            None => narrowest.max(widest - 1)..=self.problem.tech.cell.max_width.min(widest + 1),
        };
        let had_a_layout = self.ledger.width().is_some();
        for direction in self.directions() {
            for width in widths.clone() {
                if self.ledger.open_widths().contains(&width) && !self.is_over(deadline) {
                    self.ledger.note_hint(Method::Sweep);
                    self.ledger.record(width, sweep.pass_near(hint, width, direction, beam, None, deadline));
                }
            }
            if !had_a_layout && self.ledger.width().is_some() {
                return;
            }
        }
    }

    /// Looks around the best layout for a narrower one, or else a shorter one, for as long as that pays and this
    /// share of the time lasts. A pass that has begun may finish, as one that is cut off finds nothing. Returns whether
    /// there was a pass to make.
    pub(super) fn sweep_near_best(&mut self, sweep: &Sweep, beam: usize, share: f64, deadline: Deadline) -> bool {
        let share = deadline.share(share);
        let mut has_searched = false;
        while !self.is_over(share)
            && let Some(best) = self.ledger.outcome().layout.clone()
        {
            let beam = beam.min(sweep.affordable_beam(best.width(), deadline).max(MIN_BEAM));
            let Some(pass) = self.next_pass_near(&best, sweep, beam) else { break };
            has_searched = true;
            let (width, limit) = (pass.width, self.ledger.limit(pass.width));
            let attempt = if pass.reroutes {
                let beam = if self.is_likely_narrowest() { beam * REROUTING_BEAM } else { beam };
                sweep.pass_near(&placement_of(&best), width, pass.direction, beam, limit, deadline)
            } else {
                sweep.pass_near(&best, width, pass.direction, beam, limit, deadline)
            };
            if !self.ledger.record(width, attempt) {
                self.neighbourhood.searched.insert(pass, beam);
                self.neighbourhood.has_leapt_too_far |= width + 1 < best.width();
            }
        }
        has_searched
    }

    /// With too little time for another round, these passes have the most to offer.
    pub(super) fn use_what_is_left(&mut self, sweep: &Sweep, mut beam: usize, deadline: Deadline) {
        while self.ledger.width().is_some_and(|width| beam <= sweep.max_beam(width))
            && self.sweep_near_best(sweep, beam, 1.0, deadline)
        {
            beam *= 2;
        }
    }

    fn next_pass_near(&mut self, best: &Layout, sweep: &Sweep, beam: usize) -> Option<NearPass> {
        if self.neighbourhood.centre != *best {
            // Other wires at the same width seldom make room where a pass has found none.
            let is_as_wide = self.neighbourhood.centre.width() == best.width();
            self.neighbourhood.searched.retain(|pass, _| is_as_wide && pass.width < best.width());
            self.neighbourhood.centre = best.clone();
        }
        let open = self.ledger.open_widths();
        let leap = (open.len() as u32).div_ceil(SLOTS_PER_LEAP);
        let far = (leap > 1 && !self.neighbourhood.has_leapt_too_far).then(|| open.end - leap);
        let own = Some(best.width()).filter(|width| self.ledger.contested_widths().contains(width));
        let narrower = far.into_iter().chain(open.clone().last()).map(|width| (width, false));
        let may_reroute = self.is_large() && (self.is_likely_narrowest() || beam >= MIN_BEAM_TO_REROUTE);
        let shorter = own.into_iter().flat_map(|width| [(width, false), (width, true)]);
        let shorter = shorter.filter(|&(_, reroutes)| may_reroute || !reroutes);
        // The hint has been narrowed already, so a layout that is as tight has more to gain in its wires.
        let is_as_tight_as_hint = self.hint.is_some_and(|hint| self.widths_near(hint).last() > Some(&best.width()));
        let kinds: Vec<(u32, bool)> =
            if is_as_tight_as_hint { shorter.chain(narrower).collect() } else { narrower.chain(shorter).collect() };
        let kinds = kinds.into_iter().filter(|&(width, _)| !sweep.has_all_placements(width));
        let mut passes = kinds.flat_map(|(width, reroutes)| {
            self.directions().map(move |direction| NearPass { width, direction, reroutes })
        });
        // A beam that is hardly wider would only repeat the pass.
        passes.find(|pass| self.neighbourhood.searched.get(pass).is_none_or(|&searched| 3 * searched <= 2 * beam))
    }

    fn is_likely_narrowest(&self) -> bool {
        self.hint.is_some() || self.ledger.outcome().width_proven()
    }

    /// A narrow beam gets stuck in other places when it crosses a large cell from the right.
    fn directions(&self) -> impl Iterator<Item = Direction> + use<> {
        let may_turn = self.is_large() && self.problem.mirroring_keeps_price();
        [Direction::Forward].into_iter().chain(may_turn.then_some(Direction::Backward))
    }
}

/// The layout without its wires.
pub(super) fn placement_of(layout: &Layout) -> Layout {
    let mut placement = Layout::default();
    placement.slots.clone_from(&layout.slots);
    placement
}
