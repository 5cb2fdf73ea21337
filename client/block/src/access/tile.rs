//! Rows of cells in a random order, with no gap between them wherever some variant lines up with the M1 tracks.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use gearcell_foreign::def::Orientation;
use gearcell_foreign::lef;
use rand::Rng;
use rand::seq::SliceRandom;

use super::nets::Net;
use crate::Library;
use crate::flow::Floorplan;
use crate::library::{SignalPins, Variant};

/// A variant with signal pins. Its names are as the LEF spells them, which is how a DEF does.
pub(super) struct Master<'a> {
    variant: &'a Variant,
    name: String,
    pub pins: Vec<String>,
}

pub(super) struct Instance {
    pub master: usize,
    pub row: i64,
    pub site: i64,
    is_mirrored: bool,
}

pub(super) struct Tile<'a> {
    pub library: &'a Library,
    pub masters: Vec<Master<'a>>,
    pub instances: Vec<Instance>,
    plan: Floorplan<'a>,
}

impl<'a> Tile<'a> {
    pub fn new(library: &'a Library, sites: u32, random: &mut impl Rng) -> Result<Tile<'a>> {
        let masters = masters(library)?;
        ensure!(!masters.is_empty(), "the library has no cell of one row with a signal pin");

        // Each variant gets the same share of the rows. So small cells, which have the densest pins, are the most
        // common, as they are in a design.
        let share = f64::from(sites) / masters.len() as f64;
        let mut waiting = Vec::new();
        for (index, master) in masters.iter().enumerate() {
            let copies = (share / master.variant.sites as f64).round().max(1.0);
            waiting.extend(std::iter::repeat_n(index, copies as usize));
        }
        waiting.shuffle(random);

        let widths = || waiting.iter().map(|&index| masters[index].variant.sites);
        let square_row = (widths().sum::<i64>() as f64 * library.site[1] as f64 / library.site[0] as f64).sqrt();
        // The widest cell may have to stand some sites in, to line up.
        let row_sites = (square_row as i64).max(widths().max().unwrap_or(0) + library.gear_ratio().1);
        let mut tile = Tile { library, masters, instances: Vec::new(), plan: Floorplan::bare(library, [row_sites, 0]) };
        let mut rows = 0;
        while !waiting.is_empty() {
            let before = waiting.len();
            tile.fill_row(rows, row_sites, &mut waiting, random);
            ensure!(waiting.len() < before, "the M1 of `{}` lines up on no site", tile.masters[waiting[0]].name);
            rows += 1;
        }
        tile.plan = Floorplan::bare(library, [row_sites, rows]);
        Ok(tile)
    }

    /// At each site it takes the last of the `waiting` masters that can stand there.
    fn fill_row(&mut self, row: i64, row_sites: i64, waiting: &mut Vec<usize>, random: &mut impl Rng) {
        let mut site = 0;
        while site < row_sites {
            let prefers_mirrored = random.random::<bool>();
            let seat = |(place, &master): (usize, &usize)| {
                let variant = self.masters[master].variant;
                let mut mirrorings = [prefers_mirrored, !prefers_mirrored].into_iter();
                let is_mirrored = mirrorings.find(|&is_mirrored| self.lines_up(variant, site, is_mirrored))?;
                (site + variant.sites <= row_sites).then_some((place, is_mirrored))
            };
            match waiting.iter().enumerate().rev().find_map(seat) {
                Some((place, is_mirrored)) => {
                    let master = waiting.remove(place);
                    self.instances.push(Instance { master, row, site, is_mirrored });
                    site += self.masters[master].variant.sites;
                }
                None => site += 1,
            }
        }
    }

    fn lines_up(&self, variant: &Variant, site: i64, is_mirrored: bool) -> bool {
        let Some(offset) = variant.offset else { return true };
        let (m1, left) = (self.library.m1(), self.plan.corner(0, site)[0]);
        let track = if is_mirrored { variant.sites * self.library.site[0] - offset } else { offset };
        (left + track - m1.offset) % m1.pitch == 0
    }

    /// In the library's units.
    pub fn centre(&self, instance: &Instance) -> [i64; 2] {
        let [left, bottom] = self.plan.corner(instance.row, instance.site);
        let [site_width, height] = self.library.site;
        [left + self.masters[instance.master].variant.sites * site_width / 2, bottom + height / 2]
    }

    pub fn def(&self, nets: &[Net]) -> String {
        let mut body = format!("COMPONENTS {} ;\n", self.instances.len());
        for (index, instance) in self.instances.iter().enumerate() {
            let [x, y] = self.plan.corner(instance.row, instance.site).map(|it| self.library.in_database(it));
            let orientation = Orientation { mirrored: instance.is_mirrored, upside_down: instance.row % 2 == 1 };
            let master = &self.masters[instance.master].name;
            body += &format!("- u{index} {master} + PLACED ( {x} {y} ) {} ;\n", orientation.name());
        }
        body += &format!("END COMPONENTS\nNETS {} ;\n", nets.len());
        for (index, net) in nets.iter().enumerate() {
            let pins: String = net.iter().map(|pin| format!(" ( u{} {} )", pin.instance, pin.name)).collect();
            body += &format!("- n{index}{pins} + USE SIGNAL ;\n");
        }
        self.plan.def_with("tile", &(body + "END NETS\n"))
    }
}

fn masters(library: &Library) -> Result<Vec<Master<'_>>> {
    let variants: HashMap<&str, &Variant> = library.groups.iter().flatten().map(|it| (it.name.as_str(), it)).collect();
    let mut masters = Vec::new();
    for SignalPins { cell, pins } in library.signal_pins()? {
        if let Some(&variant) = variants.get(lef::unescaped(&cell).as_str()).filter(|_| !pins.is_empty()) {
            masters.push(Master { variant, name: cell, pins });
        }
    }
    Ok(masters)
}
