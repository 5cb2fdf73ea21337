//! Which fingers must face each other, and the netlists that an architecture cannot hold for that reason.

use gearcell_netlist::NetId;
use gearcell_tech::{Side, Technology};

use crate::Folded;

/// Fingers that must each face one of the other side, and cannot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unpaired {
    /// The net on their gates, if their partners must have it too.
    pub gate: Option<NetId>,
    /// How many such fingers each side has.
    pub fingers: [usize; 2],
    /// The key that forbids a finger to stand alone, with its value.
    pub rule: (&'static str, bool),
}

impl Unpaired {
    /// Why there is no layout. `name` says what to call a net.
    pub fn describe(&self, name: impl Fn(NetId) -> String) -> String {
        let ([n, p], (key, value)) = (self.fingers, self.rule);
        match self.gate {
            Some(net) => format!(
                "{} gates {n} NMOS and {p} PMOS fingers, but each needs a partner on its gate, as `gate_cut.allowed` \
                 is false and `{key}` is {value}",
                name(net)
            ),
            None => format!("there are {n} NMOS and {p} PMOS fingers, but each needs a partner, as `{key}` is {value}"),
        }
    }
}

impl Folded {
    /// Whether a finger on `side` may stand across from an empty slot.
    pub fn may_stand_alone(&self, side: Side, tech: &Technology) -> bool {
        let is_fuller = Side::BOTH.iter().any(|&other| self.fingers(other) < self.fingers(side));
        tech.diffusion.half_empty_slots && (is_fuller || !tech.diffusion.aligned_breaks)
    }

    /// `None` if every finger that may not stand alone can be given a partner.
    pub fn unpaired(&self, tech: &Technology) -> Option<Unpaired> {
        let rule = match tech.diffusion.half_empty_slots {
            true => ("diffusion.aligned_breaks", true),
            false => ("diffusion.half_empty_slots", false),
        };
        let is_left_over = |unpaired: &Unpaired| {
            let [n, p] = unpaired.fingers;
            n != p && !self.may_stand_alone(if n > p { Side::N } else { Side::P }, tech)
        };
        if tech.gate_cut.allowed {
            return Some(Unpaired { gate: None, fingers: Side::BOTH.map(|side| self.fingers(side)), rule })
                .filter(is_left_over);
        }
        let gated_by =
            |net| Unpaired { gate: Some(net), fingers: Side::BOTH.map(|side| self.gates_on(net, side)), rule };
        self.nets().map(gated_by).find(is_left_over)
    }
}
