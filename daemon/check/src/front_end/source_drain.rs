//! The LISD and SDT that stand on the source/drain columns.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Length, Side, Technology};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    for layer in [Layer::Lisd, Layer::Sdt] {
        let is_off = |shape: &&Rect| shape.x.size() != tech.lisd.width || !drawing.is_column(shape.x.centre());
        for &shape in drawing.all(layer).iter().filter(is_off) {
            found.add(Rule::OffGrid, shape, format!("{} is off its column", layer.name()));
        }
    }
    for k in 0..drawing.width() {
        let column = Column::read(drawing, tech.gate.pitch * k + tech.gate.pitch / 2);
        column.spacing(found);
        // The keys give no LISD or SDT for an active area of another height, which is reported itself.
        if column.has_regular_actives {
            column.lisd_extents(found);
            column.trenches(found);
        }
    }
}

/// What is drawn on one column, from the bottom up.
struct Column<'a> {
    tech: &'a Technology,
    x: Band,
    /// The sides that have a source or drain here.
    filled: Vec<Side>,
    has_regular_actives: bool,
    lisd: Vec<Band>,
    sdt: Vec<Band>,
}

impl<'a> Column<'a> {
    fn read(drawing: &Drawing<'a>, centre: Length) -> Column<'a> {
        let tech = drawing.tech;
        let on_column = |layer| {
            let shapes = drawing.all(layer).iter().filter(|shape| shape.x.contains(centre));
            let mut extents: Vec<Band> = shapes.map(|shape| shape.y).collect();
            extents.sort();
            extents
        };
        let actives = on_column(Layer::Active);
        Column {
            tech,
            x: Band::around(centre, tech.lisd.width),
            filled: Side::BOTH.into_iter().filter(|&side| actives.contains(&tech.diffusion.y[side])).collect(),
            has_regular_actives: actives.iter().all(|y| tech.diffusion.y.contains(y)),
            lisd: on_column(Layer::Lisd),
            sdt: on_column(Layer::Sdt),
        }
    }

    /// A side's own piece, its strap to the rail, or both in one.
    fn extents_on(&self, side: Side) -> [Band; 3] {
        let (own, strap) = (self.tech.lisd.y[side], self.tech.lisd.to_rail[side]);
        [own, strap, own.hull(strap)]
    }

    /// Two pieces keep the least distance that the technology leaves between N and P.
    fn spacing(&self, found: &mut Vec<Violation>) {
        let [[.., n], [.., p]] = Side::BOTH.map(|side| self.extents_on(side));
        let least = n.gap(p);
        for pair in self.lisd.windows(2) {
            let gap = pair[0].gap(pair[1]);
            if Length::ZERO < gap && gap < least {
                let place = Rect::new(self.x, Band::new(pair[0].high, pair[1].low));
                found.add(
                    Rule::LisdSpacing,
                    place,
                    format!("two LISD pieces are {gap} nm apart, and must keep {least}"),
                );
            }
        }
    }

    /// Each source or drain has one piece of LISD, which may be merged with that across from it.
    fn lisd_extents(&self, found: &mut Vec<Violation>) {
        let mut allowed: Vec<Band> = self.filled.iter().flat_map(|&side| self.extents_on(side)).collect();
        if self.filled == Side::BOTH {
            for n in self.extents_on(Side::N) {
                allowed.extend(self.extents_on(Side::P).map(|p| n.hull(p)));
            }
        }
        for &y in self.lisd.iter().filter(|y| !allowed.contains(y)) {
            let message =
                format!("LISD from y = {} to {} is no piece of this column's sources and drains", y.low, y.high);
            found.add(Rule::LisdExtent, Rect::new(self.x, y), message);
        }
        for &side in &self.filled {
            let pieces = self.lisd.iter().filter(|y| y.gap(self.tech.sdt[side]) < Length::ZERO).count();
            if pieces != 1 {
                let message = format!("a source or drain has {pieces} pieces of LISD, and must have one");
                found.add(Rule::LisdExtent, Rect::new(self.x, self.tech.lisd.y[side]), message);
            }
        }
    }

    /// Each source or drain has its SDT, and there is no other.
    fn trenches(&self, found: &mut Vec<Violation>) {
        let expected: Vec<Band> = self.filled.iter().map(|&side| self.tech.sdt[side]).collect();
        for &y in self.sdt.iter().filter(|y| !expected.contains(y)) {
            let message = format!("SDT from y = {} to {} is not that of a source or drain", y.low, y.high);
            found.add(Rule::SdtExtent, Rect::new(self.x, y), message);
        }
        for &y in expected.iter().filter(|y| self.sdt.iter().all(|drawn| drawn.gap(**y) >= Length::ZERO)) {
            found.add(Rule::SdtExtent, Rect::new(self.x, y), "a source or drain has no SDT");
        }
    }
}
