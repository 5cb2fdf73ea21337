use std::io::{self, Write};

use gds21::{GdsBoundary, GdsDateTime, GdsElement, GdsLibrary, GdsPoint, GdsStruct, GdsTextElem, GdsUnits};
use gearcell_layout::{Label, Rect, Shape, flavour};
use gearcell_tech::{Layer, Length};

use crate::Variant;

/// The record that ends a library.
const ENDLIB: [u8; 4] = [0, 4, 4, 0];

/// A GDSII library with one flat structure for each variant. They must have one database unit.
pub fn gds(variants: &[Variant]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write_gds(variants, &mut bytes)?;
    Ok(bytes)
}

/// gds21 encodes only whole libraries, which take ten times their bytes in memory. So each structure is encoded
/// in a library of its own, and cut out of it.
pub(crate) fn write_gds(variants: &[Variant], out: &mut impl Write) -> io::Result<()> {
    let unit_of = |variant: &Variant| 1000.0 / f64::from(variant.tech.views.units_per_um);
    let unit_nm = variants.first().map_or(Length::from_units(1).nm(), unit_of);
    if variants.iter().any(|variant| unit_of(variant) != unit_nm) {
        return Err(io::Error::other("the cells differ in `gds.units_per_um`"));
    }
    let mut library = GdsLibrary::new("gearcell");
    library.units = GdsUnits::new(unit_nm * 1e-3, unit_nm * 1e-9);
    let header = without_end(&mut library)?;
    out.write_all(&header)?;
    for variant in variants {
        library.structs = vec![structure(variant)?];
        out.write_all(&without_end(&mut library)?[header.len()..])?;
    }
    out.write_all(&ENDLIB)
}

/// The records of a library, up to its `ENDLIB`.
fn without_end(library: &mut GdsLibrary) -> io::Result<Vec<u8>> {
    // A fixed date, counted from 1900, keeps rebuilds byte-identical.
    library.set_all_dates(GdsDateTime { year: 100, month: 1, day: 1, hour: 0, minute: 0, second: 0 });
    let mut bytes = Vec::new();
    library.write(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    bytes.truncate(bytes.len() - ENDLIB.len());
    Ok(bytes)
}

fn structure(variant: &Variant) -> io::Result<GdsStruct> {
    let (tech, geometry) = (variant.tech, &variant.layout.geometry);
    let mut elems = Vec::new();
    for &shape in &geometry.shapes {
        let datatype = if shape.layer == Layer::Boundary { tech.views.boundary_datatype } else { 0 };
        elems.push(boundary(variant, shape, datatype)?);
    }
    for label in &geometry.labels {
        if let Some(pin) = shape_under(variant, label).filter(|_| tech.views.pin_shapes) {
            elems.push(boundary(variant, pin, tech.label_datatype)?);
        }
        elems.push(GdsElement::GdsTextElem(GdsTextElem {
            string: label.text.clone(),
            layer: number(variant, label.layer),
            texttype: tech.label_datatype as i16,
            xy: point(variant, label.x, label.y)?,
            ..Default::default()
        }));
    }
    Ok(GdsStruct { elems, ..GdsStruct::new(variant.name()) })
}

fn shape_under(variant: &Variant, label: &Label) -> Option<Shape> {
    let place = Rect::square(label.x, label.y, Length::ZERO);
    let mut conductors = variant.layout.conductors.iter().map(|conductor| conductor.0);
    conductors.find(|shape| shape.layer == label.layer && shape.rect.covers(place))
}

fn boundary(variant: &Variant, Shape { layer, rect: Rect { x, y } }: Shape, datatype: u16) -> io::Result<GdsElement> {
    let corners = [(x.low, y.low), (x.high, y.low), (x.high, y.high), (x.low, y.high), (x.low, y.low)];
    Ok(GdsElement::GdsBoundary(GdsBoundary {
        layer: number(variant, layer),
        datatype: datatype as i16,
        xy: corners.into_iter().map(|(x, y)| point(variant, x, y)).collect::<io::Result<_>>()?,
        ..Default::default()
    }))
}

fn number(variant: &Variant, layer: Layer) -> i16 {
    let number = match layer {
        Layer::Threshold => flavour(variant.cell, variant.tech)
            .and_then(|flavour| flavour.gds_layer)
            .expect("the checker passes a threshold layer only if the flavour has one"),
        _ => variant.tech.gds_layers[&layer],
    };
    number as i16
}

/// Rounding would move an edge that has been checked.
fn point(variant: &Variant, x: Length, y: Length) -> io::Result<GdsPoint> {
    let views = &variant.tech.views;
    let off_grid =
        || io::Error::other(format!("({x}, {y}) in `{}` is off the grid of `gds.units_per_um`", variant.name()));
    views.in_units(x).zip(views.in_units(y)).map(|(x, y)| GdsPoint::new(x, y)).ok_or_else(off_grid)
}
