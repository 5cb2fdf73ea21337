use gearcell_tech::{Band, Layer, Length};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rect {
    pub x: Band,
    pub y: Band,
}

impl Rect {
    pub fn new(x: Band, y: Band) -> Rect {
        Rect { x, y }
    }

    pub fn square(x: Length, y: Length, size: Length) -> Rect {
        Rect::new(Band::around(x, size), Band::around(y, size))
    }

    /// Centred on (`x`, `y`), with an extent in x and one in y.
    pub fn around(x: Length, y: Length, (width, height): (Length, Length)) -> Rect {
        Rect::new(Band::around(x, width), Band::around(y, height))
    }

    pub fn covers(self, other: Rect) -> bool {
        self.x.covers(other.x) && self.y.covers(other.y)
    }

    /// Whether the two share any point, be it only on an edge.
    pub fn touches(self, other: Rect) -> bool {
        self.x.gap(other.x) <= Length::ZERO && self.y.gap(other.y) <= Length::ZERO
    }

    /// Whether the two share some area.
    pub fn overlaps(self, other: Rect) -> bool {
        self.x.gap(other.x) < Length::ZERO && self.y.gap(other.y) < Length::ZERO
    }
}

/// Its two corners, in nanometres.
impl std::fmt::Display for Rect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({}, {})-({}, {})", self.x.low, self.y.low, self.x.high, self.y.high)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub layer: Layer,
    pub rect: Rect,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub layer: Layer,
    pub x: Length,
    pub y: Length,
    pub text: String,
}

/// Exactly what goes into the GDS. It names no net but through its labels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Geometry {
    pub shapes: Vec<Shape>,
    pub labels: Vec<Label>,
}

impl Geometry {
    pub fn on(&self, layer: Layer) -> impl Iterator<Item = Rect> {
        self.shapes.iter().filter(move |shape| shape.layer == layer).map(|shape| shape.rect)
    }
}
