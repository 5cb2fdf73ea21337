//! A library that `gearcell build` has written. Lengths are in quarters of a nanometre.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gearcell_foreign::lef::{self, LayerKind, unescaped};
use gearcell_protocol::Report;
use gearcell_source::Source;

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
    pub offset: i64,
    pub sites: i64,
}

pub(crate) struct Layer {
    pub name: String,
    pub is_vertical: bool,
    pub pitch: i64,
    pub offset: i64,
    pub width: i64,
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
    /// The variants of each cell.
    groups: Vec<Vec<Variant>>,
    /// By the name of a cell or of any of its variants.
    indices: HashMap<String, usize>,
    pub(crate) others: HashMap<String, Macro>,
}

impl Library {
    pub fn open(folder: &Path) -> Result<Library> {
        let text = read(&folder.join("report.json")).context("name a folder that `gearcell build` has written")?;
        let report: Report =
            serde_json::from_str(text.text()).with_context(|| format!("cannot read {}", text.name()))?;
        let (mut groups, mut indices) = (Vec::new(), HashMap::new());
        for variants in report.cells.chunk_by(|a, b| a.cell == b.cell) {
            let laid_out = variants.iter().filter_map(|it| {
                Some(Variant {
                    name: it.variant.clone(),
                    offset: units(it.offset_nm / 1000.0),
                    sites: it.width_cpp?.into(),
                })
            });
            let group: Vec<Variant> = laid_out.collect();
            indices.extend(
                group.iter().flat_map(|it| [&it.name, &variants[0].cell]).map(|name| (name.clone(), groups.len())),
            );
            groups.push(group);
        }

        let source = read(&folder.join("tech.lef"))?;
        let tech = lef::parse(&source).map_err(Located)?;
        let mut sites = tech.sites.iter().filter_map(|site| Some((unescaped(site.name), site.size?.map(units))));
        let site = sites.find(|(_, size)| size.iter().all(|length| (1..=MAX_SITE).contains(length)));
        let (site_name, site) = site.with_context(|| format!("{} has no site", source.name()))?;
        let of_kind = |kind| tech.layers.iter().filter(move |layer| layer.kind == kind);
        let layers =
            of_kind(LayerKind::Routing).map(|layer| routing_layer(layer, &source)).collect::<Result<Vec<_>>>()?;
        ensure!(layers.len() > 2, "{} lacks one of M0, M1 and M2", source.name());
        let cuts = of_kind(LayerKind::Cut).map(|layer| layer.name.to_owned()).collect();
        Ok(Library {
            folder: folder.to_owned(),
            site_name,
            site,
            layers,
            cuts,
            groups,
            indices,
            others: HashMap::new(),
        })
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

fn routing_layer(layer: &lef::Layer, source: &Source) -> Result<Layer> {
    let positive = |keyword: &str, value: Option<f64>| {
        let length = value.map(units).filter(|&length| length > 0);
        length.with_context(|| format!("{}:{}: {} has no {keyword}", source.name(), layer.span.line(), layer.name))
    };
    Ok(Layer {
        name: layer.name.to_owned(),
        is_vertical: layer.is_vertical,
        pitch: positive("PITCH", layer.pitch)?,
        offset: layer.offset.map_or(0, units),
        width: positive("WIDTH", layer.width)?,
    })
}
