//! The rule that a run of cut gates has a least length, as the sweep tracks it from slot to slot.

use gearcell_layout::Slot;

use crate::sweep::model::{BySide, Net};

/// The slots up to here that are cut, or are empty and so can be cut at no cost.
///
/// A gate between two different nets must be cut. Any other gate with a finger may be, but the cut only
/// takes rows from its contacts, or parts one net into two pieces. So some best layout has such an
/// *optional* cut only where a run would be too short without it, and only those are listed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CutRun {
    length: u8,
    /// The run parts two nets, and is still too short.
    short: bool,
    /// The slots from an optional cut that was made in advance, while the cut that needs it is yet to come.
    in_advance: u8,
}

impl CutRun {
    pub const NONE: CutRun = CutRun { length: 0, short: false, in_advance: 0 };

    pub fn may_end(self) -> bool {
        !self.short && self.in_advance == 0
    }

    /// The run after a slot with these gates, or `None` if the slot must not be as `cut` says.
    /// An empty slot is always given as uncut: `lengthen_cuts` cuts those that turn out to be needed.
    pub fn after(self, BySide([n, p]): BySide<Net>, cut: bool, min_length: u8) -> Option<CutRun> {
        let is_empty = !n.is_some() && !p.is_some();
        let must_be_cut = n.is_some() && p.is_some() && n != p;
        if (is_empty && cut) || (must_be_cut && !cut) {
            return None;
        }
        if !is_empty && !cut {
            return self.may_end().then_some(CutRun::NONE);
        }
        let length = (self.length + 1).min(min_length);
        let short = (self.short || must_be_cut) && length < min_length;
        let is_in_advance = !must_be_cut && (self.in_advance > 0 || (cut && !self.short));
        let in_advance = if is_in_advance { self.in_advance + 1 } else { 0 };
        // A cut that comes later than this has a run of full length without the one made in advance.
        (in_advance < min_length).then_some(CutRun { length, short, in_advance })
    }
}

/// Cuts empty slots beside each run that is too short.
pub fn lengthen_cuts(slots: &mut [Slot], min_length: usize) {
    let is_spare = |slot: &Slot| !slot.cut && slot.fingers == [None; 2];
    for inside in 0..slots.len() {
        while slots[inside].cut {
            let start = slots[..inside].iter().rposition(|slot| !slot.cut).map_or(0, |before| before + 1);
            let end = inside + slots[inside..].iter().take_while(|slot| slot.cut).count();
            let mut beside = start.checked_sub(1).into_iter().chain([end]);
            match beside.find(|&index| slots.get(index).is_some_and(is_spare)) {
                Some(spare) if end - start < min_length => slots[spare].cut = true,
                _ => break,
            }
        }
    }
}
