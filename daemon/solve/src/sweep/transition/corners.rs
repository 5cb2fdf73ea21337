//! Corner spacing on the grid: wires on adjacent rows overlap, or end well apart.
//!
//! Just one distance is barred: a wire may not begin `barred` stops after a neighbour has ended. Wires cannot be
//! made shorter than their events, so the one cure is to lengthen one of the two by a stop, and they overlap.
//!
//! ```text
//!   ━━━━━━━━●╍╍╍┐                 either the upper wire is lengthened to the right,
//!               └╍╍╍●━━━━━━━━     or the lower one to the left
//! ```
//!
//! That is tried both ways, and again for each fault that it makes. No layout is lost: if the wires so far lie
//! within those of a legal layout, that has one of the two lengthened too, and following it keeps them within.
//!
//! No fault is overlooked either, although a row forgets where its wire began:
//!
//! - A right end moves only from `barred` or one more stop back. It then overlaps each wire that began before this
//!   stop, so its only new faults are with those that begin here.
//! - A left end moves by two stops only once it has met both neighbours. So no right end further back matters.
//! - The end-of-line distance keeps a row idle for longer than that, so its state still knows that right end.
//!
//! `Problem::grid_corners` holds the rules to these assumptions.

use super::{Draft, Sink, Step};
use crate::sweep::model::Level;
use crate::sweep::state::Corner;

/// Two line ends that are too near.
#[derive(Clone, Copy)]
struct Fault {
    level: Level,
    /// The row of the wire that has ended, and of the one that begins.
    ended: usize,
    begun: usize,
}

impl Step<'_> {
    pub(super) fn clear_corners<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        let Some(Fault { level, ended, begun }) = self.corner_fault(draft) else {
            return self.decide_wires(draft, sink);
        };
        for row in [ended, begun] {
            let Some(lengthened) = self.line_end(level, draft.state.lanes[level][row]).lengthened else { continue };
            let mut next = *draft;
            next.state.lanes[level][row].line_end = lengthened;
            next.cost += self.rules.corner_step[level];
            next.moves.wires[level][row].lengthened += 1;
            if level == Level::M2 && row == begun {
                let back = usize::from(next.moves.wires[level][row].lengthened);
                next.block_pending(row, back + self.rules.m2_reach.shadow, self.rules);
            }
            self.clear_corners(&next, sink);
        }
    }

    fn corner_fault<const R: usize>(&self, draft: &Draft<R>) -> Option<Fault> {
        for level in Level::BOTH {
            let Some(corners) = self.rules.corners[level] else { continue };
            let corner = |row: usize| self.line_end(level, draft.state.lanes[level][row]).corner;
            for begun in draft.with_event[level].iter() {
                let Some(Corner::Left(back)) = corner(begun) else { continue };
                let below = begun.checked_sub(1).filter(|&below| corners.near_the_next.contains(below));
                let above = corners.near_the_next.contains(begun).then_some(begun + 1);
                let barred = Some(Corner::Right(back + corners.barred));
                if let Some(ended) = below.into_iter().chain(above).find(|&row| corner(row) == barred) {
                    return Some(Fault { level, ended, begun });
                }
            }
        }
        None
    }
}
