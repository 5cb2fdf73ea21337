//! The rule that a run of cut gates has a least length, as the sweep tracks it from slot to slot.

use gearcell_layout::Slot;

use super::nets::Net;

/// The slots up to here that are cut, or are empty and so can be cut at no cost.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct CutRun {
    length: u8,
    /// The run parts two nets, and is still too short.
    short: bool,
    /// A half-empty slot was cut in advance, which is of use only if a needed cut follows.
    early: bool,
}

impl CutRun {
    pub fn may_end(self) -> bool {
        !self.short && !self.early
    }

    /// The run after a slot with these gates, or `None` if the slot must not be as `cut` says.
    /// An empty slot is always given as uncut: `lengthen` cuts those that turn out to be needed.
    pub fn after(self, gates: [Net; 2], cut: bool, min_length: u8) -> Option<CutRun> {
        let fingers = gates.iter().filter(|gate| gate.is_some()).count();
        let needed = fingers == 2 && gates[0] != gates[1];
        let length = (self.length + 1).min(min_length);
        let short = (self.short || needed) && length < min_length;
        match (fingers, cut) {
            (0, false) => Some(CutRun { length, short, early: self.early }),
            (_, false) => (!needed && self.may_end()).then(CutRun::default),
            (1, true) if min_length > 1 => Some(CutRun { length, short, early: !self.short }),
            (_, true) => needed.then_some(CutRun { length, short, early: false }),
        }
    }
}

/// Cuts empty slots beside each run that is too short.
pub(super) fn lengthen(slots: &mut [Slot], min_length: usize) {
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
