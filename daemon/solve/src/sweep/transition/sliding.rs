//! No best layout has an M1 wire that could slide to the right and save wire.
//!
//! ```text
//!   ━━━━━━┳━━━━━━━━━━━━━●         ━━━━━━━━━━━━┳━━━━━━━●
//!         ┃     ╎                       ╎     ┃
//!         ┗━━━━━━━━━●                         ┗━━━●
//! ```
//!
//! Take an M1 wire at which some wires start and none ends. Until one of them ends, or a new one has an event, it
//! could move to any track that stays unused, and the new wires would be shorter. The same goes for the access point
//! from which a pin's wire starts. So a state with such a wire may not leave a track unused.
//!
//! On a lattice it must be the last M1 wire, with room to move by `LATTICE_STEPS`.
//!
//! Most states of a proof would otherwise be of this kind: they start a wire long before it is needed, in case the
//! tracks further on are all taken.
//!
//! Of two ways to a state only the cheaper is kept, with its `Sliding`. That loses nothing. If the dearer way and some
//! completion are a best layout, so are the cheaper way and that completion, and this rule never drops a best layout.

use gearcell_tech::Metal;

use super::{Draft, Step};
use crate::sweep::model::Level;
use crate::sweep::state::{Sliding, State};

/// Each adjacent row can bar one place for the new left end of a wire, so one of this many is free.
const LATTICE_STEPS: usize = 3;

impl Step<'_> {
    /// Whether leaving this track unused gives an M1 wire, or an access point, a better place than it has.
    pub(super) fn would_slide_here<const R: usize>(&self, state: &State<R>) -> bool {
        let (rules, sliding) = (self.rules, &state.sliding);
        if sliding.is_empty() || !self.column.holds(Metal::M1) {
            return false;
        }
        if rules.has_lattice() {
            // From that wire, the current track is one further than those gone by, and a new wire one further still.
            let to_next_m1 = usize::from(sliding.tracks_since) + 2;
            return to_next_m1 >= LATTICE_STEPS + rules.m1_steps;
        }
        sliding.nets().any(|net| !rules.pins.contains(net) || self.is_safe_for(state, net))
    }

    /// Brings `Sliding` up to date with all that a finished draft did at this column.
    pub(super) fn note_sliding<const R: usize>(&self, draft: &mut Draft<R>) {
        let (rules, moves, sliding) = (self.rules, &draft.moves, &mut draft.state.sliding);
        let mut has_m1_ended_a_wire = false;
        for level in Level::BOTH {
            for row in draft.with_event[level].iter() {
                let (net, has_ended) = (moves.wires[level][row].net, draft.ended[level].contains(row));
                has_m1_ended_a_wire |= net == moves.m1 && has_ended;
                if has_ended || net == moves.m1 || (level == Level::M0 && sliding.rows.contains(row)) {
                    sliding.remove(net);
                }
            }
        }
        sliding.tracks_since = sliding.tracks_since.saturating_add(self.column.track.is_some().into());
        if sliding.is_empty() || (rules.has_lattice() && moves.m1.is_some()) {
            *sliding = Sliding::NONE;
        }
        let started = |level: Level| draft.just_started[level].intersection(moves.vias[level]);
        if !Level::BOTH.into_iter().any(|level| rules.sliding_saves[level] && !started(level).is_empty()) {
            return;
        }
        let on_m0 = started(Level::M0);
        if moves.m1.is_some() {
            // On a lattice a pin moves only if no M2 to come could block it. Then none can block it further on.
            let may_be_blocked = rules.has_lattice() && draft.state.pending.contains(&moves.m1);
            if !has_m1_ended_a_wire && !may_be_blocked {
                sliding.add(moves.m1, on_m0);
            }
        } else if let Some(row) = on_m0.without(draft.ended[Level::M0]).iter().next() {
            sliding.add(moves.wires[Level::M0][row].net, on_m0);
        }
    }
}
