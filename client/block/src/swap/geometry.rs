//! Rectangles on a chip.
//!
//! A DEF and a library have units of their own. Lengths in the swap are in the product of the two, where
//! both are whole.

use anyhow::Result;
use gearcell_foreign::def::{Outline, Point};

use super::refuse;
use crate::library::UNITS_PER_MICRON;

/// The work of cutting a polygon up grows with the square of this.
const MAX_CORNERS: usize = 4096;

/// From the DEF's units.
pub(super) fn scaled(length: i64) -> i64 {
    length * UNITS_PER_MICRON
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rect {
    pub left: i64,
    pub bottom: i64,
    pub right: i64,
    pub top: i64,
}

impl Rect {
    pub fn between(a: Point, b: Point) -> Rect {
        Rect { left: a[0].min(b[0]), bottom: a[1].min(b[1]), right: a[0].max(b[0]), top: a[1].max(b[1]) }
    }

    pub fn at([x, y]: Point, [width, height]: Point) -> Rect {
        Rect::between([x, y], [x + width, y + height])
    }

    fn is_empty(self) -> bool {
        self.left >= self.right || self.bottom >= self.top
    }

    /// `None` if they only touch.
    pub fn common(self, other: Rect) -> Option<Rect> {
        let common = Rect {
            left: self.left.max(other.left),
            bottom: self.bottom.max(other.bottom),
            right: self.right.min(other.right),
            top: self.top.min(other.top),
        };
        (!common.is_empty()).then_some(common)
    }

    pub fn overlaps(self, other: Rect) -> bool {
        self.common(other).is_some()
    }

    pub fn area(self) -> f64 {
        (self.right - self.left) as f64 * (self.top - self.bottom) as f64
    }

    /// What is left of it outside all of `others`.
    pub fn without(self, others: &[Rect]) -> Vec<Rect> {
        let mut parts = vec![self];
        for &other in others.iter().filter(|other| other.overlaps(self)) {
            parts = parts.into_iter().flat_map(|part| part.around(other)).collect();
        }
        parts
    }

    pub fn is_inside(self, area: &[Rect]) -> bool {
        self.without(area).is_empty()
    }

    fn around(self, other: Rect) -> Vec<Rect> {
        let Some(hole) = self.common(other) else { return vec![self] };
        let sides = [
            Rect { right: hole.left, ..self },
            Rect { left: hole.right, ..self },
            Rect { bottom: self.bottom, top: hole.bottom, ..hole },
            Rect { bottom: hole.top, top: self.top, ..hole },
        ];
        sides.into_iter().filter(|side| !side.is_empty()).collect()
    }
}

/// The area of some outlines. A polygon is cut into horizontal slabs.
pub(super) fn rectangles(outlines: &[Outline]) -> Result<Vec<Rect>> {
    let mut rects = Vec::new();
    for outline in outlines {
        let corners: Vec<Point> = outline.corners.iter().map(|corner| corner.map(scaled)).collect();
        if let [a, b] = corners[..] {
            rects.push(Rect::between(a, b));
            continue;
        }
        if corners.len() > MAX_CORNERS {
            return refuse("limit", &outline.span, format!("a polygon may have {MAX_CORNERS} corners at most"));
        }
        let edges = || corners.iter().zip(corners.iter().cycle().skip(1));
        if edges().any(|(a, b)| a[0] != b[0] && a[1] != b[1]) {
            return refuse("unsupported", &outline.span, "this polygon has a slanted edge");
        }
        let mut levels: Vec<i64> = corners.iter().map(|corner| corner[1]).collect();
        levels.sort_unstable();
        levels.dedup();
        for slab in levels.windows(2) {
            let crossing = edges().filter(|(a, b)| a[1].min(b[1]) <= slab[0] && slab[1] <= a[1].max(b[1]));
            let mut sides: Vec<i64> = crossing.map(|(a, _)| a[0]).collect();
            sides.sort_unstable();
            rects.extend(sides.chunks_exact(2).map(|pair| Rect::between([pair[0], slab[0]], [pair[1], slab[1]])));
        }
    }
    Ok(rects)
}
