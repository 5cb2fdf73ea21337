use gearcell_netlist::{NetId, Polarity};
use gearcell_tech::{Band, Cut, Length, Metal, Side, Technology};
use serde::{Deserialize, Serialize};

pub fn side_of(polarity: Polarity) -> Side {
    Side::BOTH[polarity as usize]
}

pub fn polarity_on(side: Side) -> Polarity {
    [Polarity::N, Polarity::P][side]
}

/// A placed finger, by the nets on its three columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Finger {
    pub left: NetId,
    pub gate: NetId,
    pub right: NetId,
}

/// One gate position between the two dummy gates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Slot {
    /// The N finger and the P finger.
    pub fingers: [Option<Finger>; 2],
    /// Whether the gate is cut between them.
    pub cut: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Wire {
    pub metal: Metal,
    /// The y of its row, or the x of its track.
    pub track: Length,
    /// From its first vertex to its last. The drawn metal extends past both.
    pub span: Band,
    pub net: NetId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Via {
    pub cut: Cut,
    pub x: Length,
    pub y: Length,
    pub net: NetId,
}

/// The measures of a layout. They compare in this order, which is the default objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// In gate pitches.
    pub width: u32,
    pub wirelength: Length,
    pub m2_tracks: u32,
}

/// Every choice that an engine makes. Nets are numbered as in the cell's canonical form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layout {
    /// From left to right. Slot `k` has its gate `k + 1` pitches from the left edge.
    pub slots: Vec<Slot>,
    pub wires: Vec<Wire>,
    pub vias: Vec<Via>,
}

impl Layout {
    /// In gate pitches.
    pub fn width(&self) -> u32 {
        self.slots.len() as u32 + 1
    }

    /// The net on one side of the source/drain column that lies to the left of slot `column`.
    pub fn diffusion_net(&self, column: usize, side: Side) -> Option<NetId> {
        let finger = |slot: usize| self.slots.get(slot)?.fingers[side];
        finger(column).map(|finger| finger.left).or_else(|| Some(finger(column.checked_sub(1)?)?.right))
    }

    /// The net of every terminal, wire and via, with repeats.
    pub fn nets(&self) -> impl Iterator<Item = NetId> {
        let fingers = self.slots.iter().flat_map(|slot| slot.fingers).flatten();
        let metal = self.wires.iter().map(|wire| wire.net).chain(self.vias.iter().map(|via| via.net));
        fingers.flat_map(|finger| [finger.left, finger.gate, finger.right]).chain(metal)
    }

    #[must_use]
    pub fn renumbered(&self, new: impl Fn(NetId) -> NetId) -> Layout {
        let finger = |f: Finger| Finger { left: new(f.left), gate: new(f.gate), right: new(f.right) };
        Layout {
            slots: self
                .slots
                .iter()
                .map(|&slot| Slot { fingers: slot.fingers.map(|f| f.map(finger)), ..slot })
                .collect(),
            wires: self.wires.iter().map(|&wire| Wire { net: new(wire.net), ..wire }).collect(),
            vias: self.vias.iter().map(|&via| Via { net: new(via.net), ..via }).collect(),
        }
    }

    /// With empty slots added on the right, if it is narrower than `width`. That breaks no rule.
    #[must_use]
    pub fn widened(mut self, width: u32) -> Layout {
        self.slots.resize(width.max(self.width()) as usize - 1, Slot::default());
        self
    }

    /// With its wires and vias in order, so that two layouts of the same shapes are equal.
    #[must_use]
    pub fn sorted(mut self) -> Layout {
        self.wires.sort();
        self.vias.sort();
        self
    }

    /// Flipped from left to right. Its tracks are then those of the mirrored offset.
    #[must_use]
    pub fn mirrored(&self, tech: &Technology) -> Layout {
        let flip = |x: Length| tech.gate.pitch * self.width() as i32 - x;
        let finger = |finger: Finger| Finger { left: finger.right, right: finger.left, ..finger };
        let wire = |&wire: &Wire| match wire.metal.is_vertical() {
            true => Wire { track: flip(wire.track), ..wire },
            false => Wire { span: Band::new(flip(wire.span.high), flip(wire.span.low)), ..wire },
        };
        let slots = self.slots.iter().rev().map(|&slot| Slot { fingers: slot.fingers.map(|f| f.map(finger)), ..slot });
        Layout {
            slots: slots.collect(),
            wires: self.wires.iter().map(wire).collect(),
            vias: self.vias.iter().map(|&via| Via { x: flip(via.x), ..via }).collect(),
        }
    }

    /// Whether it is of a legal width with all its metal inside and on layers that exist, and so safe to draw.
    pub fn is_within(&self, tech: &Technology) -> bool {
        let holds = |x: Length, y: Length| {
            Band::new(Length::ZERO, tech.gate.pitch * self.width() as i32).contains(x) && tech.row_span().contains(y)
        };
        let holds_wire = |wire: &Wire| {
            let holds_end = |at| if wire.metal.is_vertical() { holds(wire.track, at) } else { holds(at, wire.track) };
            tech.metals().contains(&wire.metal)
                && wire.span.low <= wire.span.high
                && holds_end(wire.span.low)
                && holds_end(wire.span.high)
        };
        self.slots.len() < tech.cell.max_width as usize
            && self.wires.iter().all(holds_wire)
            && self.vias.iter().all(|via| tech.cuts().contains(&via.cut) && holds(via.x, via.y))
    }

    pub fn score(&self, tech: &Technology) -> Score {
        let on_m2 = |y: &&Length| self.wires.iter().any(|wire| wire.metal == Metal::M2 && wire.track == **y);
        Score {
            width: self.width(),
            wirelength: self.wires.iter().map(|wire| wire.span.size() + tech.metal(wire.metal).extension * 2).sum(),
            m2_tracks: tech.cell.rows.iter().filter(on_m2).count() as u32,
        }
    }
}
