//! A net in one byte, and a set of nets in two words.

use std::ops::{BitAnd, BitOr, BitOrAssign, Not};

use gearcell_netlist::{MAX_NETS, NetId};

use super::{BySide, Cost};

/// A net in one byte, or the lack of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Net(u8);

const _: () = assert!(MAX_NETS <= u128::BITS as usize);

impl Net {
    pub const NONE: Net = Net(u8::MAX);
    /// Stands for several pins at once, and equals none of them.
    pub const SEVERAL: Net = Net(u8::MAX - 1);

    pub fn is_some(self) -> bool {
        self != Net::NONE
    }

    pub fn id(self) -> Option<NetId> {
        self.is_some().then(|| NetId::new(self.index()))
    }

    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    pub fn byte(self) -> u8 {
        self.0
    }

    pub fn is_supply(self) -> bool {
        self.index() < NetId::SUPPLIES.len()
    }
}

impl From<NetId> for Net {
    fn from(net: NetId) -> Net {
        Net(net.index() as u8)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetSet(u128);

impl NetSet {
    pub const SIGNALS: NetSet = NetSet(!0 << NetId::SUPPLIES.len());

    /// The set of just this net, or the empty set.
    pub fn of(net: Net) -> NetSet {
        NetSet(1u128.checked_shl(u32::from(net.0)).unwrap_or(0))
    }

    pub fn from_low_bits(bits: u64) -> NetSet {
        NetSet(u128::from(bits))
    }

    pub fn of_pair(BySide([n, p]): BySide<Net>) -> NetSet {
        NetSet::of(n) | NetSet::of(p)
    }

    /// `net` must not be `NONE`.
    pub fn contains(self, net: Net) -> bool {
        self.0 >> (net.0 & 127) & 1 == 1
    }

    /// Those with a lower number than `net`, which must not be `NONE`.
    pub fn before(self, net: Net) -> NetSet {
        NetSet(self.0 & ((1 << (net.0 & 127)) - 1))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// As a `Cost`, since it is mostly multiplied by one.
    pub fn len(self) -> Cost {
        // Most cells have no net in the upper half, and counting is slow without an instruction for it.
        let upper = (self.0 >> 64) as u64;
        ((self.0 as u64).count_ones() + if upper == 0 { 0 } else { upper.count_ones() }) as Cost
    }

    pub fn iter(self) -> impl Iterator<Item = Net> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let net = (left != 0).then(|| Net(left.trailing_zeros() as u8));
            left &= left.wrapping_sub(1);
            net
        })
    }
}

impl FromIterator<NetId> for NetSet {
    fn from_iter<I: IntoIterator<Item = NetId>>(nets: I) -> NetSet {
        nets.into_iter().map(Net::from).collect()
    }
}

impl FromIterator<Net> for NetSet {
    fn from_iter<I: IntoIterator<Item = Net>>(nets: I) -> NetSet {
        nets.into_iter().fold(NetSet::default(), |set, net| set | NetSet::of(net))
    }
}

impl BitOr for NetSet {
    type Output = NetSet;
    fn bitor(self, other: NetSet) -> NetSet {
        NetSet(self.0 | other.0)
    }
}

impl BitOrAssign for NetSet {
    fn bitor_assign(&mut self, other: NetSet) {
        self.0 |= other.0;
    }
}

impl BitAnd for NetSet {
    type Output = NetSet;
    fn bitand(self, other: NetSet) -> NetSet {
        NetSet(self.0 & other.0)
    }
}

impl Not for NetSet {
    type Output = NetSet;
    fn not(self) -> NetSet {
        NetSet(!self.0)
    }
}
