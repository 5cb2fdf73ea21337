//! Synthesis with yosys, placement with OpenROAD, our swap, and then OpenROAD's routing and analyses.
//!
//! One gear ratio has one folder. Its libraries are in `zero`, with offset 0 alone, and in `mixed`. The
//! design is placed once, with the first, and that placement is then swapped and routed for each. Where
//! the variants in `mixed` have common widths, the cells are placed at those widths, and need not move.

mod floorplan;
mod roles;
mod scripts;
mod tools;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use gearcell_foreign::verilog::Netlist;
use serde::Serialize;

use self::floorplan::Floorplan;
use self::roles::Roles;
pub use self::tools::Tools;
use self::tools::{Log, run};
use crate::library::UNITS_PER_MICRON;
use crate::swap::{Swapped, swap};
use crate::{Library, Located, read};

pub const ZERO: &str = "zero";
pub const MIXED: &str = "mixed";
/// M0 to M4: the pins of the block and the upper power straps are on the last two.
const MIN_LAYERS: usize = 5;

/// The parasitics that are assumed, as a technology LEF has none.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Wires {
    /// In nΩ·m. A wire is taken to be twice as thick as its layer's least width.
    pub resistivity: f64,
    pub via_ohms: f64,
    pub femtofarads_per_micron: f64,
}

impl Wires {
    fn ohms_per_micron(self, width_um: f64) -> f64 {
        self.resistivity * 1e-3 / (2.0 * width_um * width_um)
    }

    /// For each layer that the flow uses.
    pub fn resistances(self, library: &Library) -> Vec<(String, f64)> {
        let layers = scripts::used_layers(library).iter();
        layers
            .map(|layer| (layer.name.clone(), self.ohms_per_micron(layer.width as f64 / UNITS_PER_MICRON as f64)))
            .collect()
    }
}

pub struct Design {
    /// Verilog, by absolute paths.
    pub files: Vec<PathBuf>,
    pub top: String,
    pub clock: String,
    pub period_ps: f64,
    /// The part of the core that the synthesised cells fill.
    pub utilisation: f64,
    /// The most rounds of detailed routing.
    pub iterations: u32,
    pub threads: usize,
    pub wires: Wires,
}

/// A figure is `None` where the flow did not get that far, or the library has no timing.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Routed {
    pub core_area_um2: f64,
    pub swap: Option<Swapped>,
    pub wirelength_um: Option<f64>,
    pub violations: Option<u64>,
    /// The pins that the router could not reach.
    pub access_errors: usize,
    /// The target period less the worst slack.
    pub effective_period_ps: Option<f64>,
    /// At the target period.
    pub power_uw: Option<f64>,
    /// The worse of the drop on power and the rise on ground.
    pub worst_ir_drop_mv: Option<f64>,
    pub failure: Option<String>,
}

impl Routed {
    pub fn is_clean(&self) -> bool {
        self.failure.is_none() && self.violations == Some(0) && self.access_errors == 0
    }
}

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// A design that is placed, with offset 0 alone, in `placed.def`.
pub struct Placed<'a> {
    design: &'a Design,
    tools: &'a Tools,
    folder: &'a Path,
    roles: Roles,
    core_area_um2: f64,
}

impl<'a> Placed<'a> {
    pub fn new(design: &'a Design, tools: &'a Tools, folder: &'a Path) -> Result<Placed<'a>> {
        ensure!(is_identifier(&design.top), "the top module's name may have only letters, digits and `_`");
        let library = Library::open(&folder.join(ZERO))?;
        ensure!(
            library.layers.len() >= MIN_LAYERS,
            "a block needs M3 and M4 at least: give a technology LEF with --upper-lef"
        );
        let roles = Roles::of(&library)?;
        let mut yosys = Command::new(&tools.yosys);
        yosys.args(&design.files).arg("-s");
        run(yosys, folder, "synthesise.ys", &scripts::synthesis(&design.top, &roles))?.checked()?;

        let mixed = Library::open(&folder.join(MIXED)).ok();
        let footprints = mixed.as_ref().filter(|mixed| mixed.swaps_in_place(&library)).unwrap_or(&library);
        let plan = Floorplan::new(footprints, cell_sites(&folder.join("mapped.v"), footprints)? / design.utilisation);
        fs::write(folder.join("floorplan.def"), plan.def(&design.top))?;
        fs::write(folder.join("filler.lef"), plan.filler_lef())?;
        let script = scripts::placement(design, footprints, &roles, &plan);
        let placed = Placed { design, tools, folder, roles, core_area_um2: plan.core_area_um2() };
        placed.openroad("place.tcl", &script)?.checked()?;
        Ok(placed)
    }

    fn openroad(&self, name: &str, script: &str) -> Result<Log> {
        let mut command = Command::new(&self.tools.openroad);
        command.args(["-no_init", "-no_splash", "-exit", "-threads", &self.design.threads.to_string()]);
        run(command, self.folder, name, script)
    }

    /// Swaps and routes it with the library in `ZERO` or `MIXED`.
    pub fn route(&self, offsets: &str) -> Routed {
        let mut routed = Routed { core_area_um2: self.core_area_um2, ..Routed::default() };
        routed.failure = self.try_route(offsets, &mut routed).err().map(|error| format!("{error:#}"));
        routed
    }

    fn try_route(&self, offsets: &str, routed: &mut Routed) -> Result<()> {
        let library = Library::open(&self.folder.join(offsets))?;
        let (def, swapped) = swap(&read(&self.folder.join("placed.def"))?, &library)?;
        fs::write(library.folder.join("swapped.def"), def)?;
        routed.swap = Some(swapped);

        let log =
            self.openroad(&format!("route-{offsets}.tcl"), &scripts::routing(self.design, &library, &self.roles))?;
        let last = |label| log.numbers(label).next_back();
        routed.access_errors =
            log.text.lines().filter(|line| line.contains("DRT-0073") && line.contains("No access point")).count();
        routed.wirelength_um = last("Total wire length =").or(last("Total wire length:"));
        routed.violations = last("Number of violations =").map(|count| count as u64);
        // Without a timed path, the slack is a huge number.
        routed.effective_period_ps =
            last("worst slack in ps:").map(|slack| self.design.period_ps - slack).filter(|&period| period > 0.0);
        routed.power_uw = last("total power in W:").map(|watts| watts * 1e6);
        routed.worst_ir_drop_mv = log.numbers("Worstcase IR drop:").map(|volts| volts * 1e3).reduce(f64::max);
        log.checked().map(drop)
    }
}

fn cell_sites(mapped: &Path, library: &Library) -> Result<f64> {
    let netlist = Netlist::parse(&read(mapped)?).map_err(Located)?;
    let usage = netlist.usage(&|name| library.variants(name).is_some()).map_err(Located)?;
    if let Some(constant) = usage.constant {
        let (file, line) = (constant.source().name(), constant.line());
        bail!("{file}:{line}: the design needs a constant, and the library has no tie cell for it");
    }
    let sites = usage.cells.into_iter().map(|(cell, used)| {
        let variants = library
            .variants(&cell)
            .with_context(|| format!("the library has no cell that yosys can use for `{cell}`"))?;
        Ok(variants[0].sites as f64 * used.count as f64)
    });
    sites.sum()
}
