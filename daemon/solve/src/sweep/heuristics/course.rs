//! Which placements a graph keeps, when it has no room for all.

use super::Guide;
use crate::arrangement::Arrangement;
use crate::sweep::model::{BySide, Cost, Guess, Rules};
use crate::sweep::placement::{Content, FingerPair, Followed, Link, Node, Steering};

/// A cut gate pins its nets to the outer rows.
const PER_CUT: Cost = 8;
/// For the square of the nets in a gap that leave no M0 row free, as they push each other up to M2.
const PER_CROWDING: Cost = 3;
/// For each site before the first finger, so that empty slots go where they help.
const PER_LEADING_SITE: Cost = 2;
const PER_CROSSING_NET: Cost = 4;
const PER_UNPAIRED_GATE: Cost = 2;
/// Near a guide, a node that puts off its fingers must not look cheaper for that.
const PER_SLOT_TO_FILL: Cost = 32;

/// Which placements a graph is to hold.
#[derive(Clone, Copy)]
pub enum Course<'a> {
    /// All of them, or the most promising.
    Open,
    /// Those that are most like the guide's.
    Near { guide: &'a Guide, width: u32 },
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
            Course::Open | Course::Near { .. } => None,
        }
    }

    fn arrangement(&self) -> Option<&Arrangement> {
        match self.course {
            Course::Open => self.rules.problem.arrangement(),
            Course::Near { .. } | Course::Along(_) => None,
        }
    }

    fn follow(&self, progress: u16, links: BySide<&Link>) -> Followed {
        let unguided = |progress| Followed { progress, penalty: Guess::NOTHING, keeps_order: true };
        match self.course {
            Course::Open => unguided(0),
            Course::Near { guide, .. } => guide.follow(progress, links, self.rules),
            Course::Along(_) => unguided(progress + 2 * u16::from(links.iter().any(|link| link.gate.is_some()))),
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

    fn outlook(&self, node: &Node, unpaired_gates: Cost, slots_to_fill: Cost, slots_left: u16) -> Guess {
        let to_fill = match self.course {
            // To be further on than the width asks for is no gain: it only takes room from the wires.
            Course::Near { guide, .. } => {
                PER_SLOT_TO_FILL * (slots_to_fill - guide.lag(node.progress, slots_left).min(0))
            }
            Course::Open | Course::Along(_) => 0,
        };
        self.rules.guess(PER_CROSSING_NET * node.crossing().len() + PER_UNPAIRED_GATE * unpaired_gates + to_fill)
    }

    fn stratum(&self, node: &Node, slots_left: u16) -> u8 {
        match self.course {
            // An empty slot costs wire now and pays only later, so each number of them has its own share.
            Course::Open => node.empty_slots,
            // The guide's own order has a share, so that the graph holds every way to take empty slots out of it.
            Course::Near { guide, width } => {
                u8::from(!node.has_strayed && guide.lags(width).contains(&guide.lag(node.progress, slots_left)))
            }
            Course::Along(_) => 0,
        }
    }
}
