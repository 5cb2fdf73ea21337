//! Two values that are told apart by a side of the cell, or by a horizontal metal.

use std::ops::{Index, IndexMut};

use gearcell_tech::{Cut, Metal, Side};

/// One of the two horizontal metals. It also stands for the via between that metal and M1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    M0,
    M2,
}

impl Level {
    pub const BOTH: [Level; 2] = [Level::M0, Level::M2];

    pub fn metal(self) -> Metal {
        match self {
            Level::M0 => Metal::M0,
            Level::M2 => Metal::M2,
        }
    }

    pub fn via(self) -> Cut {
        match self {
            Level::M0 => Cut::V0,
            Level::M2 => Cut::V1,
        }
    }
}

macro_rules! pair {
    ($(#[$doc:meta])* $name:ident by $key:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $name<T>(pub [T; 2]);

        impl<T> $name<T> {
            pub fn from_fn(value: impl FnMut($key) -> T) -> $name<T> {
                $name($key::BOTH.map(value))
            }

            pub fn map<U>(self, change: impl FnMut(T) -> U) -> $name<U> {
                $name(self.0.map(change))
            }

            pub fn iter(&self) -> impl Iterator<Item = &T> {
                self.0.iter()
            }
        }

        impl<T: Copy> $name<T> {
            pub fn both(value: T) -> $name<T> {
                $name([value; 2])
            }
        }

        impl<T> Index<$key> for $name<T> {
            type Output = T;
            fn index(&self, key: $key) -> &T {
                &self.0[key as usize]
            }
        }

        impl<T> IndexMut<$key> for $name<T> {
            fn index_mut(&mut self, key: $key) -> &mut T {
                &mut self.0[key as usize]
            }
        }
    };
}

pair! {
    /// For N, and for P.
    BySide by Side
}

pair! {
    /// For M0 or its V0s, and for M2 or its V1s.
    ByLevel by Level
}
