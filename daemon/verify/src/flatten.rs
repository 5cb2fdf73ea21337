//! One structure of a GDS, with all that it refers to, as rectangles and labels on the technology's layers.

use std::collections::{BTreeMap, BTreeSet};

use gds21::{GdsElement, GdsLibrary, GdsPath, GdsPoint, GdsStrans, GdsStruct};
use gearcell_check::{Rule, Violation};
use gearcell_layout::{Geometry, Label, Rect, Shape};
use gearcell_tech::{Band, Flavour, Layer, Length, Technology};

use crate::polygon::{self, Corners, Point};
use crate::{Error, UnknownLayer};

/// Several times what the widest cell has.
const MAX_ELEMENTS: usize = 100_000;
const MAX_DEPTH: usize = 64;
/// A tenth of a millimetre is far outside any cell, and keeps sums of lengths from overflow.
const MAX_NM: f64 = 1e5;

pub(crate) struct Structures<'a> {
    by_name: BTreeMap<&'a str, &'a GdsStruct>,
    unit_nm: f64,
}

/// What one structure holds.
#[derive(Default)]
pub(crate) struct Flat {
    /// The labels, the boundary, and the shapes on datatype 0.
    pub geometry: Geometry,
    /// The shapes on other datatypes of the technology's layers. They may or may not go on the mask.
    pub doubtful: Vec<Shape>,
    /// The shapes on the datatype of the labels, which are among the others too.
    pub pins: Vec<Shape>,
    pub unknown_layers: BTreeSet<UnknownLayer>,
    /// For shapes that are no rectangles on the manufacturing grid.
    pub violations: Vec<Violation>,
}

impl Flat {
    /// One for each label that lies in no pin shape, on a layer that has some. Kits leave them out of whole cells.
    pub fn labels_without_shapes(&self) -> Vec<Violation> {
        let mut found = Vec::new();
        for label in self.geometry.labels.iter().filter(|label| self.pins.iter().any(|pin| pin.layer == label.layer)) {
            let place = Rect::square(label.x, label.y, Length::ZERO);
            if !self.pins.iter().any(|pin| pin.layer == label.layer && pin.rect.covers(place)) {
                found.push(Violation::new(
                    Rule::Label,
                    Some(place),
                    format!("the label `{}` is in no pin shape", label.text),
                ));
            }
        }
        found
    }
}

/// A turn by right angles, which may follow a flip, and then a shift.
#[derive(Clone, Copy)]
struct Transform {
    x_axis: Point,
    y_axis: Point,
    origin: Point,
}

impl Transform {
    const IDENTITY: Transform = Transform { x_axis: [1, 0], y_axis: [0, 1], origin: [0, 0] };

    fn turn(self, [x, y]: Point) -> Point {
        [0, 1].map(|axis| self.x_axis[axis] * x + self.y_axis[axis] * y)
    }

    fn apply(self, point: Point) -> Point {
        [0, 1].map(|axis| self.turn(point)[axis] + self.origin[axis])
    }

    /// That of an instance inside this one. `None` if it is scaled, or turned by another angle.
    fn nested(self, origin: Point, strans: Option<&GdsStrans>) -> Option<Transform> {
        let GdsStrans { reflected, mag, angle, abs_angle, .. } = strans.cloned().unwrap_or_default();
        let quarters = angle.unwrap_or(0.0).rem_euclid(360.0) / 90.0;
        if quarters.fract() != 0.0 || mag.is_some_and(|mag| mag != 1.0) || abs_angle {
            return None;
        }
        let [cos, sin] = [[1, 0], [0, 1], [-1, 0], [0, -1]][quarters as usize % 4];
        let y_axis = if reflected { [sin, -cos] } else { [-sin, cos] };
        Some(Transform { x_axis: self.turn([cos, sin]), y_axis: self.turn(y_axis), origin: self.apply(origin) })
    }
}

/// In half units of the file, so that half the width of a path is whole.
fn point(point: &GdsPoint) -> Point {
    [point.x, point.y].map(|coordinate| 2 * i64::from(coordinate))
}

fn points(points: &[GdsPoint]) -> Vec<Point> {
    points.iter().map(point).collect()
}

impl<'a> Structures<'a> {
    pub fn new(library: &'a GdsLibrary) -> Result<Structures<'a>, Error> {
        let unit_nm = library.units.db_unit() * 1e9;
        if !(1e-6..=1e3).contains(&unit_nm) {
            return Err(Error::Malformed(format!("its database unit is {unit_nm} nm")));
        }
        let mut by_name = BTreeMap::new();
        for structure in &library.structs {
            if by_name.insert(structure.name.as_str(), structure).is_some() {
                return Err(Error::Malformed(format!("two structures are named `{}`", structure.name)));
            }
        }
        Ok(Structures { by_name, unit_nm })
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.by_name.keys().copied()
    }

    /// `flavour` is that of the cell, whose layer becomes [`Layer::Threshold`].
    pub fn flatten(&self, name: &str, tech: &Technology, flavour: Option<&Flavour>) -> Result<Flat, Error> {
        let mut walk = Walk { structures: self, tech, flavour, top: name, flat: Flat::default(), seen: 0 };
        walk.visit(name, Transform::IDENTITY, 0)?;
        Ok(walk.flat)
    }
}

struct Walk<'a> {
    structures: &'a Structures<'a>,
    tech: &'a Technology,
    flavour: Option<&'a Flavour>,
    top: &'a str,
    flat: Flat,
    seen: usize,
}

impl Walk<'_> {
    fn visit(&mut self, name: &str, transform: Transform, depth: usize) -> Result<(), Error> {
        let missing = || Error::Malformed(format!("`{}` refers to `{name}`, which is not in the file", self.top));
        let structure = self.structures.by_name.get(name).ok_or_else(missing)?;
        self.seen += 1;
        for element in &structure.elems {
            self.seen += 1;
            let shapes = self.flat.geometry.shapes.len() + self.flat.doubtful.len();
            if self.seen + shapes > MAX_ELEMENTS || depth > MAX_DEPTH {
                return Err(Error::TooLarge(self.top.to_owned()));
            }
            match element {
                GdsElement::GdsBoundary(it) => self.polygon(it.layer, it.datatype, &it.xy, transform),
                GdsElement::GdsBox(it) => self.polygon(it.layer, it.boxtype, &it.xy, transform),
                GdsElement::GdsPath(it) => self.path(it, transform),
                GdsElement::GdsTextElem(it) if it.texttype as u16 == self.tech.label_datatype => {
                    let place = transform.apply(point(&it.xy)).map(|coordinate| self.length(coordinate));
                    if let (Some(layer), [Some((x, _)), Some((y, _))]) = (self.layer(it.layer), place) {
                        self.flat.geometry.labels.push(Label {
                            layer,
                            x,
                            y,
                            text: it.string.trim_end_matches('\0').to_owned(),
                        });
                    }
                }
                GdsElement::GdsStructRef(it) => {
                    self.instance(&it.name, transform.nested(point(&it.xy), it.strans.as_ref()), depth)?;
                }
                GdsElement::GdsArrayRef(it) => {
                    let ([origin, across, up], [columns, rows]) =
                        (it.xy.each_ref().map(point), [it.cols, it.rows].map(i64::from));
                    if columns < 1 || rows < 1 || columns * rows > MAX_ELEMENTS as i64 {
                        return Err(Error::Malformed(format!("`{name}` has an array of {columns} by {rows}")));
                    }
                    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
                        let step = |end: Point, axis: usize, index, count| (end[axis] - origin[axis]) * index / count;
                        let at = [0, 1]
                            .map(|axis| origin[axis] + step(across, axis, column, columns) + step(up, axis, row, rows));
                        self.instance(&it.name, transform.nested(at, it.strans.as_ref()), depth)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn instance(&mut self, name: &str, transform: Option<Transform>, depth: usize) -> Result<(), Error> {
        let Some(transform) = transform else {
            self.seen += 1;
            self.complain(None, format!("`{name}` is placed at a scale or a slant"));
            return Ok(());
        };
        self.visit(name, transform, depth + 1)
    }

    /// A layer above the top metal is kept too, for the checker to refuse.
    fn layer(&self, number: i16) -> Option<Layer> {
        let (tech, number) = (self.tech, number as u16);
        if self.flavour.is_some_and(|flavour| flavour.gds_layer == Some(number)) {
            return Some(Layer::Threshold);
        }
        let is_known = |layer: Layer| tech.has_layer(layer) || tech.is_above_top_metal(layer);
        Layer::all().find(|&layer| tech.gds_layers[&layer] == number && is_known(layer))
    }

    /// The datatype of the shapes that go on the mask.
    fn datatype_of(&self, layer: Layer) -> u16 {
        if layer == Layer::Boundary { self.tech.views.boundary_datatype } else { 0 }
    }

    /// The layer that a shape counts on, if any. Notes each layer and datatype that the technology lacks.
    fn layer_of_shape(&mut self, number: i16, datatype: i16) -> Option<Layer> {
        let (layer, number, datatype) = (self.layer(number), number as u16, datatype as u16);
        let drawn = self.tech.threshold.flavours.iter().find(|flavour| flavour.gds_layer == Some(number));
        if let (Some(drawn), Some(own)) = (drawn, self.flavour)
            && drawn != own
        {
            let message = format!("the cell is `{}`, and has the layer of `{}`", own.name, drawn.name);
            self.flat.violations.push(Violation::new(Rule::Threshold, None, message));
            return None;
        }
        // The boundary is no mask, so another outline beside it can do no harm.
        let layer = layer.filter(|&layer| layer != Layer::Boundary || datatype == self.datatype_of(layer));
        if layer.is_none_or(|layer| ![self.datatype_of(layer), self.tech.label_datatype].contains(&datatype)) {
            self.flat.unknown_layers.insert(UnknownLayer { number, datatype, checked_as: layer });
        }
        layer
    }

    /// The nearest length, and whether that is exact. `None` if it is far outside any cell.
    fn length(&self, half_units: i64) -> Option<(Length, bool)> {
        let nm = half_units as f64 * self.structures.unit_nm / 2.0;
        let units = nm * f64::from(Length::UNITS_PER_NM);
        (nm.abs() <= MAX_NM).then(|| (Length::from_units(units.round() as i32), (units - units.round()).abs() < 1e-4))
    }

    fn polygon(&mut self, number: i16, datatype: i16, xy: &[GdsPoint], transform: Transform) {
        if let Some(layer) = self.layer_of_shape(number, datatype) {
            self.add(layer, datatype, polygon::of_polygon(&points(xy)), xy, transform);
        }
    }

    fn path(&mut self, path: &GdsPath, transform: Transform) {
        let Some(layer) = self.layer_of_shape(path.layer, path.datatype) else { return };
        let half_width = i64::from(path.width.unwrap_or(0)).abs();
        let extensions = match path.path_type.unwrap_or(0) {
            0 => Some([0; 2]),
            2 => Some([half_width; 2]),
            4 => Some([path.begin_extn, path.end_extn].map(|length| 2 * i64::from(length.unwrap_or(0)))),
            _ => None,
        };
        let parts = extensions.and_then(|extensions| polygon::of_path(&points(&path.xy), half_width, extensions));
        self.add(layer, path.datatype, parts, &path.xy, transform);
    }

    /// `parts` is `None` if the shape with this `outline` is not made of rectangles.
    fn add(
        &mut self,
        layer: Layer,
        datatype: i16,
        parts: Option<Vec<Corners>>,
        outline: &[GdsPoint],
        transform: Transform,
    ) {
        let name = layer.name();
        let Some(parts) = parts else {
            let place = self.hull(&points(outline), transform).map(|(rect, _)| rect);
            return self.complain(place, format!("a shape on {name} has a slanted or round edge"));
        };
        for corners in parts {
            let Some((rect, is_exact)) = self.hull(&corners, transform) else {
                return self.complain(None, format!("a shape on {name} lies far outside the cell"));
            };
            let (grid, edges) = (self.tech.views.grid(), [rect.x.low, rect.x.high, rect.y.low, rect.y.high]);
            if !is_exact || edges.iter().any(|&edge| edge % grid != Length::ZERO) {
                self.complain(Some(rect), format!("a shape on {name} is off the {grid} nm grid"));
            }
            if rect.x.size() > Length::ZERO && rect.y.size() > Length::ZERO {
                let layer = self.kind_of_contact(layer, rect);
                if datatype as u16 == self.tech.label_datatype {
                    self.flat.pins.push(Shape { layer, rect });
                }
                let is_drawn = datatype as u16 == self.datatype_of(layer);
                let shapes = if is_drawn { &mut self.flat.geometry.shapes } else { &mut self.flat.doubtful };
                shapes.push(Shape { layer, rect });
            }
        }
    }

    /// Where both kinds of contact have one GDS number, those that touch a gate are gate contacts.
    fn kind_of_contact(&self, layer: Layer, rect: Rect) -> Layer {
        let tech = self.tech;
        let is_shared = tech.gds_layers[&Layer::GateContact] == tech.gds_layers[&Layer::Contact];
        let nearest_gate = tech.gate.pitch * ((rect.x.centre() + tech.gate.pitch / 2) / tech.gate.pitch);
        let is_on_gate = rect.x.gap(Band::around(nearest_gate, tech.gate.width)) <= Length::ZERO;
        if layer == Layer::Contact && tech.has_layer(Layer::GateContact) && is_shared && is_on_gate {
            Layer::GateContact
        } else {
            layer
        }
    }

    fn hull(&self, points: &[Point], transform: Transform) -> Option<(Rect, bool)> {
        let [x, y] = [0, 1].map(|axis| {
            let along = || points.iter().map(|&point| transform.apply(point)[axis]);
            let (low, high) = (self.length(along().min()?)?, self.length(along().max()?)?);
            Some((Band::new(low.0, high.0), low.1 && high.1))
        });
        x.zip(y).map(|(x, y)| (Rect::new(x.0, y.0), x.1 && y.1))
    }

    fn complain(&mut self, place: Option<Rect>, message: String) {
        self.flat.violations.push(Violation::new(Rule::OffGrid, place, message));
    }
}
