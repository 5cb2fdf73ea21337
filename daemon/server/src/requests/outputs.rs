//! The files of a library, with the views that draw on the user's own Liberty and technology LEF.

use std::path::Path;

use gearcell_export::{
    Groups, Interface, Timing, UpperLayers, Variant, cdl_with, lef_with, liberty, tech_lef_with, verilog, with_logic,
    write_library_with,
};
use gearcell_foreign::Read;
use gearcell_foreign::files::Files;
use gearcell_foreign::liberty::Node;
use gearcell_protocol::{BuildRequest, Diagnostic, Exploration, Report, Setting, Severity, VariantReport};
use gearcell_study::{Drawings, add_totals, page};
use gearcell_tech::Technology;

use crate::workspace::Workspace;

/// What the user has supplied for the views.
#[derive(Default)]
pub struct Supplied {
    /// With the names of its files.
    liberty: Option<(String, Node)>,
    upper: UpperLayers,
}

impl Supplied {
    /// An error in either file leaves the workspace with nothing to build.
    pub fn read(request: &BuildRequest, workspace: &mut Workspace) -> Supplied {
        Supplied::try_read(request, workspace).unwrap_or_else(|error| {
            workspace.diagnostics.push(*error);
            workspace.rules = None;
            workspace.cells = Vec::new();
            Supplied::default()
        })
    }

    fn try_read(request: &BuildRequest, workspace: &mut Workspace) -> Read<Supplied> {
        let Workspace { project, files, rules, .. } = workspace;
        let mut supplied = Supplied::default();
        let Some(rules) = rules else { return Ok(supplied) };
        let named: Vec<_> = request.liberty.iter().chain(&request.more_liberty).cloned().collect();
        let liberty = if named.is_empty() { &project.liberty } else { &named };
        let mut foreign = Files::new(&request.inputs.directory);
        let tree = (!liberty.is_empty()).then(|| gearcell_foreign::liberty::read(&mut foreign, liberty));
        let upper = request.upper_lef.as_ref().or(project.upper_lef.as_ref()).map(|path| foreign.open(path));
        // A file with an error is watched too.
        files.paths.extend_from_slice(foreign.paths());
        if let Some(tree) = tree {
            let names: Vec<_> =
                liberty.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect();
            supplied.liberty = Some((names.join(" + "), tree?));
        }
        if let Some(source) = upper {
            supplied.upper = UpperLayers::read(&source?, &rules.tech)?;
        }
        Ok(supplied)
    }
}

/// A library as one setting of a study.
pub fn setting(name: String, tech: &Technology, cells: Vec<VariantReport>) -> Setting {
    let mut setting = Setting::default();
    let ratio = tech.gear_ratio();
    setting.name = name;
    setting.gear_ratio = format!("{}:{}", ratio.0, ratio.1);
    setting.cells = cells;
    setting.site_area_um2 = tech.gate.pitch.nm() * tech.cell.height.nm() / 1e6;
    setting
}

/// Adds to the report what the views lack, and says in it whether they were written.
pub fn write(out: &Path, variants: &[Variant], supplied: &Supplied, workspace: &Workspace, report: &mut Report) {
    let Some(rules) = &workspace.rules else { return };
    let timing = supplied.liberty.as_ref().map(|(name, tree)| Timing::new(name, tree));
    let groups = with_logic(variants);
    report.diagnostics.extend(
        gaps(&groups, timing.as_ref()).into_iter().filter(|gap| !workspace.silencer.hides(gap, &rules.reading.allow)),
    );
    report.diagnostics.sort_by_key(|diagnostic| diagnostic.severity == Severity::Info);

    let mut study = Exploration::default();
    study.settings.push(setting(format!("m1.pitch={}", rules.tech.m1_pitch), &rules.tech, report.cells.clone()));
    add_totals(&mut study);
    let views = |drawings: &Drawings| {
        vec![
            ("tech.lef", tech_lef_with(&rules.tech, &supplied.upper)),
            ("cells.lef", lef_with(&groups)),
            ("cells.cdl", cdl_with(&groups)),
            ("cells.v", verilog(&groups)),
            ("cells.lib", liberty(&groups, timing.as_ref())),
            ("index.html", page(&study, &[drawings])),
        ]
    };
    let json = serde_json::to_string_pretty(report).expect("plain data serialises") + "\n";
    let old: Vec<String> = last_build(out).into_iter().map(|variant| variant.variant).collect();
    match write_library_with(out, variants, &rules.tech, &json, &old, views) {
        Ok(()) => report.out = Some(out.to_owned()),
        Err(error) => report.diagnostics.insert(0, cannot_write(&error.path, &error.cause)),
    }
}

pub fn cannot_write(path: &Path, cause: &std::io::Error) -> Diagnostic {
    Diagnostic::about_file("cannot-write", &path.to_string_lossy(), format!("cannot write {}: {cause}", path.display()))
        .with_help("the layouts are cached, so the next build only has to write them")
}

/// Where the views of a cell say less than its netlist, or say it otherwise.
fn gaps(groups: &Groups, timing: Option<&Timing>) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (variants, logic) in groups {
        let (cell, tech) = (variants[0].cell, variants[0].tech);
        let name = &cell.name;
        if let Err(cause) = logic {
            let message = format!("`{name}` is a black box in cells.v and cells.lib: {cause}");
            found.push(Diagnostic::info("no-function", &cell.span, message));
        }
        if let Some(Err(cause)) = timing.map(|timing| timing.of(cell)) {
            let message = format!("`{name}` gets no timing or power: {cause}");
            found.push(Diagnostic::warning("no-timing", &cell.span, message));
        }
        // A tap's netlist is as empty as a filler's. Whoever has given it a width means a filler.
        if cell.devices.is_empty() && cell.signal_pins().next().is_none() && tech.cell.min_width == 0 {
            let message = format!("`{name}` has no transistors, so it is drawn as a filler, without any well tap");
            let help = "if it is a filler, give its width as `set.cell.min_width` in its table of gearcell.toml";
            found.push(Diagnostic::info("assumed-filler", &cell.span, message).with_help(help));
        }
        let interface = Interface::new(cell, logic.as_ref().ok());
        let renamed: Vec<String> =
            interface.renamed_pins().iter().map(|(old, new)| format!("`{old}` is `{new}`")).collect();
        if !renamed.is_empty() {
            let message = format!("in the LEF, Liberty and Verilog of `{name}`, {}", renamed.join(", "));
            let help = "cells.gds and cells.cdl keep the netlist's names";
            found.push(Diagnostic::warning("renamed-pin", &cell.span, message).with_help(help));
        }
    }
    found
}

/// The variants that the last build wrote into `out`.
pub fn last_build(out: &Path) -> Vec<VariantReport> {
    #[derive(serde::Deserialize)]
    struct Written {
        cells: Vec<VariantReport>,
    }
    let written = std::fs::read(out.join("report.json")).ok().and_then(|text| serde_json::from_slice(&text).ok());
    written.map(|written: Written| written.cells).unwrap_or_default()
}
