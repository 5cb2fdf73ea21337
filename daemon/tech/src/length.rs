use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Rem, Sub};

use serde::{Deserialize, Serialize};

/// A length or a coordinate, as a whole number of database units of 0.25 nm.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Length(i32);

impl Length {
    pub const ZERO: Length = Length(0);
    pub const UNITS_PER_NM: i32 = 4;

    pub const fn from_units(units: i32) -> Length {
        Length(units)
    }

    /// `None` unless `nm` is a whole number of units and less than a millimetre.
    pub fn from_nm(nm: f64) -> Option<Length> {
        let units = nm * f64::from(Self::UNITS_PER_NM);
        (units.fract() == 0.0 && nm.abs() < 1e6).then_some(Length(units as i32))
    }

    pub const fn units(self) -> i32 {
        self.0
    }

    /// For reports. The value is exact, as a unit is a power of two.
    pub fn nm(self) -> f64 {
        f64::from(self.0) / f64::from(Self::UNITS_PER_NM)
    }

    #[must_use]
    pub fn abs(self) -> Length {
        Length(self.0.abs())
    }

    #[must_use]
    pub fn gcd(self, other: Length) -> Length {
        if other == Length::ZERO { self } else { other.gcd(self % other) }
    }

    /// Whether the point (`dx`, `dy`) is nearer to the origin than this length.
    pub fn exceeds_distance(self, dx: Length, dy: Length) -> bool {
        let square = |length: Length| i64::from(length.0).pow(2);
        square(dx) + square(dy) < square(self)
    }
}

/// In nanometres, without a unit.
impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.nm(), f)
    }
}

impl fmt::Debug for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}nm")
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $other:ty, $value:expr) => {
        impl $name<$other> for Length {
            type Output = Length;
            fn $method(self, other: $other) -> Length {
                Length(self.0.$method($value(other)))
            }
        }
    };
}

operator!(Add, add, Length, Length::units);
operator!(Sub, sub, Length, Length::units);
operator!(Rem, rem, Length, Length::units);
operator!(Mul, mul, i32, i32::from);
operator!(Div, div, i32, i32::from);

/// How many whole times the other length fits.
impl Div for Length {
    type Output = i32;
    fn div(self, other: Length) -> i32 {
        self.0 / other.0
    }
}

impl Neg for Length {
    type Output = Length;
    fn neg(self) -> Length {
        Length(-self.0)
    }
}

impl AddAssign for Length {
    fn add_assign(&mut self, other: Length) {
        self.0 += other.0;
    }
}

impl std::iter::Sum for Length {
    fn sum<I: Iterator<Item = Length>>(lengths: I) -> Length {
        lengths.fold(Length::ZERO, Add::add)
    }
}

/// A closed range along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Band {
    pub low: Length,
    pub high: Length,
}

impl Band {
    pub fn new(low: Length, high: Length) -> Band {
        Band { low, high }
    }

    pub fn around(centre: Length, size: Length) -> Band {
        Band::new(centre - size / 2, centre + size / 2)
    }

    pub fn size(self) -> Length {
        self.high - self.low
    }

    pub fn centre(self) -> Length {
        (self.low + self.high) / 2
    }

    #[must_use]
    pub fn grown(self, by: Length) -> Band {
        Band::new(self.low - by, self.high + by)
    }

    /// The smallest band that holds both.
    #[must_use]
    pub fn hull(self, other: Band) -> Band {
        Band::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn contains(self, point: Length) -> bool {
        self.low <= point && point <= self.high
    }

    pub fn covers(self, other: Band) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The clear distance to `other`: zero if they touch, negative if they overlap.
    pub fn gap(self, other: Band) -> Length {
        self.low.max(other.low) - self.high.min(other.high)
    }
}
