//! Mapping the design with yosys, and the room that the result needs.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};
use gearcell_foreign::lef;
use gearcell_foreign::verilog::Netlist;

use super::roles::Roles;
use super::spread::{CellUse, Demand};
use super::tools::Step;
use super::{Design, Tools, scripts};
use crate::{Library, Located, read};

/// Writes `mapped.v`.
pub(super) fn synthesise(design: &Design, tools: &Tools, folder: &Path, liberty: &str, roles: &Roles) -> Result<()> {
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
        may_give_up: false,
    };
    step.run(&mut |_| {})?.checked().map(drop)
}

pub(super) fn demand(mapped: &Path, library: &Library) -> Result<Demand> {
    let netlist = Netlist::parse(&read(mapped)?).map_err(Located)?;
    let usage = netlist.usage(&|name| library.extent(name).is_some()).map_err(Located)?;
    if let Some(constant) = usage.constant {
        let (file, line) = (constant.source().name(), constant.line());
        bail!("{file}:{line}: the design needs a constant, and the library has no tie cell for it");
    }
    let (mut demand, macros) = (Demand::default(), library.signal_pins()?);
    for (cell, used) in usage.cells {
        let [width, rows] = library
            .extent(&cell)
            .with_context(|| format!("the library has no cell that yosys can use for `{cell}`"))?;
        let signal_pins = macros.iter().find(|it| lef::unescaped(&it.cell) == cell).map_or(0, |it| it.pins.len());
        let (instances, sites) = (used.count as f64, (width * rows) as f64);
        demand.cells.push(CellUse { instances, sites, signal_pins: signal_pins as f64 });
        demand.widest = demand.widest.max(width);
    }
    Ok(demand)
}
