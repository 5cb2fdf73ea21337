//! A library that `gearcell build` has written. Lengths are in quarters of a nanometre.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use gearcell_foreign::lef;
use gearcell_protocol::Report;

use crate::{Located, read};

pub(crate) const UNITS_PER_MICRON: i64 = 4000;

pub(crate) fn units(microns: f64) -> i64 {
    (microns * UNITS_PER_MICRON as f64).round() as i64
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
    /// The sizes of the macros that are not ours.
    pub(crate) others: HashMap<String, [i64; 2]>,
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
        let blocks = lef::blocks(&source).map_err(Located)?;
        let size = |block: &lef::Block| {
            Some(block.numbers("SIZE").first_chunk::<2>()?.map(units)).filter(|size| size[0] > 0 && size[1] > 0)
        };
        let site =
            blocks.iter().filter(|block| block.keyword == "SITE").find_map(|site| Some((site.name, size(site)?)));
        let (site_name, site) = site.with_context(|| format!("{} has no site", source.name()))?;
        let layer = |block: &lef::Block| {
            let is_vertical = block.has("DIRECTION", "VERTICAL");
            // With two numbers, the first is for x and the second for y.
            let across = |keyword| {
                let numbers = block.numbers(keyword);
                if is_vertical { numbers.first().copied() } else { numbers.last().copied() }.map(units)
            };
            let (pitch, width) = (across("PITCH").filter(|&pitch| pitch > 0)?, across("WIDTH")?);
            Some(Layer {
                name: block.name.to_owned(),
                is_vertical,
                pitch,
                offset: across("OFFSET").unwrap_or(0),
                width,
            })
        };
        let layers: Option<Vec<Layer>> = blocks.iter().filter(|block| block.is_routing_layer()).map(layer).collect();
        let layers = layers
            .filter(|layers| layers.len() > 2)
            .with_context(|| format!("{} lacks a layer, or its pitch", source.name()))?;
        let cuts = blocks
            .iter()
            .filter(|it| it.keyword == "LAYER" && it.has("TYPE", "CUT"))
            .map(|it| it.name.to_owned())
            .collect();
        let (folder, site_name) = (folder.to_owned(), site_name.to_owned());
        Ok(Library { folder, site_name, site, layers, cuts, groups, indices, others: HashMap::new() })
    }

    /// Learns the sizes of other macros, which stay where they are.
    pub fn add_macros(&mut self, lef: &Path) -> Result<()> {
        let source = read(lef)?;
        let macros = lef::blocks(&source).map_err(Located)?.into_iter().filter(|block| block.keyword == "MACRO");
        self.others.extend(
            macros.filter_map(|it| Some((it.name.to_owned(), it.numbers("SIZE").first_chunk::<2>()?.map(units)))),
        );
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
