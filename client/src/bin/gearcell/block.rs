//! `gearcell block`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use gearcell::protocol::{BuildRequest, Severity};
use gearcell_block::Library;
use gearcell_block::flow::{Design, MIXED, Placed, Routed, Tools, Wires, ZERO};
use serde::Serialize;

use crate::options::{BuildOptions, number};
use crate::session::Session;
use crate::summary::{columns, shortened};
use crate::{Exit, diagnostics};

#[derive(Args)]
pub struct BlockOptions {
    #[command(flatten)]
    build: BuildOptions,
    /// The Verilog to synthesise; repeatable
    #[arg(long = "design", value_name = "FILE", required = true, help_heading = "Block")]
    files: Vec<PathBuf>,
    /// The top module [default: the name of the first file]
    #[arg(long, value_name = "MODULE", help_heading = "Block")]
    top: Option<String>,
    /// The clock's port
    #[arg(long, value_name = "PORT", default_value = "clk", help_heading = "Block")]
    clock: String,
    /// The target clock period
    #[arg(long, value_name = "PS", default_value_t = 500.0, value_parser = positive, help_heading = "Block")]
    period: f64,
    /// The part of the core that the synthesised cells fill
    #[arg(long, value_name = "FRACTION", default_value_t = 0.6, value_parser = fraction, help_heading = "Block")]
    utilisation: f64,
    /// The most rounds of detailed routing
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u32).range(1..=64), help_heading = "Block")]
    iterations: u32,
    /// Of the wires, which are taken to be twice as thick as wide
    #[arg(long, value_name = "NANO_OHM_M", default_value_t = 50.0, value_parser = positive, help_heading = "Block")]
    resistivity: f64,
    /// Of every via
    #[arg(long, value_name = "OHMS", default_value_t = 20.0, value_parser = positive, help_heading = "Block")]
    via_resistance: f64,
    /// Of every wire, for each µm
    #[arg(long, value_name = "FF", default_value_t = 0.17, value_parser = number, help_heading = "Block")]
    capacitance: f64,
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

#[derive(Serialize)]
struct Run {
    m1_pitch_nm: f64,
    gear_ratio: String,
    /// `zero` or `mixed`.
    offsets: &'static str,
    #[serde(flatten)]
    routed: Routed,
}

/// What `--json` prints, and the contents of `block.json`.
#[derive(Serialize)]
struct Study {
    period_ps: f64,
    assumed: Wires,
    ohms_per_micron: Vec<(String, f64)>,
    runs: Vec<Run>,
}

pub fn run(session: &Session, options: BlockOptions) -> Result<Exit> {
    let tools = Tools::find(&options.yosys, &options.openroad)?;
    let (request, pitches) = options.build.into_request_and_pitches()?;
    let out = request.inputs.directory.join(request.out.as_deref().unwrap_or(Path::new("block")));
    let files =
        options.files.iter().map(|file| file.canonicalize().with_context(|| format!("cannot find {}", file.display())));
    let design = Design {
        files: files.collect::<Result<_>>()?,
        top: options
            .top
            .unwrap_or_else(|| options.files[0].file_stem().unwrap_or_default().to_string_lossy().into_owned()),
        clock: options.clock,
        period_ps: options.period,
        utilisation: options.utilisation,
        iterations: options.iterations,
        threads: std::thread::available_parallelism().map_or(1, usize::from),
        wires: Wires {
            resistivity: options.resistivity,
            via_ohms: options.via_resistance,
            femtofarads_per_micron: options.capacitance,
        },
    };
    let mut study =
        Study { period_ps: design.period_ps, assumed: design.wires, ohms_per_micron: Vec::new(), runs: Vec::new() };
    let pitches: Vec<Option<f64>> =
        if pitches.is_empty() { vec![None] } else { pitches.into_iter().map(Some).collect() };
    for pitch in pitches {
        let folder = out.join(pitch.map_or("library".to_owned(), |pitch| format!("m1_{pitch}")));
        let mut request = request.clone();
        request.inputs.m1_pitch = pitch;
        let library = build(session, request.clone(), &folder, MIXED)?;
        request.inputs.offsets = vec![0.0];
        build(session, request, &folder, ZERO)?;
        let (gear_ratio, m1_pitch_nm) = (library.gear_ratio(), library.m1_pitch_nm());
        anstream::eprintln!("{}:{}: synthesis and placement, in {}", gear_ratio.0, gear_ratio.1, shortened(&folder));
        let placed = Placed::new(&design, &tools, &folder)?;
        // Where the pitch divides CPP, there is no other offset.
        for &offsets in if gear_ratio.1 == 1 { &[ZERO][..] } else { &[ZERO, MIXED] } {
            let gear_ratio = format!("{}:{}", gear_ratio.0, gear_ratio.1);
            anstream::eprintln!("{gear_ratio}: routing with {offsets} offsets");
            study.runs.push(Run { m1_pitch_nm, gear_ratio, offsets, routed: placed.route(offsets) });
        }
        study.ohms_per_micron = design.wires.resistances(&library);
        let file = out.join("block.json");
        std::fs::write(&file, serde_json::to_string_pretty(&study)? + "\n")
            .with_context(|| format!("cannot write {}", file.display()))?;
    }
    session.conclude(&study, &[], || text(&study, &out), study.runs.iter().all(|run| run.routed.is_clean()))
}

/// Cells that have no layout are left out, and the block is made of the others.
fn build(session: &Session, mut request: BuildRequest, folder: &Path, name: &str) -> Result<Library> {
    request.out = Some(folder.join(name));
    let report = session.follow(|client, progress| client.build(&request, progress))?;
    diagnostics::print(&report.diagnostics, if name == MIXED { Severity::Warning } else { Severity::Error });
    ensure!(report.out.is_some(), "there is no library to make a block of");
    Library::open(&folder.join(name))
}

fn text(study: &Study, out: &Path) -> String {
    let heading = [
        "ratio",
        "offsets",
        "cells µm²",
        "core µm²",
        "moved",
        "wire µm",
        "violations",
        "period ps",
        "power µW",
        "IR mV",
    ];
    let rows = study.runs.iter().map(|Run { gear_ratio, offsets, routed, .. }| {
        let swap = routed.swap.as_ref();
        let figures = [
            (swap.map(|swap| swap.cell_area_um2), 2),
            (Some(routed.core_area_um2), 2),
            (swap.map(|swap| swap.moved as f64), 0),
            (routed.wirelength_um, 0),
            (routed.violations.map(|count| count as f64), 0),
            (routed.effective_period_ps, 0),
            (routed.power_uw, 1),
            (routed.worst_ir_drop_mv, 2),
        ];
        let figures =
            figures.map(|(figure, decimals)| figure.map_or("-".to_owned(), |figure| format!("{figure:.decimals$}")));
        [gear_ratio.clone(), (*offsets).to_owned()].into_iter().chain(figures).collect()
    });
    let mut text = columns(&[heading.map(String::from).into()].into_iter().chain(rows).collect::<Vec<_>>()) + "\n";
    for run in &study.runs {
        text.extend(
            run.routed
                .failure
                .as_ref()
                .map(|failure| format!("{} with {} offsets: {failure}\n", run.gear_ratio, run.offsets)),
        );
    }
    let layers: Vec<String> = study.ohms_per_micron.iter().map(|(layer, ohms)| format!("{layer} {ohms:.0}")).collect();
    let Wires { via_ohms, femtofarads_per_micron, .. } = study.assumed;
    text += &format!(
        "Assumed, in Ω/µm: {}. A via has {via_ohms} Ω, and a wire {femtofarads_per_micron} fF/µm.\n",
        layers.join(", ")
    );
    text += match study.runs.iter().any(|run| run.routed.power_uw.is_some()) {
        true => "Timing and power rest on the supplied Liberty, which was not characterised for these layouts.\n",
        false if study.runs.iter().all(|run| run.routed.failure.is_some()) => "",
        false => "The clock tree, timing, power and IR drop need a Liberty with timing, from --liberty.\n",
    };
    text + &format!("The scripts, logs and DEFs are in {}.\n", shortened(out))
}
