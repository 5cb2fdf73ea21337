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
/// Of the slots by which the best layout may be too wide, one pass tries to take out one in so many.
const SLOTS_PER_LEAP: u32 = 4;

/// The passes near one layout that found nothing better, each with its widest beam.
#[derive(Default)]
pub(super) struct Neighbourhood {
    centre: Layout,
    searched: BTreeMap<(u32, Direction), usize>,
    /// Whether a pass that took out several slots at once has failed, near any layout.
    has_leapt_too_far: bool,
}

impl Search<'_> {
    /// Passes that stay close to the hint. Their layout then bounds all the others.
    pub(super) fn sweep_near_hint(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let Some(hint) = self.hint.filter(|_| beam <= MAX_HINT_BEAM) else { return };
        for width in self.widths_near(hint) {
            for direction in self.directions() {
                if self.ledger.open_widths().contains(&width) && !self.is_over(deadline) {
                    self.ledger.note_hint(Method::Sweep);
                    self.ledger.record(width, sweep.pass_near(hint, width, direction, beam, None, deadline));
                }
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
            let Some((width, direction)) = self.next_pass_near(&best, sweep, beam) else { break };
            has_searched = true;
            let attempt = sweep.pass_near(&best, width, direction, beam, self.ledger.limit(width), deadline);
            if !self.ledger.record(width, attempt) {
                self.neighbourhood.searched.insert((width, direction), beam);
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

    fn next_pass_near(&mut self, best: &Layout, sweep: &Sweep, beam: usize) -> Option<(u32, Direction)> {
        if self.neighbourhood.centre != *best {
            // Other wires at the same width seldom make room where a pass has found none.
            let is_as_wide = self.neighbourhood.centre.width() == best.width();
            self.neighbourhood.searched.retain(|&(width, _), _| is_as_wide && width < best.width());
            self.neighbourhood.centre = best.clone();
        }
        let open = self.ledger.open_widths();
        let leap = (open.len() as u32).div_ceil(SLOTS_PER_LEAP);
        let far = (leap > 1 && !self.neighbourhood.has_leapt_too_far).then(|| open.end - leap);
        let own = Some(best.width()).filter(|width| self.ledger.contested_widths().contains(width));
        let widths = far.into_iter().chain(open.last()).chain(own).filter(|&width| !sweep.has_all_placements(width));
        let mut passes = widths.flat_map(|width| self.directions().map(move |direction| (width, direction)));
        // A beam that is hardly wider would only repeat the pass.
        passes.find(|pass| self.neighbourhood.searched.get(pass).is_none_or(|&searched| 3 * searched <= 2 * beam))
    }

    /// A narrow beam gets stuck in other places when it crosses a large cell from the right.
    fn directions(&self) -> impl Iterator<Item = Direction> + use<> {
        let may_turn = self.is_large() && self.problem.mirroring_keeps_price();
        [Direction::Forward].into_iter().chain(may_turn.then_some(Direction::Backward))
    }
}
