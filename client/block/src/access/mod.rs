//! Pin access as a router meets it, in seconds: a small tile in which every cell stands between random neighbours
//! and every pin is wired, routed for a few rounds by OpenROAD.
//!
//! `tile` places the cells, and `nets` joins their pins. There is no synthesis, no timing and no power grid.

mod nets;
mod tile;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use self::tile::Tile;
use crate::flow::{Attribution, Progress, Router, markers, scripts};
use crate::{Kit, Library, read};

/// The folder, in the trial's, with the copy of one of our libraries.
const COPY: &str = "cells";

/// Whose cells are tried.
pub enum Cells<'a> {
    /// A folder that `gearcell build` has written, in its own technology or in this technology LEF.
    Ours(&'a Path, Option<&'a Path>),
    Kit(&'a Kit),
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// About how many sites the cells take. It is more if each variant needs that to be there once.
    pub sites: u32,
    pub seed: u64,
    /// The rounds of routing after the first.
    pub iterations: u32,
    pub threads: usize,
}

impl Default for Trial {
    fn default() -> Trial {
        Trial { sites: 2000, seed: 1, iterations: 2, threads: 1 }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Access {
    pub instances: usize,
    pub pins: usize,
    /// The violations of all rounds but the first, for each 1,000 pins. `None` if the router has failed.
    pub violations_per_1000_pins: Option<f64>,
    pub violations_by_round: Vec<u64>,
    /// The pins that the router could not reach at all.
    pub access_errors: usize,
    pub attribution: Option<Attribution>,
    pub failure: Option<String>,
}

/// Works in `folder`, and does not route again while nothing there has changed.
pub fn measure(
    cells: Cells,
    trial: &Trial,
    router: &Router,
    folder: &Path,
    progress: &mut dyn FnMut(Progress),
) -> Result<Access> {
    let library = open(cells, folder)?;
    ensure!(library.layers.len() > 4, "the nets need M3 and M4: build with --upper-lef, or give --tech-lef");
    let mut random = ChaCha8Rng::seed_from_u64(trial.seed);
    let tile = Tile::new(&library, trial.sites, &mut random)?;
    let nets = nets::join(&tile, &mut random);
    fs::write(folder.join("tile.def"), tile.def(&nets))?;

    let script = scripts::access(&library, trial.iterations);
    let mut step = router.step(folder, "route.tcl".to_owned(), script, trial.threads);
    step.reads = library.views.lefs.iter().map(PathBuf::from).chain(["tile.def".into()]).collect();
    step.writes = markers::round_reports(Path::new(""), trial.iterations).chain(["routed.def".into()]).collect();
    let log = step.run(progress)?;

    let mut access = Access {
        instances: tile.instances.len(),
        pins: nets.iter().map(Vec::len).sum(),
        violations_by_round: log.violations_by_round(),
        access_errors: log.access_errors(),
        failure: log.failure,
        ..Access::default()
    };
    if access.failure.is_none() {
        let markers = markers::read_rounds(folder, trial.iterations);
        access.violations_per_1000_pins = Some(1000.0 * markers.len() as f64 / access.pins as f64);
        access.attribution = Some(Attribution::new(&markers, &read(&folder.join("tile.def"))?, &library)?);
    }
    Ok(access)
}

/// The router reads copies, so that no path of the user's is part of its script.
fn open(cells: Cells, folder: &Path) -> Result<Library> {
    let (built, tech_lef) = match cells {
        Cells::Kit(kit) => return kit.library(folder, None),
        Cells::Ours(built, tech_lef) => (built, tech_lef),
    };
    // Errors should name the user's files.
    Library::open(built)?;
    let copy = folder.join(COPY);
    fs::create_dir_all(&copy).with_context(|| format!("cannot write in {}", folder.display()))?;
    for name in ["report.json", "tech.lef", "cells.lef"] {
        fs::write(copy.join(name), read(&built.join(name))?.text())?;
    }
    let ours = Library::open(&copy)?;
    match tech_lef {
        Some(tech_lef) => Kit { tech_lef: tech_lef.to_owned(), ..Kit::default() }.library(folder, Some(ours)),
        None => Ok(ours),
    }
}
