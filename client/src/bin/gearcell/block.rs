//! `gearcell block`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use gearcell::protocol::{BuildRequest, LayerStack, Report, Severity};
use gearcell_block::flow::{
    Design, KIT, LayerRc, MIXED, Overrides, Placed, Routed, Setup, Tools, Utilisations, Wires, ZERO, has_timing,
};
use gearcell_block::study::{Run, Study, TimingSource};
use gearcell_block::{Kit, Library, write};

use crate::options::{BuildOptions, number};
use crate::routing::{RouterOptions, show_progress};
use crate::session::Session;
use crate::summary::{columns, shortened};
use crate::{Exit, diagnostics};

#[derive(Args)]
pub struct BlockOptions {
    #[command(flatten)]
    build: BuildOptions,
    #[command(flatten)]
    flow: FlowOptions,
    #[command(flatten)]
    kit: KitOptions,
}

#[derive(Args)]
struct KitOptions {
    /// Route with this technology LEF in place of ours
    #[arg(long, value_name = "FILE", help_heading = "Design kit")]
    tech_lef: Option<PathBuf>,
    /// The LEF of cells to use beside ours; repeatable
    #[arg(long, value_name = "FILE", requires_all = ["tech_lef", "kit_lib"], help_heading = "Design kit")]
    kit_lef: Vec<PathBuf>,
    /// The Liberty of those cells; repeatable
    #[arg(long, value_name = "FILE", requires = "kit_lef", help_heading = "Design kit")]
    kit_lib: Vec<PathBuf>,
    /// Use those cells alone; the rules then give only the stack
    #[arg(long, requires = "kit_lef", conflicts_with = "m1_pitch", help_heading = "Design kit")]
    kit_only: bool,
}

impl KitOptions {
    fn kit(&self) -> Option<Kit> {
        let mut kit = Kit::default();
        kit.tech_lef = self.tech_lef.clone()?;
        kit.lefs.clone_from(&self.kit_lef);
        kit.liberties.clone_from(&self.kit_lib);
        Some(kit)
    }
}

#[derive(Args)]
struct FlowOptions {
    /// The Verilog to synthesise; repeatable
    #[arg(long = "design", value_name = "FILE", required = true, help_heading = "Block")]
    files: Vec<PathBuf>,
    /// The top module [default: the name of the first file]
    #[arg(long, value_name = "MODULE", help_heading = "Block")]
    top: Option<String>,
    /// The clock's port
    #[arg(long, value_name = "PORT", default_value = "clk", help_heading = "Block")]
    clock: String,
    /// The target clock period, or a list of them
    #[arg(long = "period", value_name = "PS", default_value = "500", value_parser = positive, value_delimiter = ',', help_heading = "Block")]
    periods: Vec<f64>,
    /// The part of the core that the synthesised cells fill
    #[arg(long, value_name = "FRACTION", default_value_t = 0.6, value_parser = fraction, help_heading = "Block")]
    utilisation: f64,
    /// Search these utilisations for the smallest core that routes clean [default: 0.4:0.98:0.02]
    #[arg(long, value_name = "FROM:TO:STEP", num_args = 0..=1, require_equals = true, default_missing_value = "0.4:0.98:0.02")]
    #[arg(value_parser = utilisations, conflicts_with = "utilisation", help_heading = "Block")]
    smallest_core: Option<Utilisations>,
    /// Spread the cells until each has this much room for every signal pin, or as much as fits [default: 2]
    #[arg(long, value_name = "SITES", value_parser = sites_per_pin, help_heading = "Block")]
    sites_per_pin: Option<f64>,
    /// Route only the library with offset 0 alone, or only that with all offsets [default: both]
    #[arg(long, value_name = "LIBRARY", value_parser = [ZERO, MIXED], conflicts_with = "kit_only", help_heading = "Block")]
    only: Option<String>,
    /// The most rounds of detailed routing; 0 stops after global routing
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u32).range(0..=64), help_heading = "Block")]
    iterations: u32,
    /// From one pair of power straps to the next, in M1 pitches [default: at most 200 sites]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000), help_heading = "Block")]
    strap_pitch: Option<u32>,
    /// Of the wires, which are then taken to be twice as thick as wide [default: from the stack]
    #[arg(long, value_name = "NANO_OHM_M", value_parser = positive, help_heading = "Block")]
    resistivity: Option<f64>,
    /// Of every via [default: from the stack]
    #[arg(long, value_name = "OHMS", value_parser = positive, help_heading = "Block")]
    via_resistance: Option<f64>,
    /// Of every wire, for each µm [default: from the stack and each pitch]
    #[arg(long, value_name = "FF", value_parser = number, help_heading = "Block")]
    capacitance: Option<f64>,
    /// The program for synthesis
    #[arg(long, value_name = "PATH", default_value = "yosys", help_heading = "Tools")]
    yosys: PathBuf,
    #[command(flatten)]
    router: RouterOptions,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|&number| number > 0.0).ok_or("expected a number above 0")
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|number| (0.05..=1.0).contains(number)).ok_or("expected a number from 0.05 to 1")
}

fn sites_per_pin(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|number| (0.0..=10.0).contains(number)).ok_or("expected a number from 0 to 10")
}

fn utilisations(text: &str) -> Result<Utilisations, String> {
    let [lowest, highest, step] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err("expected FROM:TO:STEP, such as 0.6:0.9:0.02".to_owned());
    };
    Utilisations::new(fraction(lowest)?, fraction(highest)?, positive(step)?).map_err(|error| error.to_string())
}

impl FlowOptions {
    /// Those to route. Where there is only one offset, `ZERO` is all that there is.
    fn libraries(&self, library: &Library, setup: &Setup) -> Vec<&'static str> {
        match self.only.as_deref() {
            _ if setup.is_kit_only => vec![KIT],
            _ if !library.has_offsets() => vec![ZERO],
            only => [ZERO, MIXED].into_iter().filter(|&name| only.is_none_or(|only| only == name)).collect(),
        }
    }

    fn overrides(&self) -> Overrides {
        let mut overrides = Overrides::default();
        overrides.resistivity = self.resistivity;
        overrides.via_ohms = self.via_resistance;
        overrides.femtofarads_per_micron = self.capacitance;
        overrides
    }

    fn top(&self) -> String {
        self.top.clone().unwrap_or_else(|| self.files[0].file_stem().unwrap_or_default().to_string_lossy().into_owned())
    }

    fn design(&self, period_ps: f64, wires: Wires) -> Design {
        Design {
            files: self.files.clone(),
            top: self.top(),
            clock: self.clock.clone(),
            period_ps,
            utilisation: self.utilisation,
            iterations: self.iterations,
            threads: self.router.threads(),
            wires,
        }
    }
}

pub fn run(session: &Session, BlockOptions { build, mut flow, kit }: BlockOptions) -> Result<Exit> {
    let tools = Tools::find(&flow.yosys, &flow.router.openroad)?;
    ensure!(flow.smallest_core.is_none() || flow.iterations > 0, "--smallest-core needs --iterations of 1 or more");
    let (mut request, pitches) = build.into_request_and_pitches()?;
    request.write_stack = true;
    let out = request.inputs.directory.join(request.out.as_deref().unwrap_or(Path::new("block")));
    flow.top = Some(flow.top());
    for file in &mut flow.files {
        *file = file.canonicalize().with_context(|| format!("cannot find {}", file.display()))?;
    }
    let mut study = Study::default();
    (study.top, study.period_ps) = (flow.top(), flow.periods[0]);
    study.kit = kit.kit_lib.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy().into()).collect();
    let mut setup = Setup::default();
    (setup.kit, setup.is_kit_only) = (kit.kit(), kit.kit_only);
    setup.strap_pitch = flow.strap_pitch;
    setup.sites_per_pin = flow.sites_per_pin;
    setup.is_one_of_several = flow.periods.len() > 1;
    setup.is_one_of_several_cores = flow.smallest_core.is_some();
    ensure!(setup.kit.is_none() || pitches.len() < 2, "--tech-lef has one M1 pitch, so --m1-pitch can have only one");
    let pitches: Vec<Option<f64>> =
        if pitches.is_empty() { vec![None] } else { pitches.into_iter().map(Some).collect() };
    for pitch in pitches {
        let folder = out.join(pitch.map_or("library".to_owned(), |pitch| format!("m1_{pitch}")));
        request.inputs.m1_pitch = pitch;
        study.timing = if kit.kit_only { TimingSource::Kit } else { build_libraries(session, &request, &folder)? };
        let library = setup.library(&folder, if kit.kit_only { KIT } else { MIXED })?;
        let stack = stack(session, &request)?;
        let layers = LayerRc::in_front(&library, &stack.metals, flow.overrides())?;
        let wires = Wires::like(&layers, &library);
        study.assumed = Some(wires);
        study.ohms_per_micron = layers.iter().map(|rc| (rc.layer.clone(), rc.ohms_per_micron)).collect();
        setup.wires = Some(layers);
        setup.backside_wires = LayerRc::behind(&library, &stack.backside, flow.overrides())?;
        for &period_ps in &flow.periods {
            let runs = place_and_route(&flow, flow.design(period_ps, wires), &tools, &folder, &library, &setup)?;
            study.runs.extend(runs);
            write(&out.join("block.json"), serde_json::to_string_pretty(&study)? + "\n")?;
            write(&out.join("index.html"), study.page())?;
        }
    }
    let is_done = |routed: &Routed| if flow.iterations == 0 { routed.failure.is_none() } else { routed.is_clean() };
    session.conclude(&study, &[], || text(&study, &out), study.runs.iter().all(|run| is_done(&run.routed)))
}

fn stack(session: &Session, request: &BuildRequest) -> Result<LayerStack> {
    let stack = session.ask(|client| client.stack(&request.inputs))?;
    diagnostics::print(&stack.diagnostics, Severity::Error);
    ensure!(!stack.metals.is_empty(), "the rules have an error, so there is no stack for the wires");
    Ok(stack)
}

/// Both get their own timing, unless the command or the project supplies some.
fn build_libraries(session: &Session, request: &BuildRequest, folder: &Path) -> Result<TimingSource> {
    let mut mixed = request.clone();
    let zero = |mixed: &BuildRequest| {
        let mut zero = mixed.clone();
        zero.inputs.offsets = vec![0.0];
        build(session, zero, folder, ZERO)
    };
    // Only the daemon reads the project, so a build is the way to learn whether that names a Liberty file.
    zero(&mixed)?;
    if request.liberty.is_none() && request.timing.is_none() && !has_timing(&Library::open(&folder.join(ZERO))?)? {
        mixed.timing = Some(Default::default());
        zero(&mixed)?;
    }
    let report = build(session, mixed, folder, MIXED)?;
    Ok(match report.cells.iter().find_map(|variant| variant.timing.as_ref()) {
        Some(timing) if timing.builtin_devices => TimingSource::BuiltinDevices,
        Some(_) => TimingSource::Characterized,
        None => TimingSource::Supplied,
    })
}

/// Cells that have no layout are left out, and the block is made of the others. What is wrong with `ZERO` is
/// wrong with `MIXED` too, so it is only said if it is the end.
fn build(session: &Session, mut request: BuildRequest, folder: &Path, name: &str) -> Result<Report> {
    request.out = Some(folder.join(name));
    let report = session.follow(|client, progress| client.build(&request, progress))?;
    if name == MIXED || report.out.is_none() {
        diagnostics::print(&report.diagnostics, Severity::Warning);
    }
    ensure!(report.out.is_some(), "there is no library to make a block of");
    Ok(report)
}

/// One run for each library that is wanted. A placement that fails at one of several periods costs only that
/// period's runs.
fn place_and_route(
    flow: &FlowOptions,
    mut design: Design,
    tools: &Tools,
    folder: &Path,
    library: &Library,
    setup: &Setup,
) -> Result<Vec<Run>> {
    let ratio = library.gear_ratio();
    let mut run = Run::default();
    run.gear_ratio = format!("{}:{}", ratio.0, ratio.1);
    run.m1_pitch_nm = library.m1_pitch_nm();
    run.period_ps = design.period_ps;
    run.wires = setup.wires.clone().unwrap_or_default();
    let name = format!("{} at {} ps", run.gear_ratio, run.period_ps);
    let mut runs = Vec::new();
    for offsets in flow.libraries(library, setup) {
        run.offsets = offsets;
        runs.push(run.clone());
    }

    if let Some(utilisations) = &flow.smallest_core {
        for run in &mut runs {
            let (offsets, cells) = (run.offsets, run.library());
            (run.routed, run.trials) = utilisations.search(|utilisation| {
                anstream::eprintln!("{name}: {cells} at a utilisation of {utilisation}, in {}", shortened(folder));
                design.utilisation = utilisation;
                route(&Placed::with(&design, tools, folder, setup, &mut show_progress()), offsets, utilisation)
            });
        }
        return Ok(runs);
    }

    anstream::eprintln!("{name}: synthesis and placement, in {}", shortened(folder));
    let placed = match Placed::with(&design, tools, folder, setup, &mut show_progress()) {
        Err(error) if !setup.is_one_of_several => return Err(error),
        placed => placed,
    };
    for run in &mut runs {
        if placed.is_ok() {
            anstream::eprintln!("{name}: routing with {}", run.library());
        }
        run.routed = route(&placed, run.offsets, design.utilisation);
    }
    Ok(runs)
}

fn route(placed: &Result<Placed>, offsets: &str, utilisation: f64) -> Routed {
    match placed {
        Ok(placed) => placed.route_with(offsets, &mut show_progress()),
        Err(error) => {
            let mut routed = Routed::default();
            routed.utilisation = utilisation;
            routed.failure = Some(format!("{error:#}"));
            routed
        }
    }
}

fn text(study: &Study, out: &Path) -> String {
    let (table, notes, out) = (columns(&study.table()), study.notes().join("\n"), shortened(out));
    format!("{table}\n{notes}\nThe plots are in {out}/index.html, beside the scripts, logs and DEFs.\n")
}
