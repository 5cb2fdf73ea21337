//! A library that `gearcell build` has written, or one that a [`Kit`](crate::Kit) makes. Lengths are in quarters of a nanometre.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use gearcell_foreign::lef::{self, LayerKind, Lef, unescaped};
use gearcell_protocol::Report;
use gearcell_source::Source;

use crate::layers::{Layer, Layers};
use crate::{Located, read};

pub(crate) const UNITS_PER_MICRON: i64 = 4000;
/// No site is this wide or high, and the length of a row of them cannot overflow.
const MAX_SITE: i64 = 100 * UNITS_PER_MICRON;

pub(crate) fn units(microns: f64) -> i64 {
    (microns * UNITS_PER_MICRON as f64).round() as i64
}

pub(crate) fn microns(length: i64) -> f64 {
    length as f64 / UNITS_PER_MICRON as f64
}

pub(crate) struct Variant {
    pub name: String,
    /// Of its M1 tracks. `None` if it may stand on any site.
    pub offset: Option<i64>,
    pub sites: i64,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Site {
    pub name: String,
    /// Width and height.
    pub size: [i64; 2],
}

/// The site of the cells that take several rows, so that a placer puts their rails on the right supplies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TallSite {
    pub rows: i64,
    /// 1 if such a cell has power at its bottom edge, and else 0.
    pub first_row: i64,
}

impl TallSite {
    pub fn name(self) -> String {
        format!("gearcell_{}_rows_from_{}", self.rows, self.first_row)
    }
}

/// What the tools read, by paths from the folder that the library's is in.
#[derive(Default)]
pub(crate) struct Views {
    /// The technology first.
    pub lefs: Vec<String>,
    /// For the power grid under buried rails, in place of the first of those.
    pub tech_with_backside: Option<String>,
    pub liberties: Vec<String>,
    /// One Liberty with all cells, for yosys.
    pub mapping: String,
}

/// A macro that is not ours.
pub(crate) struct Macro {
    pub class: Option<String>,
    /// Width and height.
    pub size: [i64; 2],
    /// The rectangles that it takes up, each by two corners.
    pub outline: Vec<[[i64; 2]; 2]>,
}

pub struct Library {
    pub(crate) folder: PathBuf,
    pub(crate) site_name: String,
    /// Width and height.
    pub(crate) site: [i64; 2],
    /// The routing layers, from M0 up.
    pub(crate) layers: Vec<Layer>,
    pub(crate) cuts: Vec<String>,
    /// Empty unless the rails are buried.
    pub(crate) backside: Layers,
    /// The index of the lowest layer that signals are routed on.
    pub(crate) lowest_signal_layer: usize,
    pub(crate) tall_sites: BTreeSet<TallSite>,
    /// The database units of its LEF.
    pub(crate) units_per_micron: i64,
    pub(crate) views: Views,
    /// The variants of each cell.
    pub(crate) groups: Vec<Vec<Variant>>,
    /// By the name of a cell or of any of its variants.
    pub(crate) indices: HashMap<String, usize>,
    pub(crate) others: HashMap<String, Macro>,
}

/// The names are as the LEF spells them, which is how a DEF does.
pub(crate) struct SignalPins {
    pub cell: String,
    pub pins: Vec<String>,
}

impl Library {
    pub fn open(folder: &Path) -> Result<Library> {
        let text = read(&folder.join("report.json")).context("name a folder that `gearcell build` has written")?;
        let report: Report =
            serde_json::from_str(text.text()).with_context(|| format!("cannot read {}", text.name()))?;
        let source = read(&folder.join("tech.lef"))?;
        let tech = lef::parse(&source).map_err(Located)?;
        let site = sites(&tech).next().with_context(|| format!("{} has no site", source.name()))?;
        let mut library = Library::without_cells(folder, &tech, &source, site)?;
        let in_folder = |file: &str| format!("{}/{file}", library.name());
        let (lefs, mapping) = (["tech.lef", "cells.lef"].map(in_folder).into(), in_folder("cells.lib"));
        library.views = Views { lefs, liberties: vec![mapping.clone()], mapping, tech_with_backside: None };

        // Only under `m1.lattice` does our LEF hold the router to the tracks of M0 and not to those of M1.
        let has_tracks = library.m1().is_gridded || !library.layers[0].is_gridded;
        for variants in report.cells.chunk_by(|a, b| a.cell == b.cell) {
            let laid_out = variants.iter().filter_map(|it| {
                let offset = has_tracks.then(|| units(it.offset_nm / 1000.0));
                Some(Variant { name: it.variant.clone(), offset, sites: it.width_cpp?.into() })
            });
            library.add_cell(&variants[0].cell, laid_out.collect());
        }
        Ok(library)
    }

    pub(crate) fn without_cells(folder: &Path, tech: &Lef, source: &Arc<Source>, site: Site) -> Result<Library> {
        let [front, backside] = Layers::of(tech, source)?;
        Ok(Library {
            folder: folder.to_owned(),
            site_name: site.name,
            site: site.size,
            layers: front.metals,
            cuts: front.cuts,
            backside,
            lowest_signal_layer: 1,
            tall_sites: BTreeSet::new(),
            units_per_micron: tech.units_per_micron.map_or(UNITS_PER_MICRON, i64::from),
            views: Views::default(),
            groups: Vec::new(),
            indices: HashMap::new(),
            others: HashMap::new(),
        })
    }

    pub(crate) fn add_cell(&mut self, cell: &str, variants: Vec<Variant>) {
        for variant in &variants {
            self.indices.insert(variant.name.clone(), self.groups.len());
            self.indices.insert(cell.to_owned(), self.groups.len());
        }
        self.groups.push(variants);
    }

    /// That of its folder.
    pub(crate) fn name(&self) -> String {
        self.folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Reads one of its `views`.
    pub(crate) fn read(&self, view: &str) -> Result<Arc<Source>> {
        read(&self.folder.with_file_name(view))
    }

    /// Learns the outlines of other macros, which stay where they are.
    pub fn add_macros(&mut self, lef: &Path) -> Result<()> {
        let source = read(lef)?;
        let lef = lef::parse(&source).map_err(Located)?;
        let overlap_layers = lef.layers.iter().filter(|layer| layer.kind == LayerKind::Overlap).map(|layer| layer.name);
        let overlap_layers: Vec<&str> = overlap_layers.chain(["OVERLAP"]).collect();
        for other in &lef.macros {
            let Some(size) = other.size.map(|size| size.map(units)) else { continue };
            let corner = |x: f64, y: f64| [x + other.origin[0], y + other.origin[1]].map(units);
            let shapes = other.obstructions.iter().filter(|shape| overlap_layers.contains(&shape.layer));
            let mut outline: Vec<_> =
                shapes.map(|it| [corner(it.bounds[0], it.bounds[1]), corner(it.bounds[2], it.bounds[3])]).collect();
            if outline.is_empty() {
                outline.push([[0, 0], size]);
            }
            self.others.insert(unescaped(other.name), Macro { class: other.class.clone(), size, outline });
        }
        Ok(())
    }

    /// All variants of the cell that `name` is, or is a variant of.
    pub(crate) fn variants(&self, name: &str) -> Option<&[Variant]> {
        self.indices.get(name).map(|&index| self.groups[index].as_slice())
    }

    /// The sites that a cell takes along a row, and its rows.
    pub(crate) fn extent(&self, name: &str) -> Option<[i64; 2]> {
        match self.variants(name) {
            Some(variants) => Some([variants[0].sites, 1]),
            None => self.others.get(name).map(|other| [0, 1].map(|axis| other.size[axis] / self.site[axis])),
        }
    }

    /// Like `extent`, for the very variant that is named.
    pub(crate) fn own_extent(&self, name: &str) -> Option<[i64; 2]> {
        let variant = self.variants(name).and_then(|variants| variants.iter().find(|variant| variant.name == name));
        variant.map(|variant| [variant.sites, 1]).or_else(|| self.extent(name))
    }

    /// Of each macro in its LEF files.
    pub(crate) fn signal_pins(&self) -> Result<Vec<SignalPins>> {
        let mut macros = Vec::new();
        for view in &self.views.lefs[1..] {
            let source = self.read(view)?;
            for cell in lef::parse(&source).map_err(Located)?.macros {
                let signals = cell.pins.iter().filter(|pin| !pin.is_supply() && !pin.shapes.is_empty());
                let pins = signals.map(|pin| pin.name.to_owned()).collect();
                macros.push(SignalPins { cell: cell.name.to_owned(), pins });
            }
        }
        Ok(macros)
    }

    /// Whether it matters on which site a cell stands, so that variants at other offsets can help.
    pub fn has_offsets(&self) -> bool {
        self.gear_ratio().1 > 1 && self.groups.iter().flatten().any(|variant| variant.offset.is_some())
    }

    pub(crate) fn has_buried_rails(&self) -> bool {
        !self.backside.metals.is_empty()
    }

    /// A length in the units of its LEF and DEF files.
    pub(crate) fn in_database(&self, length: i64) -> i64 {
        length * self.units_per_micron / UNITS_PER_MICRON
    }

    /// Whether this has every variant of `other`, and all variants of each such cell have one width.
    pub(crate) fn swaps_in_place(&self, other: &Library) -> bool {
        other.groups.iter().flatten().all(|Variant { name, .. }| {
            self.variants(name).is_some_and(|group| {
                group.iter().any(|it| it.name == *name) && group.iter().all(|it| it.sites == group[0].sites)
            })
        })
    }

    pub fn m1_pitch_nm(&self) -> f64 {
        (self.m1().pitch * 1000) as f64 / UNITS_PER_MICRON as f64
    }

    /// Site width to M1 pitch, in lowest terms.
    pub fn gear_ratio(&self) -> (i64, i64) {
        let (site, pitch) = (self.site[0], self.m1().pitch);
        let step = (1..=pitch.min(site)).rfind(|step| site % step == 0 && pitch % step == 0).unwrap_or(1);
        (site / step, pitch / step)
    }

    pub(crate) fn m1(&self) -> &Layer {
        &self.layers[1]
    }

    pub(crate) fn square_microns(&self, sites: i64) -> f64 {
        (sites * self.site[0] * self.site[1]) as f64 / (UNITS_PER_MICRON * UNITS_PER_MICRON) as f64
    }
}

/// Those that a row can be made of.
pub(crate) fn sites(lef: &Lef) -> impl Iterator<Item = Site> {
    let sized = lef.sites.iter().filter_map(|it| Some(Site { name: unescaped(it.name), size: it.size?.map(units) }));
    sized.filter(|site| site.size.iter().all(|length| (1..=MAX_SITE).contains(length)))
}
