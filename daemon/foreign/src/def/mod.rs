//! DEF: all that it says about where cells may stand. Lengths are in its own database units.

mod design;
mod grammar;
mod placement;

use std::sync::Arc;

use gearcell_source::{Source, Span};

pub use self::design::{Component, Design, Orientation, Placement, Row, Tracks, parse};
use crate::Read;
pub use crate::words::unescaped;

pub type Point = [i64; 2];

#[derive(Default)]
#[non_exhaustive]
pub struct Def<'a> {
    pub units_per_micron: i64,
    pub die: Option<Outline>,
    pub rows: Vec<SiteRow<'a>>,
    pub tracks: Vec<TrackSet<'a>>,
    pub instances: Vec<Instance<'a>>,
    /// Those for placement.
    pub blockages: Vec<Blockage<'a>>,
    /// The instances that a blockage of any kind belongs to.
    pub blockage_owners: Vec<&'a str>,
    pub regions: Vec<Region>,
    pub groups: Vec<Group<'a>>,
    /// The signal nets that have wires.
    pub routed_nets: Vec<RoutedNet<'a>>,
    /// The keywords that may constrain a placement, and that have no type here: unknown or obsolete ones.
    pub unread: Vec<Span>,
}

/// A rectangle by two opposite corners, or a polygon by all of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    pub corners: Vec<Point>,
    pub span: Span,
}

impl Outline {
    /// Left, bottom, right and top.
    pub fn bounds(&self) -> [i64; 4] {
        let along = |axis: usize| self.corners.iter().map(move |corner| corner[axis]);
        [along(0).min(), along(1).min(), along(0).max(), along(1).max()].map(Option::unwrap_or_default)
    }
}

/// One of the eight orientations: quarter turns against the clock, and then perhaps a flip from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transform {
    quarter_turns: usize,
    is_flipped: bool,
}

impl Transform {
    const NAMES: [&str; 8] = ["N", "W", "S", "E", "FN", "FW", "FS", "FE"];

    fn named(name: &str) -> Option<Transform> {
        let index = Transform::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name))?;
        Some(Transform { quarter_turns: index % 4, is_flipped: index >= 4 })
    }

    pub fn name(self) -> &'static str {
        Transform::NAMES[self.quarter_turns + 4 * usize::from(self.is_flipped)]
    }

    /// `None` if it turns a cell on its side.
    pub fn upright(self) -> Option<Orientation> {
        match self.quarter_turns {
            0 => Some(Orientation { mirrored: self.is_flipped, upside_down: false }),
            2 => Some(Orientation { mirrored: !self.is_flipped, upside_down: true }),
            _ => None,
        }
    }

    /// Where a point of a macro of this size ends up, from the lower left corner of the placed macro.
    pub fn apply(self, mut point: Point, mut size: Point) -> Point {
        for _ in 0..self.quarter_turns {
            point = [size[1] - point[1], point[0]];
            size = [size[1], size[0]];
        }
        if self.is_flipped { [size[0] - point[0], point[1]] } else { point }
    }
}

#[non_exhaustive]
pub struct SiteRow<'a> {
    pub name: Span,
    pub site: &'a str,
    pub origin: Point,
    pub transform: Transform,
    /// Of its sites, in x and in y.
    pub count: [i64; 2],
    /// 0 where the file gives none.
    pub step: [i64; 2],
}

/// One `TRACKS` statement.
#[non_exhaustive]
pub struct TrackSet<'a> {
    pub is_vertical: bool,
    pub layers: Vec<&'a str>,
    pub start: i64,
    pub count: i64,
    pub step: i64,
    /// Of the step.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    Placed,
    Fixed,
    Cover,
}

#[non_exhaustive]
pub struct Location {
    /// The lower left corner, in whatever orientation.
    pub point: Point,
    pub transform: Transform,
    pub status: Status,
    /// From the point to the orientation.
    pub span: Span,
}

impl Location {
    pub fn is_fixed(&self) -> bool {
        self.status != Status::Placed
    }
}

/// A placement blockage around an instance, which turns with it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Halo {
    /// Left, bottom, right and top.
    pub margins: [i64; 4],
    pub is_soft: bool,
}

/// What follows `+ REGION`.
#[derive(Clone)]
pub enum Confinement {
    Named(Span),
    /// The older form, with a rectangle in place of the name.
    Within(Outline),
}

#[non_exhaustive]
pub struct Instance<'a> {
    pub name: &'a str,
    pub master: Span,
    /// `None` if it is not placed.
    pub location: Option<Location>,
    pub halo: Option<Halo>,
    pub region: Option<Confinement>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Firmness {
    Hard,
    /// It binds only the first placement.
    Soft,
    /// Cells may fill this percentage of it.
    Partial(f64),
}

#[non_exhaustive]
pub struct Blockage<'a> {
    pub firmness: Firmness,
    pub outlines: Vec<Outline>,
    /// The instance that it belongs to.
    pub owner: Option<&'a str>,
    /// Of its keyword.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RegionKind {
    /// Its members stay inside. This is a region without a `TYPE`.
    Inclusive,
    /// Its members stay inside, and all other cells outside.
    Fence,
    /// Its members had better stay inside.
    Guide,
}

#[non_exhaustive]
pub struct Region {
    pub name: Span,
    pub kind: RegionKind,
    pub outlines: Vec<Outline>,
}

#[non_exhaustive]
pub struct Group<'a> {
    pub name: &'a str,
    /// Names of instances, in which `*` stands for any text.
    pub members: Vec<Span>,
    pub region: Option<Confinement>,
}

#[non_exhaustive]
pub struct RoutedNet<'a> {
    pub name: Span,
    /// Those that it connects. `*` is every instance that has the pin.
    pub instances: Vec<&'a str>,
}

pub fn read(source: &Arc<Source>) -> Read<Def<'_>> {
    grammar::file(source).map_err(|fault| fault.in_file(source))
}
