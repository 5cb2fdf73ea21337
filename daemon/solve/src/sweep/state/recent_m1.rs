//! On a lattice, where the last M1 wires lie.

use crate::sweep::model::RECENT_TRACKS;

/// Bit `d` is set if the track `d` back has an M1 wire that still matters: one that is too near for another, or
/// from which on access points are pending. Bit 0 is the current track. Without a lattice it stays empty.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RecentM1(u16);

const _: () = assert!(RECENT_TRACKS == u16::BITS as usize);

impl RecentM1 {
    pub fn add_here(&mut self) {
        self.0 |= 1;
    }

    pub fn is_here(self) -> bool {
        self.0 & 1 == 1
    }

    /// How many tracks back the last wire lies, or `RECENT_TRACKS` if none matters.
    pub fn last(self) -> usize {
        self.0.trailing_zeros() as usize
    }

    /// How many tracks back the `nth` wire before the current track lies, counting from 1.
    pub fn distance(self, nth: usize) -> usize {
        let mut before = self.0 & !1;
        for _ in 1..nth {
            before &= before.wrapping_sub(1);
        }
        before.trailing_zeros() as usize
    }

    /// How many wires lie before the current track, and no more than `tracks` back.
    pub fn count_within(self, tracks: usize) -> usize {
        (self.up_to(tracks).0 & !1).count_ones() as usize
    }

    /// As seen from the next track, without the wires that are then more than `kept` tracks back.
    pub fn advanced(self, kept: usize) -> RecentM1 {
        RecentM1(self.0 << 1).up_to(kept)
    }

    fn up_to(self, tracks: usize) -> RecentM1 {
        RecentM1(self.0 & u16::MAX >> (RECENT_TRACKS - 1).saturating_sub(tracks))
    }

    pub(super) fn bits(self) -> u64 {
        u64::from(self.0)
    }
}
