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
    let diffusions = drawing.diffusions();
    for k in 0..drawing.width() {
        let column = Column::read(drawing, &diffusions, tech.gate.pitch * k + tech.gate.pitch / 2);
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
    fn read(drawing: &Drawing<'a>, diffusions: &[Rect], centre: Length) -> Column<'a> {
        let tech = drawing.tech;
        let on_column = |shapes: &[Rect]| {
            let mut extents: Vec<Band> = shapes.iter().filter(|it| it.x.contains(centre)).map(|it| it.y).collect();
            extents.sort();
            extents
        };
        let actives = on_column(diffusions);
        Column {
            tech,
            x: Band::around(centre, tech.lisd.width),
            filled: Side::BOTH.into_iter().filter(|&side| actives.contains(&tech.diffusion.y[side])).collect(),
            has_regular_actives: actives.iter().all(|y| tech.diffusion.y.contains(y)),
            lisd: on_column(drawing.all(Layer::Lisd)),
            sdt: on_column(drawing.all(Layer::Sdt)),
        }
    }

    /// A side's own piece, its strap to the rail, or both in one.
    fn extents_on(&self, side: Side) -> [Band; 3] {
        let (own, strap) = (self.tech.lisd.y[side], self.tech.strap(side));
        [own, strap, own.hull(strap)]
    }

    /// Two pieces keep the least distance that the technology leaves between N and P.
    fn spacing(&self, found: &mut Vec<Violation>) {
        let [n, p] = Side::BOTH.map(|side| self.tech.longest_lisd(side).hull(self.tech.strap(side)));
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

    /// The shortest and the longest that each kind of piece may be. Any may be stretched towards the rows that
    /// reach it, but for a strap alone.
    fn allowed_pieces(&self) -> Vec<(Band, Band)> {
        let mut allowed = Vec::new();
        for &side in &self.filled {
            let ([own, strap, both], longest) = (self.extents_on(side), self.tech.longest_lisd(side));
            allowed.extend([(own, longest), (strap, strap), (both, both.hull(longest))]);
        }
        if self.filled == Side::BOTH {
            let (own, longest) = (self.tech.lisd.y, self.tech.longest_merged_lisd());
            let is_stretched = longest != own[Side::N].hull(own[Side::P]);
            for n in self.extents_on(Side::N) {
                for merged in self.extents_on(Side::P).map(|p| n.hull(p)) {
                    allowed.push((merged, if is_stretched { merged.hull(longest) } else { merged }));
                }
            }
        }
        allowed
    }

    /// The pieces of LISD that stand on one side's source or drain.
    fn pieces_on(&self, side: Side) -> usize {
        let foot = if self.tech.has_layer(Layer::Sdt) { self.tech.sdt[side] } else { self.tech.diffusion.y[side] };
        self.lisd.iter().filter(|y| y.gap(foot) < Length::ZERO).count()
    }

    /// Where LISD is not left bare, a source or drain may have none. LVS finds any that needed it.
    fn may_be_empty(&self, side: Side) -> bool {
        !self.tech.lisd.bare && self.pieces_on(side) == 0
    }

    /// Each source or drain has one piece of LISD, which may be merged with that across from it.
    fn lisd_extents(&self, found: &mut Vec<Violation>) {
        let allowed = self.allowed_pieces();
        let is_allowed = |y: Band| allowed.iter().any(|&(shortest, longest)| y.covers(shortest) && longest.covers(y));
        for &y in self.lisd.iter().filter(|&&y| !is_allowed(y)) {
            let message =
                format!("LISD from y = {} to {} is no piece of this column's sources and drains", y.low, y.high);
            found.add(Rule::LisdExtent, Rect::new(self.x, y), message);
        }
        for &side in &self.filled {
            let pieces = self.pieces_on(side);
            if pieces != 1 && !self.may_be_empty(side) {
                let message = format!("a source or drain has {pieces} pieces of LISD, and must have one");
                found.add(Rule::LisdExtent, Rect::new(self.x, self.tech.lisd.y[side]), message);
            }
        }
    }

    /// Each source or drain has its SDT, and there is no other.
    fn trenches(&self, found: &mut Vec<Violation>) {
        if !self.tech.has_layer(Layer::Sdt) {
            return;
        }
        let sides = self.filled.iter().filter(|&&side| !self.may_be_empty(side));
        let expected: Vec<Band> = sides.map(|&side| self.tech.sdt[side]).collect();
        for &y in self.sdt.iter().filter(|y| !expected.contains(y)) {
            let message = format!("SDT from y = {} to {} is not that of a source or drain", y.low, y.high);
            found.add(Rule::SdtExtent, Rect::new(self.x, y), message);
        }
        for &y in expected.iter().filter(|y| self.sdt.iter().all(|drawn| drawn.gap(**y) >= Length::ZERO)) {
            found.add(Rule::SdtExtent, Rect::new(self.x, y), "a source or drain has no SDT");
        }
    }
}
