//! From the statements of a LEF to values. A statement that gearcell uses must have just its own operands.

use std::sync::Arc;

use gearcell_source::Source;

use super::{GeneratedVia, Layer, LayerKind, Lef, Macro, Pin, Section, Shape, Site, Statement, Via, span};
use crate::words::{Cursor, Parsed, fault, is};

/// A metre. It keeps lengths from overflowing when they become integers.
const MAX_MICRONS: f64 = 1e6;

pub(super) fn lef<'a>(source: &Arc<Source>, sections: Vec<Section<'a>>) -> Parsed<'a, Lef<'a>> {
    let mut lef = Lef::default();
    for section in sections {
        match section.keyword {
            "LAYER" => lef.layers.push(layer(source, &section)?),
            "VIA" | "VIARULE" => lef.vias.push(via(source, &section)?),
            "SITE" => lef.sites.push(Site { name: section.name, size: value(&section, "SIZE", size)? }),
            "MACRO" => lef.macros.push(cell(source, &section)?),
            "PROPERTYDEFINITIONS" => lef.properties.extend(section.statements),
            "UNITS" => lef.units_per_micron = value(&section, "DATABASE", database_units)?,
            _ => {}
        }
    }
    Ok(lef)
}

/// What `read` makes of the section's statement with this keyword. Of several, the last one counts.
fn value<'a, T>(
    section: &Section<'a>,
    keyword: &str,
    read: impl Fn(&mut Cursor<'_, 'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Option<T>> {
    let Some(statement) = section.statements.iter().rfind(|statement| statement.is(keyword)) else { return Ok(None) };
    let mut cursor = statement.cursor();
    let value = read(&mut cursor)?;
    cursor.end()?;
    Ok(Some(value))
}

fn length<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, f64> {
    cursor.value("a number, of less than a metre", |word| word.parse().ok().filter(|it: &f64| it.abs() < MAX_MICRONS))
}

/// Its brackets are optional.
fn point<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, [f64; 2]> {
    let has_brackets = cursor.eat("(");
    let point = [length(cursor)?, length(cursor)?];
    if has_brackets {
        cursor.expect(")")?;
    }
    Ok(point)
}

fn size<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, [f64; 2]> {
    let width = length(cursor)?;
    cursor.expect("BY")?;
    let height = length(cursor)?;
    if width < 0.0 || height < 0.0 {
        return fault(cursor.last, "a size cannot be negative");
    }
    Ok([width, height])
}

fn database_units<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, u32> {
    cursor.expect("MICRONS")?;
    let whole = |word: &str| word.parse().ok().filter(|it: &f64| it.fract() == 0.0 && (1.0..=1e6).contains(it));
    Ok(cursor.value("a whole number of units", whole)? as u32)
}

fn has_property(section: &Section, property: &str) -> bool {
    section.statements.iter().any(|statement| statement.is("PROPERTY") && statement.operands.contains(&property))
}

fn name<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, &'a str> {
    cursor.name()
}

fn layer<'a>(source: &Arc<Source>, section: &Section<'a>) -> Parsed<'a, Layer<'a>> {
    let kind = match value(section, "TYPE", name)?.map(str::to_ascii_uppercase).as_deref() {
        Some("ROUTING") => LayerKind::Routing,
        Some("CUT") => LayerKind::Cut,
        Some("OVERLAP") => LayerKind::Overlap,
        _ => LayerKind::Other,
    };
    let is_vertical = value(section, "DIRECTION", name)?.is_some_and(|direction| is(direction, "VERTICAL"));
    // With two numbers, the first is for x and the second for y.
    let across = |cursor: &mut Cursor<'_, 'a>| {
        let x = length(cursor)?;
        let y = if cursor.rest.is_empty() { x } else { length(cursor)? };
        Ok(if is_vertical { x } else { y })
    };
    Ok(Layer {
        name: section.name,
        kind,
        is_vertical,
        width: value(section, "WIDTH", length)?,
        pitch: value(section, "PITCH", across)?,
        offset: value(section, "OFFSET", across)?,
        is_backside: has_property(section, "LEF58_BACKSIDE"),
        is_gridded: has_property(section, "LEF58_RIGHTWAYONGRIDONLY"),
        span: span(source, section.ends),
    })
}

fn via<'a>(source: &Arc<Source>, section: &Section<'a>) -> Parsed<'a, Via<'a>> {
    let stack = value(section, "LAYERS", |cursor| Ok([cursor.name()?, cursor.name()?, cursor.name()?]))?;
    let mut layers: Vec<&str> = stack.into_iter().flatten().collect();
    for statement in section.statements.iter().filter(|statement| statement.is("LAYER")) {
        layers.push(statement.cursor().name()?);
    }
    let generated = match value(section, "VIARULE", name)? {
        Some(rule) if stack.is_none() => return fault(rule, "a via that is given by a rule needs `LAYERS`"),
        Some(rule) => Some(generated_via(source, section, rule)?),
        None => None,
    };
    Ok(Via {
        name: section.name,
        is_rule: section.keyword == "VIARULE",
        layers,
        shapes: shapes(source, &section.statements)?,
        generated,
        span: span(source, section.ends),
    })
}

fn generated_via<'a>(source: &Arc<Source>, section: &Section<'a>, rule: &'a str) -> Parsed<'a, GeneratedVia<'a>> {
    let enclosures = |cursor: &mut Cursor<'_, 'a>| {
        let first = cursor.peek().unwrap_or(cursor.last);
        Ok(([point(cursor)?, point(cursor)?], span(source, [first, cursor.last])))
    };
    let parameters = (
        value(section, "CUTSIZE", point)?,
        value(section, "CUTSPACING", point)?,
        value(section, "ENCLOSURE", enclosures)?,
    );
    let (Some(cut), Some(spacing), Some((enclosures, enclosures_span))) = parameters else {
        return fault(rule, "a via that is given by a rule needs `CUTSIZE`, `CUTSPACING` and `ENCLOSURE`");
    };
    let [rows, columns] = value(section, "ROWCOL", point)?.unwrap_or([1.0; 2]);
    let extent = |count: f64, axis: usize| count * cut[axis] + (count - 1.0) * spacing[axis];
    Ok(GeneratedVia { rule, cuts: [extent(columns, 0), extent(rows, 1)], enclosures, enclosures_span })
}

/// The rectangles and the polygons, each on the layer that was last named.
fn shapes<'a>(source: &Arc<Source>, statements: &[Statement<'a>]) -> Parsed<'a, Vec<Shape<'a>>> {
    let (mut shapes, mut layer) = (Vec::new(), None);
    for statement in statements {
        if statement.is("LAYER") {
            layer = Some(statement.cursor().name()?);
        } else if statement.is("RECT") || statement.is("POLYGON") {
            let Some(layer) = layer else { return fault(statement.keyword, "a shape needs a `LAYER` before it") };
            shapes.push(shape(source, statement, layer)?);
        }
    }
    Ok(shapes)
}

/// One that is repeated by `ITERATE` counts as a polygon around all its copies.
fn shape<'a>(source: &Arc<Source>, statement: &Statement<'a>, layer: &'a str) -> Parsed<'a, Shape<'a>> {
    let mut cursor = statement.cursor();
    let mut is_repeated = cursor.eat("ITERATE");
    if cursor.eat("MASK") {
        cursor.name()?;
    }
    is_repeated |= cursor.eat("ITERATE");
    let first = cursor.peek().unwrap_or(cursor.last);
    let mut corners = vec![point(&mut cursor)?, point(&mut cursor)?];
    while statement.is("POLYGON") && !cursor.rest.is_empty() && !cursor.sees("DO") {
        corners.push(point(&mut cursor)?);
    }
    let span = span(source, [first, cursor.last]);
    let along = |axis: usize| corners.iter().map(move |corner| corner[axis]);
    let [left, bottom] = [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min));
    let [mut right, mut top] = [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max));
    if is_repeated {
        cursor.expect("DO")?;
        let counts = size(&mut cursor)?;
        cursor.expect("STEP")?;
        let steps = point(&mut cursor)?;
        right += (counts[0] - 1.0) * steps[0];
        top += (counts[1] - 1.0) * steps[1];
    }
    cursor.end()?;
    Ok(Shape { layer, bounds: [left, bottom, right, top], is_rectangle: statement.is("RECT") && !is_repeated, span })
}

fn cell<'a>(source: &Arc<Source>, section: &Section<'a>) -> Parsed<'a, Macro<'a>> {
    let (mut pins, mut obstructions) = (Vec::new(), Vec::new());
    for inner in &section.sections {
        match inner.keyword {
            "PIN" => {
                let usage = value(inner, "USE", name)?.unwrap_or("SIGNAL").to_ascii_uppercase();
                let mut pin = Pin { name: inner.name, usage, shapes: Vec::new() };
                for port in &inner.sections {
                    pin.shapes.extend(shapes(source, &port.statements)?);
                }
                pins.push(pin);
            }
            "OBS" => obstructions.extend(shapes(source, &inner.statements)?),
            _ => {}
        }
    }
    // A subclass may follow the class, and a pattern the site.
    let first_operand = |keyword| {
        let statement = section.statements.iter().find(|statement| statement.is(keyword));
        statement.map(|statement| statement.cursor().name()).transpose()
    };
    Ok(Macro {
        name: section.name,
        class: first_operand("CLASS")?.map(str::to_ascii_uppercase),
        size: value(section, "SIZE", size)?,
        origin: value(section, "ORIGIN", point)?.unwrap_or_default(),
        site: first_operand("SITE")?,
        pins,
        obstructions,
        span: span(source, section.ends),
    })
}
