//! All that a DEF asks of a placement. What cannot be honoured is refused here, by name.

use std::collections::HashSet;
use std::slice;

use anyhow::Result;
use gearcell_foreign::def::{Def, Firmness, Instance, Location, Orientation, Status, unescaped};

use super::geometry::{Rect, rectangles, scaled};
use super::refuse;
use super::rows::{Row, rows};
use super::tracks::Tracks;
use super::zones::{Kind, Zone, regions};
use crate::Library;
use crate::library::Variant;

/// An instance of one of the library's cells.
pub(super) struct Cell<'a> {
    pub instance: &'a Instance<'a>,
    pub location: &'a Location,
    pub orientation: Orientation,
    pub variants: &'a [Variant],
    /// The variant that the DEF names.
    pub own: &'a Variant,
    pub area: Rect,
    /// It may not move: it is fixed, or a halo or a blockage would have to move with it.
    pub is_pinned: bool,
    /// The zones that it is a member of.
    pub zones: Vec<usize>,
}

/// An area on which no movable cell may stand.
pub(super) struct Obstacle<'a> {
    pub area: Rect,
    /// What a message calls it.
    pub title: String,
    /// Whether it is another macro, which not even a fixed cell may overlap.
    pub is_solid: bool,
    /// The instance that it belongs to, and so does not keep out.
    pub owner: Option<&'a str>,
}

pub(super) struct Constraints<'a> {
    /// Width and height.
    pub site: [i64; 2],
    pub die: Option<Vec<Rect>>,
    pub rows: Vec<Row>,
    pub tracks: Tracks,
    pub zones: Vec<Zone>,
    pub obstacles: Vec<Obstacle<'a>>,
    pub cells: Vec<Cell<'a>>,
    /// One of the library's units.
    scale: i64,
}

impl<'a> Constraints<'a> {
    pub fn new(def: &'a Def<'a>, library: &'a Library) -> Result<Constraints<'a>> {
        if let Some(keyword) = def.unread.first() {
            let message = format!("`{}` may constrain the placement, and the swap cannot honour it", keyword.text());
            return refuse("unsupported", keyword, message);
        }
        let scale = def.units_per_micron;
        let site = library.site.map(|length| length * scale);
        let (zones, memberships) = regions(def)?;
        let mut all = Constraints {
            site,
            die: def.die.as_ref().map(|die| rectangles(slice::from_ref(die))).transpose()?,
            tracks: Tracks::new(def, library)?,
            rows: rows(def, library, site)?,
            zones,
            obstacles: Vec::new(),
            cells: Vec::new(),
            scale,
        };
        all.add_blockages(def)?;
        let owners: HashSet<String> = def.blockage_owners.iter().map(|name| unescaped(name)).collect();
        for (instance, zones) in def.instances.iter().zip(memberships) {
            let Some(location) = &instance.location else {
                return refuse("bad-instance", &instance.master, format!("`{}` is not placed", instance.name));
            };
            let master = unescaped(instance.master.text());
            let Some(variants) = library.variants(&master) else {
                all.add_other_macro(instance, location, &master, library)?;
                continue;
            };
            let Some(orientation) = location.transform.upright() else {
                return refuse("bad-instance", &instance.master, format!("`{}` is turned on its side", instance.name));
            };
            let own = variants.iter().find(|variant| variant.name == master).unwrap_or(&variants[0]);
            let size = [own.sites * site[0], site[1]];
            let has_halo = instance.halo.is_some_and(|halo| halo.margins != [0; 4]);
            let is_pinned = location.is_fixed() || has_halo || owners.contains(&unescaped(instance.name));
            let area = Rect::at(location.point.map(scaled), size);
            all.add_halo(instance, location, size, &[Rect::at([0, 0], size)]);
            all.cells.push(Cell { instance, location, orientation, variants, own, area, is_pinned, zones });
        }
        Ok(all)
    }

    fn add_blockages(&mut self, def: &'a Def<'a>) -> Result<()> {
        for blockage in &def.blockages {
            let area = rectangles(&blockage.outlines)?;
            let (title, span) = (format!("the blockage on line {}", blockage.span.line()), blockage.span.clone());
            match blockage.firmness {
                Firmness::Soft => self.zones.push(Zone { kind: Kind::Soft, area, title, span }),
                Firmness::Partial(percent) => self.zones.push(Zone { kind: Kind::Partial(percent), area, title, span }),
                _ => {
                    let obstacle =
                        |area| Obstacle { area, title: title.clone(), is_solid: false, owner: blockage.owner };
                    self.obstacles.extend(area.into_iter().map(obstacle));
                }
            }
        }
        Ok(())
    }

    /// It stays where it is.
    fn add_other_macro(
        &mut self,
        instance: &Instance<'a>,
        at: &Location,
        master: &str,
        library: &Library,
    ) -> Result<()> {
        let Some(other) = library.others.get(master) else {
            let message = format!("`{master}` is not in the library; name its LEF with --lef");
            return refuse("bad-instance", &instance.master, message);
        };
        let size = other.size.map(|length| length * self.scale);
        let parts = other.outline.iter().map(|corners| corners.map(|corner| corner.map(|length| length * self.scale)));
        let parts: Vec<Rect> = parts.map(|[low, high]| Rect::between(low, high)).collect();
        // A cover macro, such as a bump, has no transistors and lies over the cells.
        let is_cover = other.class.as_deref().map_or(at.status == Status::Cover, |class| class == "COVER");
        if !is_cover {
            for &part in &parts {
                let title = format!("`{}`", instance.name);
                self.obstacles.push(Obstacle { area: placed(part, at, size), title, is_solid: true, owner: None });
            }
        }
        self.add_halo(instance, at, size, &parts);
        Ok(())
    }

    /// Around the `parts` of a macro of this size.
    fn add_halo(&mut self, instance: &Instance<'a>, at: &Location, size: [i64; 2], parts: &[Rect]) {
        let Some(halo) = instance.halo else { return };
        let [left, bottom, right, top] = halo.margins.map(scaled);
        let grown = |it: &Rect| Rect::between([it.left - left, it.bottom - bottom], [it.right + right, it.top + top]);
        let area: Vec<Rect> = parts.iter().map(|part| placed(grown(part), at, size)).collect();
        let title = format!("the halo of `{}`", instance.name);
        if halo.is_soft {
            self.zones.push(Zone { kind: Kind::Soft, area, title, span: instance.master.clone() });
        } else {
            let obstacle = |area| Obstacle { area, title: title.clone(), is_solid: false, owner: Some(instance.name) };
            self.obstacles.extend(area.into_iter().map(obstacle));
        }
    }
}

/// Where a part of a macro of this size lies on the chip.
fn placed(part: Rect, at: &Location, size: [i64; 2]) -> Rect {
    let [a, b] = [[part.left, part.bottom], [part.right, part.top]].map(|corner| {
        let [x, y] = at.transform.apply(corner, size);
        [x + scaled(at.point[0]), y + scaled(at.point[1])]
    });
    Rect::between(a, b)
}
