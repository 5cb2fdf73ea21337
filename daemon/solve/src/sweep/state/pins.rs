//! How far the pins have come with their access.

use gearcell_netlist::{MAX_PINS, NetId};
use gearcell_tech::MAX_OPENING;

use crate::sweep::model::{Bans, MAX_COUNTED_PINS, Net, NetSet};

/// The pins that still lack their access.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Unreached(u64);

const _: () = assert!(NetId::SUPPLIES.len() + MAX_PINS <= u64::BITS as usize);

impl Unreached {
    pub fn all(pins: &[NetId]) -> Unreached {
        Unreached(pins.iter().map(|pin| 1 << pin.index()).sum())
    }

    pub fn contains(self, net: Net) -> bool {
        self.0.checked_shr(u32::from(net.byte())).is_some_and(|bits| bits & 1 == 1)
    }

    pub fn remove(&mut self, pin: Net) {
        self.0 &= !(1 << pin.index());
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn is_within(self, other: Unreached) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn nets(self) -> NetSet {
        NetSet::from_low_bits(self.0)
    }

    pub(super) fn bits(self) -> u64 {
        self.0
    }
}

/// What a usable track is to a pin, under `pins.min_opening`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AccessKind {
    /// One of the further tracks that the pin must cover. Other pins may count it too.
    Spare,
    /// Its access point, on a track that must be its own.
    Access,
}

/// For each unreached pin, a field with its spare tracks so far, and a flag for its access point.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Openings(u64);

impl Openings {
    const FIELD_BITS: usize = 5;
    const HAS_ACCESS: u64 = 1 << (Openings::FIELD_BITS - 1);

    /// The lowest bit of the pin's field, or 0 if it has none.
    fn one(pin: Net) -> u64 {
        let has_field = pin.index() < NetId::SUPPLIES.len() + MAX_COUNTED_PINS;
        if has_field { 1 << (Openings::FIELD_BITS * (pin.index() - NetId::SUPPLIES.len())) } else { 0 }
    }

    pub fn spares(self, pin: Net) -> u8 {
        let field = self.0.checked_shr(Openings::one(pin).trailing_zeros()).unwrap_or(0);
        (field % Openings::HAS_ACCESS) as u8
    }

    pub fn has_access(self, pin: Net) -> bool {
        self.0 & (Openings::one(pin) * Openings::HAS_ACCESS) != 0
    }

    pub fn tracks(self, pin: Net) -> u8 {
        self.spares(pin) + u8::from(self.has_access(pin))
    }

    pub fn add(&mut self, pin: Net, kind: AccessKind) {
        self.0 += match kind {
            AccessKind::Spare => Openings::one(pin),
            AccessKind::Access => Openings::one(pin) * Openings::HAS_ACCESS,
        };
    }

    pub fn clear(&mut self, pin: Net) {
        self.0 &= !(Openings::one(pin) * ((1 << Openings::FIELD_BITS) - 1));
    }

    pub(super) fn bits(self) -> u64 {
        self.0
    }
}

const _: () = assert!(MAX_OPENING as u64 <= Openings::HAS_ACCESS);
const _: () = assert!(MAX_COUNTED_PINS * Openings::FIELD_BITS <= u64::BITS as usize);

/// Under `pins.min_opening`, the part of the V0 bans that holds for each kind of track.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct OpeningBans {
    /// Only drawn V0s bar a spare track.
    pub spare: Bans,
    /// Other access points bar an access point too. Spares bar neither.
    pub access: Bans,
}
