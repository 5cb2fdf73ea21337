//! What stands on one site, and what is known in the gap between two sites.

use gearcell_tech::{RowSet, Side};

use crate::sweep::model::{BySide, Cost, Level, Net, NetSet, Rules};

/// What a placement has in the gap before a site.
#[derive(Clone, Copy, Default)]
pub struct Node {
    /// The nets with a piece before the node.
    pub seen: NetSet,
    /// The nets with a piece after it.
    pub later: NetSet,
    /// Stands for the node in the hash of a state, by which ties go. Unlike its number, it is the same in every graph.
    pub tag: u32,
    /// As in `Parted`, for both sides together. Between a column and its gate, the second leaves out that gate's fingers.
    pub densities: [u16; 2],
    /// The slots so far that are empty on both sides. Only heuristics read this and what follows.
    pub empty_slots: u8,
    /// Whether the last slot is one of them.
    pub is_in_empty_slot: bool,
    /// In sites: how far the placement has come in the layout that guides it, or in the order that it follows.
    pub progress: u16,
    /// Whether it has left the order of the guide's fingers.
    pub has_strayed: bool,
}

impl Node {
    /// The signal nets that must have a wire here.
    pub fn crossing(&self) -> NetSet {
        self.seen & self.later & NetSet::SIGNALS
    }

    /// The least wire for the site between this node and the next, and for the gap after it.
    ///
    /// A signal that has its first piece here, and has a later one or is a pin, has at least one M0 wire,
    /// and is charged that wire's ends. A signal with pieces on both sides of the gap has a wire across it.
    pub fn least_wire_to(&self, next: &Node, rules: &Rules) -> Cost {
        let started = next.seen & !self.seen & (next.later | rules.pins) & NetSet::SIGNALS;
        started.len() * rules.ends[Level::M0] + next.crossing().len() * rules.half_pitch
    }
}

/// A gate or a source/drain, or both sides of one if they are joined, that takes a contact.
#[derive(Clone, Copy)]
pub struct Piece {
    pub net: Net,
    pub rows: RowSet,
    /// It is strapped to a rail, so a contact is allowed but not needed.
    pub on_rail: bool,
}

impl Piece {
    const NONE: Piece = Piece { net: Net::NONE, rows: RowSet::EMPTY, on_rail: false };

    pub fn needs_contact(&self) -> bool {
        self.net.is_some() && !self.on_rail
    }
}

/// What stands on one site.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Content {
    pub nets: BySide<Net>,
    pub cut: bool,
}

impl Content {
    pub fn diffusion(nets: BySide<Net>) -> Content {
        Content { nets, cut: false }
    }

    /// Whether it is a cut gate with one net on both halves, which wires must then join.
    pub fn splits_a_net(self) -> bool {
        self.cut && self.nets[Side::N] == self.nets[Side::P]
    }

    /// What the weighted objective charges for having this on `site`, wire aside.
    pub fn site_cost(self, site: usize, rules: &Rules) -> Cost {
        let prices = &rules.problem.prices;
        let BySide([n, p]) = self.nets;
        let is_shared = n == p && n.is_some() && !self.cut;
        let fingers = if is_gate(site) { usize::from(n.is_some()) + usize::from(p.is_some()) } else { 0 };
        let slot = site / 2;
        prices.unshared as Cost * Cost::from(!is_shared) + prices.displaced as Cost * (fingers * slot) as Cost
    }

    /// The pieces that take a contact. Two sides with one net are one piece, unless a cut parts them.
    pub fn pieces(self, site: usize, before: &Node, after: &Node, rules: &Rules) -> BySide<Piece> {
        let wired = rules.routed & (rules.pins | before.seen | after.later | !NetSet::SIGNALS);
        let has_one_net = self.nets[Side::N] == self.nets[Side::P];
        BySide::from_fn(|side| {
            let net = self.nets[side];
            let is_needless = || !wired.contains(net) || (side == Side::P && has_one_net);
            if !net.is_some() || (!self.splits_a_net() && is_needless()) {
                return Piece::NONE;
            }
            let rows = match is_gate(site) {
                true if self.cut => rules.cut_gate_rows[side],
                true => rules.gate_rows,
                false if has_one_net => rules.merged_diffusion_rows,
                false => rules.diffusion_rows[side],
            };
            // Each supply has the number of the side of its rail.
            let on_rail = !is_gate(site) && net.is_supply() && self.nets[Side::BOTH[net.index()]] == net;
            Piece { net, rows, on_rail }
        })
    }
}

fn is_gate(site: usize) -> bool {
    site % 2 == 1
}
