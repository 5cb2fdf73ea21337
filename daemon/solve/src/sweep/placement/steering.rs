//! What a placement graph asks of the heuristics.

use gearcell_layout::Finger;

use super::{Content, Link, Node};
use crate::arrangement::Arrangement;
use crate::sweep::model::{BySide, Cost, Guess};

/// The N and P finger of a slot.
pub type FingerPair = BySide<Option<Finger>>;

/// Where one more slot leaves a placement that follows a guide or an order.
pub struct Followed {
    /// As in `Node`.
    pub progress: u16,
    /// What the slot adds for straying.
    pub penalty: Guess,
    /// Whether it is empty, or has the next fingers.
    pub keeps_order: bool,
}

/// Says which placements a graph keeps when it has no room for all. A graph that has left any out knows
/// that it is not complete, so nothing here can cost a proof.
pub trait Steering {
    /// The one order of the fingers to keep to, with empty slots anywhere. Such a graph is *elastic*.
    fn order(&self) -> Option<&[FingerPair]>;

    /// What gives each chain its spans, if the graph may come to have every placement.
    fn arrangement(&self) -> Option<&Arrangement>;

    fn follow(&self, progress: u16, links: BySide<&Link>) -> Followed;

    /// The wire that a site is likely to add beyond the least.
    fn risk(&self, content: Content, after: &Node) -> Guess;

    /// What the rest is likely to cost, with so many gates left without a partner of their net, and so many
    /// slots to fill, of those that are left.
    fn outlook(&self, node: &Node, unpaired_gates: Cost, slots_to_fill: Cost, slots_left: u16) -> Guess;

    fn stratum(&self, node: &Node, slots_left: u16) -> u8;
}
