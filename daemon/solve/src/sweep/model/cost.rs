//! What is exact and what is a guess, as different types.
//!
//! A [`Cost`] is a part of the objective, or a lower bound on one, and proofs rest on it. A [`Rank`] orders
//! the states that a beam cannot all keep. A cost can become a rank or a guess, and there is no way back.

use std::ops::{Add, AddAssign};

use gearcell_tech::Length;

use crate::prices::{Prices, WIDTH_FIRST_UNIT};

/// A `Price`, or a part of one.
pub type Cost = i32;

/// More than any layout costs, and small enough to add to a few others.
pub const UNREACHABLE: Cost = i32::MAX / 4;

pub fn cost_of(length: Length, prices: &Prices) -> Cost {
    prices.of_wire(length) as Cost
}

/// With width first, the M2 rows in use are what is left of a cost after its wire.
pub fn m2_tracks_of(cost: Cost) -> Cost {
    cost % WIDTH_FIRST_UNIT as Cost
}

/// What something is likely to cost. It may be too high.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Guess(i32);

impl Guess {
    pub const NOTHING: Guess = Guess(0);

    pub fn of(cost: Cost) -> Guess {
        Guess(cost)
    }

    pub fn times(self, count: i32) -> Guess {
        Guess(self.0 * count)
    }
}

impl Add for Guess {
    type Output = Guess;
    fn add(self, other: Guess) -> Guess {
        Guess(self.0 + other.0)
    }
}

/// A cost with guesses added. Lower is more promising.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(i32);

impl Rank {
    /// Better than any true rank, even with a guess added.
    pub const BEST: Rank = Rank(i32::MIN / 2);
    pub const WORST: Rank = Rank(i32::MAX);

    pub fn of(cost: Cost) -> Rank {
        Rank(cost)
    }

    /// The part of it that is not `cost`.
    pub fn beyond(self, cost: Cost) -> Guess {
        Guess(self.0 - cost)
    }
}

impl Add<Guess> for Rank {
    type Output = Rank;
    fn add(self, guess: Guess) -> Rank {
        Rank(self.0 + guess.0)
    }
}

impl AddAssign<Guess> for Rank {
    fn add_assign(&mut self, guess: Guess) {
        self.0 += guess.0;
    }
}
