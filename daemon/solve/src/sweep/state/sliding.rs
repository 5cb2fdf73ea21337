//! The M1 wires that could still slide to a later track, and would save wire there.

use gearcell_tech::RowSet;

use crate::sweep::model::Net;

/// More are seldom open at once, and forgetting one only prunes less.
const CAPACITY: usize = 4;

/// It describes the cheapest way to a state, and is no part of the state itself: any two compare equal.
/// `transition/sliding.rs` says why that is safe.
#[derive(Clone, Copy)]
pub struct Sliding {
    nets: [Net; CAPACITY],
    /// The M0 rows with a wire that starts from one of them, and has had no event since.
    pub rows: RowSet,
    /// On a lattice, where only the last M1 wire counts: how many tracks have gone by since.
    pub tracks_since: u8,
}

impl Sliding {
    pub const NONE: Sliding = Sliding { nets: [Net::NONE; _], rows: RowSet::EMPTY, tracks_since: 0 };

    pub fn is_empty(&self) -> bool {
        self.nets == [Net::NONE; CAPACITY]
    }

    pub fn nets(&self) -> impl Iterator<Item = Net> {
        self.nets.into_iter().filter(|net| net.is_some())
    }

    pub fn add(&mut self, net: Net, rows: RowSet) {
        self.nets.rotate_right(1);
        self.nets[0] = net;
        self.rows = self.rows.union(rows);
    }

    pub fn remove(&mut self, net: Net) {
        self.nets = self.nets.map(|held| if held == net { Net::NONE } else { held });
    }
}

impl PartialEq for Sliding {
    fn eq(&self, _: &Sliding) -> bool {
        true
    }
}

impl Eq for Sliding {}
