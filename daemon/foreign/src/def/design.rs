//! A plainer view of a DEF: its rows, vertical tracks, instances and hard blockages.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use super::{Firmness, Instance, Outline, SiteRow, read};
use crate::Read;

/// Cells of one row height are never turned on their side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orientation {
    /// From left to right.
    pub mirrored: bool,
    pub upside_down: bool,
}

const ORIENTATIONS: [&str; 4] = ["N", "FN", "FS", "S"];

impl Orientation {
    pub fn name(self) -> &'static str {
        ORIENTATIONS[usize::from(self.mirrored) + 2 * usize::from(self.upside_down)]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub x: i64,
    pub y: i64,
    pub sites: i64,
    /// `None` in a row of one site.
    pub step: Option<i64>,
    pub upside_down: bool,
}

/// Vertical tracks.
pub struct Tracks<'a> {
    pub layers: Vec<&'a str>,
    pub start: i64,
    pub step: i64,
    pub span: Span,
}

pub struct Placement {
    pub x: i64,
    pub y: i64,
    /// `None` if it is turned on its side.
    pub orientation: Option<Orientation>,
    pub is_fixed: bool,
    /// From the point to the orientation.
    pub span: Span,
}

pub struct Component<'a> {
    pub name: &'a str,
    pub master: Span,
    pub placement: Option<Placement>,
}

#[derive(Default)]
pub struct Design<'a> {
    pub units_per_micron: i64,
    pub rows: Vec<Row>,
    pub tracks: Vec<Tracks<'a>>,
    pub components: Vec<Component<'a>>,
    /// Where no cell may stand: left, bottom, right and top.
    pub blockages: Vec<[i64; 4]>,
}

pub fn parse(source: &Arc<Source>) -> Read<Design<'_>> {
    let def = read(source)?;
    let vertical = def.tracks.into_iter().filter(|tracks| tracks.is_vertical);
    let tracks = vertical.map(|it| Tracks { layers: it.layers, start: it.start, step: it.step, span: it.span });
    let hard = def.blockages.iter().filter(|blockage| blockage.firmness == Firmness::Hard);
    Ok(Design {
        units_per_micron: def.units_per_micron,
        rows: def.rows.iter().map(row).collect::<Read<_>>()?,
        tracks: tracks.collect(),
        components: def.instances.into_iter().map(component).collect(),
        blockages: hard.flat_map(|blockage| &blockage.outlines).map(Outline::bounds).collect(),
    })
}

fn row(row: &SiteRow) -> Read<Row> {
    if row.count[1] != 1 {
        return Err(Diagnostic::error("syntax", &row.name, "only horizontal rows are supported").into());
    }
    Ok(Row {
        x: row.origin[0],
        y: row.origin[1],
        sites: row.count[0],
        step: Some(row.step[0]).filter(|&step| step > 0),
        upside_down: row.transform.upright().is_some_and(|orientation| orientation.upside_down),
    })
}

fn component(instance: Instance<'_>) -> Component<'_> {
    let placement = instance.location.map(|at| Placement {
        x: at.point[0],
        y: at.point[1],
        orientation: at.transform.upright(),
        is_fixed: at.is_fixed(),
        span: at.span,
    });
    Component { name: instance.name, master: instance.master, placement }
}
