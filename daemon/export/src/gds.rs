use gds21::{GdsBoundary, GdsDateTime, GdsElement, GdsLibrary, GdsPoint, GdsStruct, GdsTextElem, GdsUnits};
use gearcell_layout::Rect;
use gearcell_tech::Length;

use crate::Variant;

/// A GDSII library with one flat structure for each variant.
pub fn gds(variants: &[Variant]) -> std::io::Result<Vec<u8>> {
    let unit_nm = Length::from_units(1).nm();
    let mut library = GdsLibrary::new("gearcell");
    library.units = GdsUnits::new(unit_nm * 1e-3, unit_nm * 1e-9);
    library.structs = variants.iter().map(structure).collect();
    // A fixed date, counted from 1900, keeps rebuilds byte-identical.
    library.set_all_dates(GdsDateTime { year: 100, month: 1, day: 1, hour: 0, minute: 0, second: 0 });
    let mut bytes = Vec::new();
    library.write(&mut bytes).map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(bytes)
}

fn structure(variant: &Variant) -> GdsStruct {
    let (tech, geometry) = (variant.tech, &variant.layout.geometry);
    let point = |x: Length, y: Length| GdsPoint::new(x.units(), y.units());
    let shapes = geometry.shapes.iter().map(|shape| {
        let Rect { x, y } = shape.rect;
        let corners = [(x.low, y.low), (x.high, y.low), (x.high, y.high), (x.low, y.high), (x.low, y.low)];
        let layer = tech.gds_layers[&shape.layer] as i16;
        GdsElement::GdsBoundary(GdsBoundary {
            layer,
            xy: corners.map(|(x, y)| point(x, y)).into(),
            ..Default::default()
        })
    });
    let labels = geometry.labels.iter().map(|label| {
        GdsElement::GdsTextElem(GdsTextElem {
            string: label.text.clone(),
            layer: tech.gds_layers[&label.layer] as i16,
            texttype: tech.label_datatype as i16,
            xy: point(label.x, label.y),
            ..Default::default()
        })
    });
    GdsStruct { elems: shapes.chain(labels).collect(), ..GdsStruct::new(variant.name()) }
}
