//! How much worse off one state of a row's line-end automaton can leave it than another.

use crate::sweep::model::{Cost, Level, UNREACHABLE};
use crate::sweep::state::{Corner, Ending, LineEnd, LineEndTable};

/// For each two states of one stop: the most that a row in the first pays beyond a row in the second, for
/// the same wires. `UNREACHABLE` if it cannot hold them all.
///
/// It is the value of a game, from the last stop back: the other row picks any move, this one answers with
/// its cheapest like move, and both go on from the states that they come to.
pub struct ExtraCosts {
    count: usize,
    costs: Vec<Cost>,
}

impl ExtraCosts {
    /// For each stop, and one past the last. `corner_step` is what lengthening a wire by a stop costs.
    pub fn of(table: &LineEndTable, level: Level, corner_step: Cost) -> Vec<ExtraCosts> {
        let mut all: Vec<ExtraCosts> = Vec::new();
        for (stop, states) in table.by_stop.iter().enumerate().rev() {
            let mut here = ExtraCosts { count: states.len(), costs: Vec::new() };
            let unused = usize::from(table.unused(stop));
            for (index, own) in states.iter().enumerate() {
                for (other_index, other) in states.iter().enumerate() {
                    // On M2 a row also blocks access points with its shadow, and counts while it is in use.
                    let does_more_harm =
                        (own.shadowed && !other.shadowed) || (other_index == unused && index != unused);
                    let cost = all.last().map_or(0, |next| here.between(own, other, next));
                    let cost = cost.max(here.for_corners(own, other, corner_step));
                    here.costs.push(if level == Level::M2 && does_more_harm { UNREACHABLE } else { cost });
                }
            }
            all.push(here);
        }
        all.reverse();
        all
    }

    pub fn get(&self, own: u8, other: u8) -> Cost {
        self.costs[usize::from(own) * self.count + usize::from(other)]
    }

    /// A wire's state is numbered before that of the row on which it starts, so `self` has its entry.
    fn between(&self, own: &LineEnd, other: &LineEnd, next: &ExtraCosts) -> Cost {
        let going_on = next.after_move(own.next, other.next);
        let starting = self.after_move(own.start, other.start);
        let ending = other.endings.iter().map(|theirs| next.after_ending(&own.endings, theirs));
        ending.chain([going_on, starting]).fold(0, Cost::max)
    }

    /// A line end only ever bars others, so a row without one is as well off as any. One that lies before the
    /// other's can be moved up to it, as every wire that has begun overlaps it already.
    fn for_corners(&self, own: &LineEnd, other: &LineEnd, step: Cost) -> Cost {
        match (own.corner, other.corner) {
            (None, _) => 0,
            (Some(Corner::Right(own)), Some(Corner::Right(other))) if own >= other => step * Cost::from(own - other),
            (Some(Corner::Right(_)), _) => UNREACHABLE,
            (Some(Corner::Left(_)), _) => self.after_move(own.lengthened, other.lengthened),
        }
    }

    /// Given the states to which one kind of move leads, for each row that can make it.
    fn after_move(&self, own: Option<u8>, other: Option<u8>) -> Cost {
        match (own, other) {
            (_, None) => 0,
            (None, Some(_)) => UNREACHABLE,
            (Some(own), Some(other)) => self.get(own, other),
        }
    }

    fn after_ending(&self, own: &[Ending], theirs: &Ending) -> Cost {
        let mut least = UNREACHABLE;
        // An M2 wire that reaches further back may block an access point that the other leaves open.
        for mine in own.iter().filter(|mine| mine.shadow <= theirs.shadow) {
            let afterwards = self.get(mine.next, theirs.next);
            if afterwards < UNREACHABLE {
                least = least.min(mine.cost - theirs.cost + afterwards);
            }
        }
        least
    }
}
