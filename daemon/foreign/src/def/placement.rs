//! The statements and entries of a DEF that bear on a placement. Each function reads one, after its first word.

use std::sync::Arc;

use gearcell_source::{Source, Span};

use super::{
    Blockage, Confinement, Def, Firmness, Group, Halo, Instance, Location, Outline, Point, Region, RegionKind,
    RoutedNet, SiteRow, Status, TrackSet, Transform,
};
use crate::words::{Cursor, Parsed, fault, one_of};

/// No chip comes near these, and they keep sums and products from overflowing.
const MAX_NUMBER: i64 = 1 << 30;
const MAX_UNITS_PER_MICRON: i64 = 100_000;

pub(super) struct Reader<'a> {
    pub source: &'a Arc<Source>,
    pub def: Def<'a>,
}

fn whole(word: &str) -> Option<i64> {
    let number: f64 = word.parse().ok()?;
    (number.fract() == 0.0 && number.abs() < MAX_NUMBER as f64).then_some(number as i64)
}

fn number<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, i64> {
    cursor.value("a whole number", whole)
}

fn natural<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, i64> {
    cursor.value("a whole number, of 0 or more", |word| whole(word).filter(|&number| number >= 0))
}

fn transform<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, Transform> {
    cursor.value("an orientation, such as `N` or `FS`", Transform::named)
}

/// A `*` repeats the coordinate of the point before.
fn point<'a>(cursor: &mut Cursor<'_, 'a>, before: Option<Point>) -> Parsed<'a, Point> {
    cursor.expect("(")?;
    let mut coordinate = |axis: usize| match before {
        Some(before) if cursor.eat("*") => Ok(before[axis]),
        _ => number(cursor),
    };
    let point = [coordinate(0)?, coordinate(1)?];
    cursor.expect(")")?;
    Ok(point)
}

/// The keyword of the next `+ KEYWORD`, in capitals.
fn option<'a>(cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, Option<String>> {
    if cursor.eat("+") { Ok(Some(cursor.name()?.to_ascii_uppercase())) } else { Ok(None) }
}

/// The words up to the next option. They also end at a `-`, where an entry has lost its `;`.
fn operands<'w, 'a>(cursor: &mut Cursor<'w, 'a>) -> &'w [&'a str] {
    let all = cursor.rest;
    while cursor.peek().is_some_and(|word| word != "+" && word != "-") {
        cursor.next();
    }
    &all[..all.len() - cursor.rest.len()]
}

impl<'a> Reader<'a> {
    pub fn leave_unread(&mut self, keyword: &str) {
        self.def.unread.push(self.source.span_of(keyword));
    }

    fn name(&self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, Span> {
        Ok(self.source.span_of(cursor.name()?))
    }

    /// From the word that was next at `start` to the one that `cursor` has read last.
    fn span(&self, start: &Cursor, cursor: &Cursor) -> Span {
        self.source.span_of(start.peek().unwrap_or(start.last)).through(&self.source.span_of(cursor.last))
    }

    /// Two points, or as many as follow, up to `most`.
    fn outline(&self, cursor: &mut Cursor<'_, 'a>, most: usize) -> Parsed<'a, Outline> {
        let (start, mut corners) = (*cursor, Vec::new());
        while corners.len() < 2 || (corners.len() < most && cursor.sees("(")) {
            corners.push(point(cursor, corners.last().copied())?);
        }
        Ok(Outline { corners, span: self.span(&start, cursor) })
    }

    fn confinement(&self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, Confinement> {
        if cursor.sees("(") {
            Ok(Confinement::Within(self.outline(cursor, 2)?))
        } else {
            Ok(Confinement::Named(self.name(cursor)?))
        }
    }

    /// Passes over an option whose keyword was just read. Unless it is `harmless`, it is noted as unread.
    fn skip_option(&mut self, cursor: &mut Cursor<'_, 'a>, harmless: &[&'static str]) {
        if one_of(cursor.last, harmless).is_none() {
            self.leave_unread(cursor.last);
        }
        operands(cursor);
    }

    pub fn units(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        cursor.expect("DISTANCE")?;
        cursor.expect("MICRONS")?;
        let in_range = |word| whole(word).filter(|units| (1..=MAX_UNITS_PER_MICRON).contains(units));
        self.def.units_per_micron =
            cursor.value(&format!("a whole number from 1 to {MAX_UNITS_PER_MICRON}"), in_range)?;
        Ok(())
    }

    pub fn die(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        self.def.die = Some(self.outline(cursor, usize::MAX)?);
        Ok(())
    }

    pub fn row(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        let (name, site) = (self.name(cursor)?, cursor.name()?);
        let (origin, transform) = ([number(cursor)?, number(cursor)?], transform(cursor)?);
        let (mut count, mut step) = ([1; 2], [0; 2]);
        if cursor.eat("DO") {
            count[0] = natural(cursor)?;
            cursor.expect("BY")?;
            count[1] = natural(cursor)?;
            if cursor.eat("STEP") {
                step = [number(cursor)?, number(cursor)?];
            }
        }
        while option(cursor)?.is_some() {
            self.skip_option(cursor, &["PROPERTY"]);
        }
        self.def.rows.push(SiteRow { name, site, origin, transform, count, step });
        Ok(())
    }

    pub fn tracks(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        let is_vertical = cursor.value("`X` or `Y`", |word| one_of(word, &["X", "Y"]))? == "X";
        let start = number(cursor)?;
        cursor.expect("DO")?;
        let count = natural(cursor)?;
        cursor.expect("STEP")?;
        let step = natural(cursor)?;
        let span = self.source.span_of(cursor.last);
        if cursor.eat("MASK") {
            natural(cursor)?;
            cursor.eat("SAMEMASK");
        }
        let layers = if cursor.eat("LAYER") { std::mem::take(&mut cursor.rest).to_vec() } else { Vec::new() };
        self.def.tracks.push(TrackSet { is_vertical, layers, start, count, step, span });
        Ok(())
    }

    pub fn instance(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        const HARMLESS: [&str; 9] =
            ["EEQMASTER", "FOREIGN", "GENERATE", "MASKSHIFT", "PROPERTY", "ROUTEHALO", "SOURCE", "UNPLACED", "WEIGHT"];
        let (name, master) = (cursor.name()?, self.name(cursor)?);
        let mut instance = Instance { name, master, location: None, halo: None, region: None };
        // Before DEF 5.5, the names of its nets could follow.
        while cursor.peek().is_some_and(|word| !["+", "-", "("].contains(&word)) {
            cursor.next();
        }
        while let Some(keyword) = option(cursor)? {
            match keyword.as_str() {
                "PLACED" => instance.location = Some(self.location(cursor, Status::Placed)?),
                "FIXED" => instance.location = Some(self.location(cursor, Status::Fixed)?),
                "COVER" => instance.location = Some(self.location(cursor, Status::Cover)?),
                "REGION" => instance.region = Some(self.confinement(cursor)?),
                "HALO" => {
                    let is_soft = cursor.eat("SOFT");
                    let margins = [natural(cursor)?, natural(cursor)?, natural(cursor)?, natural(cursor)?];
                    instance.halo = Some(Halo { margins, is_soft });
                }
                _ => self.skip_option(cursor, &HARMLESS),
            }
        }
        self.def.instances.push(instance);
        Ok(())
    }

    fn location(&self, cursor: &mut Cursor<'_, 'a>, status: Status) -> Parsed<'a, Location> {
        let start = *cursor;
        let (point, transform) = (point(cursor, None)?, transform(cursor)?);
        Ok(Location { point, transform, status, span: self.span(&start, cursor) })
    }

    pub fn blockage(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        let kind = cursor.value("`LAYER` or `PLACEMENT`", |word| one_of(word, &["LAYER", "PLACEMENT"]))?;
        let span = self.source.span_of(cursor.last);
        let mut blockage = Blockage { firmness: Firmness::Hard, outlines: Vec::new(), owner: None, span };
        if kind == "LAYER" {
            cursor.name()?;
        }
        loop {
            if cursor.eat("RECT") {
                blockage.outlines.push(self.outline(cursor, 2)?);
            } else if cursor.eat("POLYGON") {
                blockage.outlines.push(self.outline(cursor, usize::MAX)?);
            } else if let Some(keyword) = option(cursor)? {
                match keyword.as_str() {
                    "SOFT" => blockage.firmness = Firmness::Soft,
                    "PARTIAL" => {
                        let percent = |word: &str| word.parse().ok().filter(|it| (0.0..=100.0).contains(it));
                        blockage.firmness = Firmness::Partial(cursor.value("a percentage", percent)?);
                    }
                    "COMPONENT" => blockage.owner = Some(cursor.name()?),
                    "DESIGNRULEWIDTH" | "MASK" | "SPACING" => drop(number(cursor)?),
                    "EXCEPTPGNET" | "FILLS" | "PUSHDOWN" | "SLOTS" => {}
                    _ => return fault(cursor.last, "a blockage has no such option"),
                }
            } else {
                break;
            }
        }
        self.def.blockage_owners.extend(blockage.owner);
        if kind == "PLACEMENT" {
            self.def.blockages.push(blockage);
        }
        Ok(())
    }

    pub fn region(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        let (name, first) = (self.name(cursor)?, self.outline(cursor, 2)?);
        let mut region = Region { name, kind: RegionKind::Inclusive, outlines: vec![first] };
        while cursor.sees("(") {
            region.outlines.push(self.outline(cursor, 2)?);
        }
        while let Some(keyword) = option(cursor)? {
            if keyword == "TYPE" {
                let kind = cursor.value("`FENCE` or `GUIDE`", |word| one_of(word, &["FENCE", "GUIDE"]))?;
                region.kind = if kind == "FENCE" { RegionKind::Fence } else { RegionKind::Guide };
            } else {
                self.skip_option(cursor, &["PROPERTY"]);
            }
        }
        self.def.regions.push(region);
        Ok(())
    }

    pub fn group(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        let mut group = Group { name: cursor.name()?, members: Vec::new(), region: None };
        group.members.extend(operands(cursor).iter().map(|member| self.source.span_of(member)));
        while let Some(keyword) = option(cursor)? {
            if keyword == "REGION" {
                group.region = Some(self.confinement(cursor)?);
            } else {
                self.skip_option(cursor, &["PROPERTY"]);
            }
        }
        self.def.groups.push(group);
        Ok(())
    }

    pub fn net(&mut self, cursor: &mut Cursor<'_, 'a>) -> Parsed<'a, ()> {
        const WIRING: [&str; 4] = ["COVER", "FIXED", "NOSHIELD", "ROUTED"];
        let (name, mut instances) = (self.name(cursor)?, Vec::new());
        while cursor.eat("(") {
            instances.extend(Some(cursor.name()?).filter(|&instance| instance != "PIN"));
            cursor.name()?;
            if cursor.eat("+") {
                cursor.expect("SYNTHESIZED")?;
            }
            cursor.expect(")")?;
        }
        let mut is_routed = false;
        while let Some(keyword) = option(cursor)? {
            let operands = operands(cursor);
            is_routed |= WIRING.contains(&keyword.as_str());
            // The wiring of a subnet has no `+` before it.
            is_routed |= keyword == "SUBNET" && operands.iter().any(|word| one_of(word, &WIRING).is_some());
        }
        if is_routed {
            self.def.routed_nets.push(RoutedNet { name, instances });
        }
        Ok(())
    }
}
