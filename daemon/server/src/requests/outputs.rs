//! The files of a library, with the views that draw on the user's own Liberty and technology LEF.

use std::path::Path;

use gearcell_export::{
    FolderContents, FolderUpdate, Groups, Interface, Timing, UpperLayers, Variant, WriteError, cdl_with, layer_file,
    lef_with, liberty, liberty_of_footprints, tech_lef_with, verilog, with_logic,
};
use gearcell_foreign::Read;
use gearcell_foreign::files::Files;
use gearcell_foreign::liberty::Node;
use gearcell_protocol::{
    BuildRequest, Diagnostic, Exploration, Report, Setting, Severity, StackedMetal, VariantReport,
};
use gearcell_study::{Drawings, MAX_DRAWINGS, add_totals, page};
use gearcell_tech::Technology;

use super::given::GivenLayout;
use super::stack::stack_json;
use super::timing_files::{self, OwnTiming};
use crate::workspace::Workspace;

/// What the user has supplied for the views.
#[derive(Default)]
pub struct Supplied {
    /// With the names of its files.
    liberty: Option<(String, Node)>,
    upper: UpperLayers,
    wants_stack: bool,
}

impl Supplied {
    /// An error in either file leaves the workspace with nothing to build.
    pub fn read(request: &BuildRequest, workspace: &mut Workspace) -> Supplied {
        Supplied::try_read(request, workspace).unwrap_or_else(|error| {
            workspace.abandon(*error);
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
        supplied.wants_stack = request.write_stack;
        if let Some(source) = upper {
            supplied.upper = UpperLayers::read(&source?, &rules.tech)?;
        }
        Ok(supplied)
    }

    /// All that the views take from the files.
    pub fn as_text(&self, workspace: &Workspace) -> [Option<String>; 2] {
        let liberty = self.liberty.as_ref().map(|(_, tree)| tree.to_string());
        [liberty, workspace.rules.as_ref().map(|rules| tech_lef_with(&rules.tech, &self.upper))]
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
pub fn write(
    out: &Path,
    variants: &[Variant],
    supplied: &Supplied,
    own: Option<OwnTiming>,
    workspace: &Workspace,
    report: &mut Report,
) -> Option<FolderContents> {
    let tech = &workspace.rules.as_ref()?.tech;
    let groups = with_logic(variants);
    let supplied_timing =
        supplied.liberty.as_ref().filter(|_| own.is_none()).map(|(name, tree)| Timing::new(name, tree));
    report.diagnostics.extend(workspace.shown(&gaps(&groups, supplied_timing.as_ref())));
    report.diagnostics.sort_by_key(|diagnostic| diagnostic.severity == Severity::Info);

    replace(out, report, |update, last, report| {
        let mut drawings = Drawings::new();
        // Of more drawings than it shows, the page only gives the number.
        let are_shown = variants.len() <= MAX_DRAWINGS;
        update.put_layouts(variants, |name, drawing| {
            drawings.insert(name, if are_shown { drawing } else { String::new() });
        })?;
        for variant in &last.cells {
            update.retire_drawing(&variant.variant);
        }
        update.put("index.html", &gallery(tech, report, drawings))?;
        update.put("layers.lyp", &layer_file(tech))?;
        update.put("tech.lef", &tech_lef_with(tech, &supplied.upper))?;
        update.put("cells.lef", &lef_with(&groups))?;
        update.put("cells.cdl", &cdl_with(&groups))?;
        update.put("cells.v", &verilog(&groups))?;
        if supplied.wants_stack {
            update.put(StackedMetal::FILE, &stack_json(&tech.stack))?;
        }
        match own {
            Some(own) => own.put(update, report, |timing| liberty(&groups, Some(timing))),
            None => update.put("cells.lib", &liberty(&groups, supplied_timing.as_ref())),
        }
    })
}

/// The user has the other views of their own layouts, so only the timing and the report are written.
pub fn write_given(out: &Path, layouts: &[GivenLayout], own: OwnTiming, report: &mut Report) -> Option<FolderContents> {
    let footprints: Vec<_> = layouts.iter().map(GivenLayout::footprint).collect();
    replace(out, report, |update, _, report| {
        own.put(update, report, |timing| liberty_of_footprints(&footprints, timing))
    })
}

/// Replaces the library in `out` by the views and the report, or else adds to the report why it could not.
fn replace(
    out: &Path,
    report: &mut Report,
    put_views: impl FnOnce(&mut FolderUpdate, &Written, &mut Report) -> Result<(), WriteError>,
) -> Option<FolderContents> {
    let written = FolderUpdate::begin(out).and_then(|mut update| {
        let last = last_report(out);
        // Timing files that are not put again are of other layouts.
        for name in timing_files::named_in(&last.cells, &last.corners) {
            update.retire(&name);
        }
        put_views(&mut update, &last, report)?;
        put_report(&mut update, report)?;
        update.commit()
    });
    match &written {
        Ok(_) => report.out = Some(out.to_owned()),
        Err(error) => report.diagnostics.insert(0, cannot_write(&error.path, &error.cause)),
    }
    written.ok()
}

fn gallery(tech: &Technology, report: &Report, drawings: Drawings) -> String {
    let mut study = Exploration::default();
    study.settings.push(setting(format!("m1.pitch={}", tech.m1_pitch), tech, report.cells.clone()));
    add_totals(&mut study);
    page(&study, &[&drawings])
}

pub fn put_report(update: &mut FolderUpdate, report: &Report) -> Result<(), WriteError> {
    update.put("report.json", &(serde_json::to_string_pretty(report).expect("plain data serialises") + "\n"))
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
    last_report(out).cells
}

/// A report without its diagnostics, which can be most of it.
#[derive(Default, serde::Deserialize)]
struct Written {
    cells: Vec<VariantReport>,
    #[serde(default)]
    corners: Vec<String>,
}

fn last_report(out: &Path) -> Written {
    let text = std::fs::read(out.join("report.json")).unwrap_or_default();
    serde_json::from_slice(&text).unwrap_or_default()
}
