//! `gearcell block`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Args;
use gearcell::protocol::{BuildRequest, LayerStack, Report, Severity};
use gearcell_block::flow::{
    Design, KIT, LayerRc, MIXED, Overrides, Placed, Progress, Routed, Setup, Tools, Wires, ZERO, has_timing,
};
use gearcell_block::study::{Run, Study, TimingSource};
use gearcell_block::{Kit, Library, write};

use crate::options::{BuildOptions, number};
use crate::session::Session;
use crate::summary::{columns, count, shortened};
use crate::{Exit, diagnostics};

/// Within a round of routing, there is a line at most this often.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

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
    /// OpenROAD's threads [default: the number of cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), help_heading = "Block")]
    threads: Option<u16>,
    /// The program for synthesis
    #[arg(long, value_name = "PATH", default_value = "yosys", help_heading = "Block")]
    yosys: PathBuf,
    /// The program for placement, routing and analysis
    #[arg(long, value_name = "PATH", default_value = "openroad", help_heading = "Block")]
    openroad: PathBuf,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|&number| number > 0.0).ok_or("expected a number above 0")
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    number(text).ok().filter(|number| (0.05..=1.0).contains(number)).ok_or("expected a number from 0.05 to 1")
}

impl FlowOptions {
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
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Design {
            files: self.files.clone(),
            top: self.top(),
            clock: self.clock.clone(),
            period_ps,
            utilisation: self.utilisation,
            iterations: self.iterations,
            threads: self.threads.map_or(cores, usize::from),
            wires,
        }
    }
}

pub fn run(session: &Session, BlockOptions { build, mut flow, kit }: BlockOptions) -> Result<Exit> {
    let tools = Tools::find(&flow.yosys, &flow.openroad)?;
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
    setup.is_one_of_several = flow.periods.len() > 1;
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
            let runs = place_and_route(&flow.design(period_ps, wires), &tools, &folder, &library, &setup)?;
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

/// A placement that fails at one of several periods costs only that period's runs.
fn place_and_route(
    design: &Design,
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
    anstream::eprintln!("{name}: synthesis and placement, in {}", shortened(folder));
    let placed = match Placed::with(design, tools, folder, setup, &mut show_progress()) {
        Err(error) if !setup.is_one_of_several => return Err(error),
        placed => placed,
    };
    let mut runs = Vec::new();
    let libraries = match (setup.is_kit_only, library.has_offsets()) {
        (true, _) => &[KIT][..],
        (false, true) => &[ZERO, MIXED],
        (false, false) => &[ZERO],
    };
    for &offsets in libraries {
        run.offsets = offsets;
        match &placed {
            Ok(placed) => {
                anstream::eprintln!("{name}: routing with {}", run.library());
                run.routed = placed.route_with(offsets, &mut show_progress());
            }
            Err(error) => run.routed.failure = Some(format!("{error:#}")),
        }
        runs.push(run.clone());
    }
    Ok(runs)
}

fn show_progress() -> impl FnMut(Progress) {
    let mut last_line = Instant::now();
    move |progress| {
        let line = match progress {
            Progress::Kept => "kept from an earlier run".to_owned(),
            Progress::RoundDone { round, violations } => {
                format!("round {round}: {}", count(violations as usize, "violation"))
            }
            Progress::Routing { round, percent, violations } if last_line.elapsed() >= PROGRESS_INTERVAL => {
                format!("round {round}, {percent}% done: {}", count(violations as usize, "violation"))
            }
            _ => return,
        };
        last_line = Instant::now();
        anstream::eprintln!("  {line}");
    }
}

fn text(study: &Study, out: &Path) -> String {
    let (table, notes, out) = (columns(&study.table()), study.notes().join("\n"), shortened(out));
    format!("{table}\n{notes}\nThe plots are in {out}/index.html, beside the scripts, logs and DEFs.\n")
}
