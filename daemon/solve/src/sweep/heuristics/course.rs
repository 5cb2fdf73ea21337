//! Which placements a graph keeps, when it has no room for all.

use super::Guide;
use crate::sweep::model::{BySide, Cost, Guess, Rules};
use crate::sweep::placement::{Content, FingerPair, Link, Node, Steering};

/// A cut gate pins its nets to the outer rows.
const PER_CUT: Cost = 8;
/// For the square of the nets in a gap that leave no M0 row free, as they push each other up to M2.
const PER_CROWDING: Cost = 3;
/// For each site before the first finger, so that empty slots go where they help.
const PER_LEADING_SITE: Cost = 2;
const PER_CROSSING_NET: Cost = 4;
const PER_UNPAIRED_GATE: Cost = 2;
/// Near a guide there are no strata, and a node that puts off its fingers must not look cheaper for that.
const PER_SLOT_TO_FILL: Cost = 32;

/// Which placements a graph is to hold.
#[derive(Clone, Copy)]
pub enum Course<'a> {
    /// All of them, or the most promising.
    Open,
    /// Those that are most like the guide's.
    Near(&'a Guide),
    /// One order of the fingers, with empty slots anywhere.
    Along(&'a [FingerPair]),
}

/// Steers a placement graph on a course.
pub struct Navigator<'a> {
    pub course: Course<'a>,
    pub rules: &'a Rules<'a>,
}

impl Steering for Navigator<'_> {
    fn order(&self) -> Option<&[FingerPair]> {
        match self.course {
            Course::Along(order) => Some(order),
            Course::Open | Course::Near(_) => None,
        }
    }

    fn follow(&self, progress: u16, links: BySide<&Link>) -> (u16, Guess) {
        match self.course {
            Course::Open => (0, Guess::NOTHING),
            Course::Near(guide) => {
                let (progress, straying) = guide.follow(progress, links);
                (progress, self.rules.guess(straying))
            }
            Course::Along(_) => {
                let is_filled = links.iter().any(|link| link.gate.is_some());
                (progress + 2 * u16::from(is_filled), Guess::NOTHING)
            }
        }
    }

    fn risk(&self, content: Content, after: &Node) -> Guess {
        let rules = self.rules;
        let crowd = (after.crossing().len() + 1 - rules.lanes / 2).max(0);
        let half_pitches = PER_CUT * Cost::from(content.cut)
            + PER_CROWDING * crowd * crowd
            + PER_LEADING_SITE * Cost::from(after.seen.is_empty());
        let rejoining = Cost::from(content.splits_a_net()) * rules.row_change();
        rules.guess(half_pitches) + Guess::of(rejoining)
    }

    fn outlook(&self, node: &Node, unpaired_gates: Cost, slots_to_fill: Cost) -> Guess {
        let to_fill = if matches!(self.course, Course::Near(_)) { PER_SLOT_TO_FILL * slots_to_fill } else { 0 };
        self.rules.guess(PER_CROSSING_NET * node.crossing().len() + PER_UNPAIRED_GATE * unpaired_gates + to_fill)
    }

    /// An empty slot costs wire now and pays only later, so each number of them has its own share.
    fn stratum(&self, node: &Node) -> u8 {
        if matches!(self.course, Course::Open) { node.empty_slots } else { 0 }
    }
}
