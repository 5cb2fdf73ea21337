//! What makes one layout better than another.

use gearcell_tech::{Length, Side, Technology};

use crate::{Layout, Score};

/// Orders the layouts of one variant under its objective. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Merit {
    WidthFirst(Score),
    /// The weighted sum, times `Length::UNITS_PER_NM` so that it is whole.
    Weighted(i64),
}

impl Merit {
    /// The weighted sum, for reports.
    pub fn weighted_sum(self) -> Option<f64> {
        match self {
            Merit::WidthFirst(_) => None,
            Merit::Weighted(sum) => Some(sum as f64 / f64::from(Length::UNITS_PER_NM)),
        }
    }
}

impl Layout {
    pub fn merit(&self, tech: &Technology) -> Merit {
        let score = self.score(tech);
        let Some(weights) = &tech.weights else { return Merit::WidthFirst(score) };
        let times = |weight: u32, count: u32| i64::from(weight) * i64::from(count);
        let counted = times(weights.width, score.width) - times(weights.sharing, self.shared_columns())
            + times(weights.break_position, self.displacement())
            + times(weights.m2_tracks, score.m2_tracks);
        let wire = i64::from(weights.wirelength) * i64::from(score.wirelength.units());
        Merit::Weighted(counted * i64::from(Length::UNITS_PER_NM) + wire)
    }

    /// The gates and source/drain columns on which N and P are one piece.
    pub fn shared_columns(&self) -> u32 {
        let gates =
            self.slots.iter().filter(|slot| !slot.cut).map(|slot| slot.fingers.map(|finger| Some(finger?.gate)));
        let diffusion = (0..=self.slots.len()).map(|column| Side::BOTH.map(|side| self.diffusion_net(column, side)));
        gates.chain(diffusion).filter(|[n, p]| n.is_some() && n == p).count() as u32
    }

    /// For each finger, the empty slots to its left on its side. It falls as breaks move to the right.
    pub fn displacement(&self) -> u32 {
        let on_side = |side: Side| {
            let filled = (0..self.slots.len()).filter(|&slot| self.slots[slot].fingers[side].is_some());
            filled.enumerate().map(|(fingers_before, slot)| slot - fingers_before).sum::<usize>()
        };
        (on_side(Side::N) + on_side(Side::P)) as u32
    }
}
