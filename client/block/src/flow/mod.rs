//! Synthesis with yosys, placement with OpenROAD, our swap, and then OpenROAD's routing and analyses.
//!
//! One gear ratio has one folder. Its libraries are in `zero`, with offset 0 alone, and in `mixed`. The
//! design is placed once, with the first, and that placement is then swapped and routed for each. Where
//! the variants in `mixed` have common widths, the cells are placed at those widths, and need not move.
//! Each period has a placement of its own. A [`Kit`] joins each library, or is the only one.

mod drop_map;
mod floorplan;
mod progress;
mod receipt;
mod roles;
mod scripts;
mod tools;
mod wires;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use gearcell_foreign::def;
use gearcell_foreign::verilog::Netlist;
use gearcell_source::Source;
use serde::Serialize;

pub use self::drop_map::DropMap;
use self::floorplan::Floorplan;
pub use self::progress::Progress;
use self::roles::Roles;
use self::scripts::{Inputs, Shared};
pub use self::tools::Tools;
use self::tools::{Log, Step};
pub use self::wires::{LayerRc, Overrides, Wires};
use crate::swap::{Swapped, swap};
use crate::{Kit, Library, Located, read};

pub const ZERO: &str = "zero";
pub const MIXED: &str = "mixed";
/// The library of a kit's cells alone.
pub const KIT: &str = "kit";
/// Of power, and of ground.
const VOLTAGE_FILES: [&str; 2] = ["power.csv", "ground.csv"];

pub struct Design {
    /// Verilog, by absolute paths.
    pub files: Vec<PathBuf>,
    pub top: String,
    pub clock: String,
    pub period_ps: f64,
    /// The part of the core that the synthesised cells fill.
    pub utilisation: f64,
    /// The most rounds of detailed routing. At 0 there are only global routes.
    pub iterations: u32,
    pub threads: usize,
    pub wires: Wires,
}

/// What a study varies beyond the [`Design`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Setup {
    /// For each layer, in place of the design's.
    pub wires: Option<Vec<LayerRc>>,
    /// From one pair of power straps to the next, in M1 pitches.
    pub strap_pitch: Option<u32>,
    /// Whether the period is one of several, and so needs a folder of its own.
    pub is_one_of_several: bool,
    pub kit: Option<Kit>,
    /// Whether the block has none of our cells. Its one library is then [`KIT`].
    pub is_kit_only: bool,
    /// For the layers of the power grid, if the rails are buried.
    pub backside_wires: Vec<LayerRc>,
}

impl Setup {
    /// Opens `ZERO`, `MIXED` or `KIT` in `folder`, with the kit if there is one.
    pub fn library(&self, folder: &Path, name: &str) -> Result<Library> {
        match &self.kit {
            Some(kit) if name == KIT => kit.library(folder, None),
            Some(kit) => kit.library(folder, Some(Library::open(&folder.join(name))?)),
            None => Library::open(&folder.join(name)),
        }
    }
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
    #[serde(skip)]
    pub ir_drop_map: Option<DropMap>,
    pub failure: Option<String>,
}

impl Routed {
    pub fn is_clean(&self) -> bool {
        self.failure.is_none() && self.violations == Some(0) && self.access_errors == 0
    }

    fn read(&mut self, log: &Log, period_ps: f64) {
        let last = |label| log.numbers(label).next_back();
        self.access_errors =
            log.text.lines().filter(|line| line.contains("DRT-0073") && line.contains("No access point")).count();
        let labels = ["Total wire length =", "Total wire length:", "Total wirelength:"];
        self.wirelength_um = labels.into_iter().find_map(last);
        self.violations = last("Number of violations =").map(|count| count as u64);
        // Without a timed path, the slack is a huge number.
        self.effective_period_ps = last("worst slack in ps:").map(|slack| period_ps - slack).filter(|&it| it > 0.0);
        self.power_uw = last("total power in W:").map(|watts| watts * 1e6);
    }
}

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Whether some cell in the library's `cells.lib` has timing.
pub fn has_timing(library: &Library) -> Result<bool> {
    Ok(Roles::of(library)?.voltage.is_some())
}

/// A design that is placed, with offset 0 alone, in `placed.def`.
pub struct Placed<'a> {
    shared: Shared<'a>,
    tools: &'a Tools,
    folder: &'a Path,
    setup: Setup,
    core_area_um2: f64,
}

impl<'a> Placed<'a> {
    pub fn new(design: &'a Design, tools: &'a Tools, folder: &'a Path) -> Result<Placed<'a>> {
        Placed::with(design, tools, folder, &Setup::default(), &mut |_| {})
    }

    /// Only the placement reports progress, as it is repeated whenever the synthesis gives something new.
    pub fn with(
        design: &'a Design,
        tools: &'a Tools,
        folder: &'a Path,
        setup: &Setup,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Placed<'a>> {
        ensure!(is_identifier(&design.top), "the top module's name may have only letters, digits and `_`");
        let library = setup.library(folder, if setup.is_kit_only { KIT } else { ZERO })?;
        let grid_layers = scripts::grid_layers(&library)?;
        let roles = Roles::of(&library)?;
        synthesise(design, tools, folder, &library.views.mapping, &roles)?;

        let mixed = if setup.is_kit_only { None } else { setup.library(folder, MIXED).ok() };
        let footprints = mixed.as_ref().filter(|mixed| mixed.swaps_in_place(&library)).unwrap_or(&library);
        let (cell_sites, widest_cell) = cell_sites(&folder.join("mapped.v"), footprints)?;
        let sites = cell_sites / design.utilisation;
        let plan = match setup.strap_pitch {
            Some(m1_pitches) => Floorplan::with_straps(footprints, sites, m1_pitches, widest_cell)?,
            None => Floorplan::new(footprints, sites),
        };
        fs::write(folder.join("floorplan.def"), plan.def(&design.top))?;
        fs::write(folder.join("filler.lef"), plan.filler_lef())?;

        let wires = setup.wires.clone().unwrap_or_else(|| design.wires.layers(&library));
        let (backside_wires, run) = (setup.backside_wires.clone(), run_folder(folder, design.period_ps, setup));
        let grid = scripts::grid_variables(grid_layers, &plan);
        let shared = Shared { design, roles, wires, backside_wires, grid, run };
        fs::create_dir_all(folder.join(&shared.run))?;
        let inputs = Inputs { lefs: footprints.views.lefs.clone(), liberties: library.views.liberties.clone() };
        let script = scripts::placement(&shared, footprints, &inputs, &plan);
        let placed = Placed { shared, tools, folder, setup: setup.clone(), core_area_um2: plan.core_area_um2() };
        let mut step = placed.openroad("place.tcl", script, &inputs);
        step.reads.extend(["mapped.v", "floorplan.def"].map(PathBuf::from));
        step.writes.push(placed.in_run("placed.def"));
        step.run(progress)?.checked()?;
        Ok(placed)
    }

    /// From the gear ratio's folder.
    fn in_run(&self, name: &str) -> PathBuf {
        Path::new(&self.shared.run).join(name)
    }

    fn openroad(&self, name: &str, script: String, inputs: &Inputs) -> Step<'a> {
        let mut command = Command::new(&self.tools.openroad);
        command.args(["-no_init", "-no_splash", "-exit", "-threads", &self.shared.design.threads.to_string()]);
        let views = inputs.lefs.iter().chain(&inputs.liberties);
        let reads = views.map(PathBuf::from).chain(["filler.lef".into()]).collect();
        let name = self.in_run(name).to_string_lossy().into_owned();
        Step { command, folder: self.folder, name, script, reads, writes: Vec::new(), dependencies: None }
    }

    /// Swaps and routes it with the library in `ZERO`, `MIXED` or `KIT`.
    pub fn route(&self, offsets: &str) -> Routed {
        self.route_with(offsets, &mut |_| {})
    }

    pub fn route_with(&self, offsets: &str, progress: &mut dyn FnMut(Progress)) -> Routed {
        let mut routed = Routed { core_area_um2: self.core_area_um2, ..Routed::default() };
        routed.failure = self.try_route(offsets, &mut routed, progress).err().map(|error| format!("{error:#}"));
        routed
    }

    fn try_route(&self, offsets: &str, routed: &mut Routed, progress: &mut dyn FnMut(Progress)) -> Result<()> {
        let (library, results) = (self.setup.library(self.folder, offsets)?, self.in_run(offsets));
        let placed = read(&self.folder.join(self.in_run("placed.def")))?;
        let (def, mut swapped) = swap(&placed, &library)?;
        swapped.cell_area_um2 += area_of_tall_cells(&placed, &library)?;
        fs::create_dir_all(self.folder.join(&results))?;
        fs::write(self.folder.join(&results).join("swapped.def"), def)?;
        routed.swap = Some(swapped);

        let inputs = Inputs { lefs: library.views.lefs.clone(), liberties: library.views.liberties.clone() };
        let script = scripts::routing(&self.shared, &library, &inputs);
        let mut step = self.openroad(&format!("route-{offsets}.tcl"), script, &inputs);
        step.reads.push(results.join("swapped.def"));
        step.writes = ["routed.def", "violations.rpt"].map(|it| results.join(it)).into();
        if !library.has_buried_rails() {
            step.writes.extend(VOLTAGE_FILES.map(|it| results.join(it)));
        }
        let mut log = step.run(progress)?;
        routed.read(&log, self.shared.design.period_ps);
        if let Some(tech) = &library.views.tech_with_backside {
            log.checked()?;
            log = self.add_backside(&library, inputs, tech)?;
        }
        routed.worst_ir_drop_mv = log.numbers("Worstcase IR drop:").map(|volts| volts * 1e3).reduce(f64::max);
        let supplies = VOLTAGE_FILES.into_iter().zip([self.shared.roles.voltage, Some(0.0)]);
        let voltage_files = supplies
            .filter_map(|(name, volts)| fs::read_to_string(self.folder.join(&results).join(name)).ok().zip(volts));
        routed.ir_drop_map = DropMap::new(&voltage_files.collect::<Vec<_>>());
        log.checked().map(drop)
    }

    /// Builds and analyses the power grid under buried rails, with the technology LEF `tech`.
    fn add_backside(&self, library: &Library, mut inputs: Inputs, tech: &str) -> Result<Log> {
        tech.clone_into(&mut inputs.lefs[0]);
        let results = self.in_run(&library.name());
        let latest = if self.shared.design.iterations > 0 { "routed.def" } else { "swapped.def" };
        let signals = with_backside_rules(read(&self.folder.join(&results).join(latest))?.text(), library);
        fs::write(self.folder.join(&results).join("signals.def"), signals)?;
        let script = scripts::backside(&self.shared, library, &inputs);
        let mut step = self.openroad(&format!("power-{}.tcl", library.name()), script, &inputs);
        step.reads.push(results.join("signals.def"));
        step.writes = VOLTAGE_FILES.into_iter().chain(["powered.def"]).map(|it| results.join(it)).collect();
        step.run(&mut |_| {})
    }
}

/// OpenROAD reads a non-default rule, such as that of the clock tree, only if it has a width for every layer.
fn with_backside_rules(def: &str, library: &Library) -> String {
    let widths = library
        .backside
        .metals
        .iter()
        .map(|it| format!("+ LAYER {} WIDTH {} ", it.name, library.in_database(it.width)));
    let first_in_front = format!("+ LAYER {} WIDTH", library.layers[0].name);
    def.replace(&first_in_front, &(widths.collect::<String>() + &first_in_front))
}

fn synthesise(design: &Design, tools: &Tools, folder: &Path, liberty: &str, roles: &Roles) -> Result<()> {
    const DEPENDENCIES: &str = "synthesise.d";
    let mut command = Command::new(&tools.yosys);
    command.args(&design.files).args(["-E", DEPENDENCIES, "-s"]);
    let step = Step {
        command,
        folder,
        name: "synthesise.ys".to_owned(),
        script: scripts::synthesis(&design.top, liberty, roles),
        reads: design.files.iter().cloned().chain([liberty.into()]).collect(),
        writes: vec!["mapped.v".into()],
        dependencies: Some(DEPENDENCIES),
    };
    step.run(&mut |_| {})?.checked().map(drop)
}

/// A lone period has the gear ratio's own folder, and each of several has one in it. A period stays where it
/// was run before, so that its results are found again.
fn run_folder(folder: &Path, period_ps: f64, setup: &Setup) -> String {
    let own = format!("period_{period_ps}");
    let script = fs::read_to_string(folder.join("place.tcl")).unwrap_or_default();
    let was_alone = script.lines().any(|line| line == format!("set period_ps {period_ps}"));
    if folder.join(&own).is_dir() || setup.is_one_of_several && !was_alone { own } else { ".".to_owned() }
}

/// The sites of all instances, and of the widest.
fn cell_sites(mapped: &Path, library: &Library) -> Result<(f64, i64)> {
    let netlist = Netlist::parse(&read(mapped)?).map_err(Located)?;
    let usage = netlist.usage(&|name| library.extent(name).is_some()).map_err(Located)?;
    if let Some(constant) = usage.constant {
        let (file, line) = (constant.source().name(), constant.line());
        bail!("{file}:{line}: the design needs a constant, and the library has no tie cell for it");
    }
    let (mut sites, mut widest) = (0.0, 0);
    for (cell, used) in usage.cells {
        let [width, rows] = library
            .extent(&cell)
            .with_context(|| format!("the library has no cell that yosys can use for `{cell}`"))?;
        sites += (width * rows) as f64 * used.count as f64;
        widest = widest.max(width);
    }
    Ok((sites, widest))
}

/// The swap leaves them where they are, and does not count them.
fn area_of_tall_cells(placed: &Arc<Source>, library: &Library) -> Result<f64> {
    let instances = def::read(placed).map_err(Located)?.instances;
    let extents = instances.iter().filter_map(|instance| library.extent(&def::unescaped(instance.master.text())));
    Ok(library.square_microns(extents.filter(|&[_, rows]| rows > 1).map(|[width, rows]| width * rows).sum()))
}
