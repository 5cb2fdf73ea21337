//! LEF: its sections, and the layers, vias, sites and macros that they describe. Lengths are in microns.

mod block;
mod grammar;
mod pads;
mod values;

use std::sync::Arc;

use gearcell_source::{Source, Span};

pub use self::block::{Block, blocks};
pub use self::grammar::{Section, Statement};
use crate::Read;
use crate::words::Words;
pub use crate::words::unescaped;

/// Each list is in the order of the file.
#[derive(Default)]
#[non_exhaustive]
pub struct Lef<'a> {
    pub layers: Vec<Layer<'a>>,
    /// The vias and the via rules.
    pub vias: Vec<Via<'a>>,
    pub sites: Vec<Site<'a>>,
    pub macros: Vec<Macro<'a>>,
    /// The statements of `PROPERTYDEFINITIONS`.
    pub properties: Vec<Statement<'a>>,
    /// The database units, if it states them.
    pub units_per_micron: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LayerKind {
    Routing,
    Cut,
    /// Its shapes are the outline of a macro that is no rectangle.
    Overlap,
    #[default]
    Other,
}

#[non_exhaustive]
pub struct Layer<'a> {
    pub name: &'a str,
    pub kind: LayerKind,
    pub is_vertical: bool,
    pub width: Option<f64>,
    /// From one track to the next, across the layer's direction.
    pub pitch: Option<f64>,
    /// Of the first track, across the layer's direction.
    pub offset: Option<f64>,
    /// Whether it has `LEF58_BACKSIDE`, and so lies under the transistors.
    pub is_backside: bool,
    /// Whether it has `LEF58_RIGHTWAYONGRIDONLY`, so that a router stays on its tracks even to reach a pin.
    pub is_gridded: bool,
    pub span: Span,
}

/// A rectangle or a polygon.
#[derive(Clone)]
#[non_exhaustive]
pub struct Shape<'a> {
    pub layer: &'a str,
    /// Left, bottom, right and top.
    pub bounds: [f64; 4],
    pub is_rectangle: bool,
    /// Its coordinates.
    pub span: Span,
}

#[non_exhaustive]
pub struct Via<'a> {
    pub name: &'a str,
    /// Whether it is a `VIARULE`.
    pub is_rule: bool,
    pub layers: Vec<&'a str>,
    /// Those that it lists.
    pub shapes: Vec<Shape<'a>>,
    /// Only in a via that is given by a rule and its parameters.
    pub generated: Option<GeneratedVia<'a>>,
    pub span: Span,
}

#[non_exhaustive]
pub struct GeneratedVia<'a> {
    pub rule: &'a str,
    /// The width and the height of its array of cuts.
    pub cuts: [f64; 2],
    /// How far the lower metal, and then the upper, reaches past the cuts in x and in y.
    pub enclosures: [[f64; 2]; 2],
    /// Those four numbers.
    pub enclosures_span: Span,
}

#[non_exhaustive]
pub struct Site<'a> {
    pub name: &'a str,
    /// Width and height.
    pub size: Option<[f64; 2]>,
}

#[non_exhaustive]
pub struct Macro<'a> {
    pub name: &'a str,
    /// In capitals, and without its subclass: `CORE`, `BLOCK`, `COVER` and so on.
    pub class: Option<String>,
    /// Width and height.
    pub size: Option<[f64; 2]>,
    /// What is added to its shapes to put its lower left corner at 0, 0.
    pub origin: [f64; 2],
    pub site: Option<&'a str>,
    pub pins: Vec<Pin<'a>>,
    pub obstructions: Vec<Shape<'a>>,
    pub span: Span,
}

#[non_exhaustive]
pub struct Pin<'a> {
    pub name: &'a str,
    /// In capitals: `SIGNAL`, `POWER`, `GROUND` and so on.
    pub usage: String,
    /// Those of all its ports.
    pub shapes: Vec<Shape<'a>>,
}

impl Section<'_> {
    /// It must be one of those of `source`.
    pub fn span(&self, source: &Arc<Source>) -> Span {
        span(source, self.ends)
    }
}

impl Pin<'_> {
    pub fn is_supply(&self) -> bool {
        self.usage == "POWER" || self.usage == "GROUND"
    }
}

pub fn parse(source: &Arc<Source>) -> Read<Lef<'_>> {
    values::lef(source, sections(source)?).map_err(|fault| fault.in_file(source))
}

/// The structure alone, for what `parse` has no type for.
pub fn sections(source: &Arc<Source>) -> Read<Vec<Section<'_>>> {
    Words::all(source.text()).and_then(|words| grammar::library(&words)).map_err(|fault| fault.in_file(source))
}

fn span(source: &Arc<Source>, [first, last]: [&str; 2]) -> Span {
    source.span_of(first).through(&source.span_of(last))
}
