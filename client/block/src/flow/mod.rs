//! Synthesis with yosys, placement with OpenROAD, our swap, and then OpenROAD's routing and analyses.
//!
//! One gear ratio has one folder. Its libraries are in `zero`, with offset 0 alone, and in `mixed`. The
//! design is placed once, with the first, and that placement is then swapped and routed for each. Where
//! the variants in `mixed` have common widths, the cells are placed at those widths, and need not move.
//! Each period has a placement of its own. A [`Kit`] joins each library, or is the only one.

mod attribution;
mod drop_map;
mod floorplan;
pub(crate) mod markers;
mod progress;
mod receipt;
mod roles;
mod routed;
pub(crate) mod scripts;
mod smallest_core;
mod spread;
mod synthesis;
mod tools;
mod wires;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use gearcell_foreign::def;
use gearcell_source::Source;

pub use self::attribution::{Attribution, CellCount, PairCount, RuleCount};
pub use self::drop_map::DropMap;
pub(crate) use self::floorplan::Floorplan;
pub use self::progress::Progress;
use self::roles::Roles;
pub use self::routed::Routed;
use self::scripts::{Inputs, Shared};
pub use self::smallest_core::{Trial, Utilisations};
use self::spread::Spread;
use self::synthesis::{demand, synthesise};
use self::tools::{Log, Step};
pub use self::tools::{Router, Tools};
pub use self::wires::{LayerRc, Overrides, Wires};
use crate::swap::swap;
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
    /// The most room that a cell gets for each signal pin, in place of the default.
    pub sites_per_pin: Option<f64>,
    /// Whether the period is one of several, and so needs a folder of its own.
    pub is_one_of_several: bool,
    /// The same for the utilisation, as in a search for the smallest core.
    pub is_one_of_several_cores: bool,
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
    sites_per_pin: f64,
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
        let demand = demand(&folder.join("mapped.v"), footprints)?;
        let sites = demand.sites() / design.utilisation;
        let plan = match setup.strap_pitch {
            Some(m1_pitches) => Floorplan::with_straps(footprints, sites, m1_pitches, demand.widest)?,
            None => Floorplan::new(footprints, sites),
        };
        let (run, floorplan) = places(folder, design, setup);
        fs::create_dir_all(folder.join(&run))?;
        fs::write(folder.join(&floorplan), plan.def(&design.top))?;
        fs::write(folder.join("filler.lef"), plan.filler_lef())?;

        let wires = setup.wires.clone().unwrap_or_else(|| design.wires.layers(&library));
        let backside_wires = setup.backside_wires.clone();
        let grid = scripts::grid_variables(grid_layers, &plan);
        let shared = Shared { design, roles, wires, backside_wires, grid, run, floorplan };
        let inputs = Inputs { lefs: footprints.views.lefs.clone(), liberties: library.views.liberties.clone() };
        let spread = Spread::new(&demand, design.utilisation, setup.sites_per_pin);
        let script = scripts::placement(&shared, footprints, &inputs, &plan, &spread);
        let (core_area_um2, sites_per_pin) = (plan.core_area_um2(), spread.sites_per_pin);
        let placed = Placed { shared, tools, folder, setup: setup.clone(), core_area_um2, sites_per_pin };
        let mut step = placed.openroad("place.tcl", script, &inputs);
        step.reads.extend(["mapped.v", &placed.shared.floorplan].map(PathBuf::from));
        step.writes.push(placed.in_run("placed.def"));
        step.run(progress)?.checked()?;
        Ok(placed)
    }

    /// From the gear ratio's folder.
    fn in_run(&self, name: &str) -> PathBuf {
        Path::new(&self.shared.run).join(name)
    }

    fn openroad(&self, name: &str, script: String, inputs: &Inputs) -> Step<'a> {
        let name = self.in_run(name).to_string_lossy().into_owned();
        let mut step = self.tools.router.step(self.folder, name, script, self.shared.design.threads);
        let views = inputs.lefs.iter().chain(&inputs.liberties);
        step.reads = views.map(PathBuf::from).chain(["filler.lef".into()]).collect();
        step
    }

    /// Swaps and routes it with the library in `ZERO`, `MIXED` or `KIT`.
    pub fn route(&self, offsets: &str) -> Routed {
        self.route_with(offsets, &mut |_| {})
    }

    pub fn route_with(&self, offsets: &str, progress: &mut dyn FnMut(Progress)) -> Routed {
        let (utilisation, sites_per_pin) = (self.shared.design.utilisation, self.sites_per_pin);
        let mut routed = Routed { core_area_um2: self.core_area_um2, utilisation, sites_per_pin, ..Routed::default() };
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
        let iterations = self.shared.design.iterations;
        step.may_give_up = self.setup.is_one_of_several_cores;
        step.writes.extend(markers::round_reports(&results, iterations));
        if !library.has_buried_rails() {
            step.writes.extend(VOLTAGE_FILES.map(|it| results.join(it)));
        }
        let mut log = step.run(progress)?;
        routed.read(&log, self.shared.design.period_ps);
        if routed.violations.is_some() {
            let results = self.folder.join(&results);
            let (markers, placed) = (markers::read_rounds(&results, iterations), read(&results.join("swapped.def"))?);
            routed.attribution = Some(Attribution::new(&markers, &placed, &library)?);
        }
        if self.setup.is_one_of_several_cores && smallest_core::is_hopeless(&routed.violations_by_round) {
            bail!("given up, as the violations hardly fall");
        }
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

/// The folder of a placement and its routes, and its floorplan, both from the gear ratio's folder.
fn places(folder: &Path, design: &Design, setup: &Setup) -> (String, String) {
    if setup.is_one_of_several_cores {
        let run = format!("period_{}_utilisation_{}", design.period_ps, design.utilisation);
        let floorplan = format!("{run}/floorplan.def");
        (run, floorplan)
    } else {
        (run_folder(folder, design.period_ps, setup), "floorplan.def".to_owned())
    }
}

/// A lone period has the gear ratio's own folder, and each of several has one in it. A period stays where it
/// was run before, so that its results are found again.
fn run_folder(folder: &Path, period_ps: f64, setup: &Setup) -> String {
    let own = format!("period_{period_ps}");
    let script = fs::read_to_string(folder.join("place.tcl")).unwrap_or_default();
    let was_alone = script.lines().any(|line| line == format!("set period_ps {period_ps}"));
    if folder.join(&own).is_dir() || setup.is_one_of_several && !was_alone { own } else { ".".to_owned() }
}

/// The swap leaves them where they are, and does not count them.
fn area_of_tall_cells(placed: &Arc<Source>, library: &Library) -> Result<f64> {
    let instances = def::read(placed).map_err(Located)?.instances;
    let extents = instances.iter().filter_map(|instance| library.extent(&def::unescaped(instance.master.text())));
    Ok(library.square_microns(extents.filter(|&[_, rows]| rows > 1).map(|[width, rows]| width * rows).sum()))
}
