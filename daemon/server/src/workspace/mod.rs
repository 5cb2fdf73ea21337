//! From a request's inputs to cells, each with its rules and offsets. Every request reads the files
//! as they are now.

pub mod codes;
mod files;
mod fingerprint;
mod pinned;
mod project;
mod rules;
mod selection;
mod silence;
mod threshold;
mod timing;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use gearcell_export::{library_name, variant_name};
use gearcell_netlist::{Cell, Library, Reader, is_waivable};
use gearcell_protocol::{CellSummary, CheckReport, Diagnostic, Inputs, PROJECT_FILE, Severity};
use gearcell_source::{Span, fold, has_errors};
use gearcell_tech::{Length, Settings, Technology};

pub use self::files::Files;
pub use self::fingerprint::fingerprint;
pub use self::project::{PROJECT_KEYS, Project, Search, is_time_limit};
use self::rules::Layers;
pub use self::rules::{Relaxation, Rules};
pub use self::selection::Selection;
use self::silence::Silencer;
pub use self::timing::TIMING_KEYS;

/// A cell, and all that decides how it is built.
pub struct PlannedCell {
    pub cell: Cell,
    pub rules: Arc<Rules>,
    pub offsets: Vec<Length>,
    pub search: Search,
}

#[derive(Default)]
pub struct Workspace {
    pub project: Project,
    /// The library's keys, even if they have an error.
    pub settings: Settings,
    /// The library's rules, before any override for a cell. `None` if they have an error.
    pub rules: Option<Arc<Rules>>,
    pub cells: Vec<PlannedCell>,
    /// Without those that are silenced, unless they leave nothing to build.
    pub diagnostics: Vec<Diagnostic>,
    pub files: Files,
    /// Where the library goes, unless the request says.
    pub out: PathBuf,
    pub silencer: Silencer,
}

pub fn load(inputs: &Inputs) -> Result<Workspace> {
    load_selected(inputs, &Selection::new(&inputs.cells), Files::default())
}

/// Fails only on a malformed request. What is wrong in the files is in the diagnostics.
pub fn load_selected(inputs: &Inputs, selection: &Selection, files: Files) -> Result<Workspace> {
    ensure!(inputs.directory.is_absolute(), "`directory` must be an absolute path");
    let mut workspace = Workspace { files, ..Workspace::default() };
    let project = Project::find(&inputs.directory, &mut workspace.files, &mut workspace.diagnostics);
    workspace.out = inputs.directory.join(&project.out);
    let planned =
        if has_errors(&workspace.diagnostics) { Err(Vec::new()) } else { workspace.plan(inputs, &project, selection) };
    if let Err(errors) = planned {
        workspace.diagnostics.extend(errors);
        workspace.silencer = Silencer::new(&workspace.files.sources, &mut Vec::new());
    }
    workspace.project = project;
    Ok(workspace)
}

/// The library's rules, without reading any netlist, or else the errors in them.
pub fn load_rules(inputs: &Inputs) -> Result<Result<Arc<Rules>, Vec<Diagnostic>>> {
    ensure!(inputs.directory.is_absolute(), "`directory` must be an absolute path");
    let (mut files, mut found) = (Files::default(), Vec::new());
    let project = Project::find(&inputs.directory, &mut files, &mut found);
    if has_errors(&found) {
        return Ok(Err(found));
    }
    Ok(Layers::new(inputs, &project, &mut files, &mut found).and_then(|mut layers| layers.with_overrides(&[])))
}

/// One rule file, without any project or netlist.
pub fn load_rule_file(path: &Path, files: Files) -> Workspace {
    let mut workspace = Workspace { files, ..Workspace::default() };
    let mut inputs = Inputs::default();
    let project = Project::default();
    inputs.rules = Some(path.to_string_lossy().into_owned());
    let rules =
        Layers::new(&inputs, &project, &mut workspace.files, &mut workspace.diagnostics).and_then(|mut layers| {
            workspace.settings = layers.settings(&[])?;
            legal_offsets(layers.offsets.clone().as_ref(), &layers.with_overrides(&[])?.tech)?;
            Ok(layers.unknown_codes())
        });
    workspace.diagnostics.extend(rules.unwrap_or_else(|errors| errors));
    workspace.silencer = Silencer::new(&workspace.files.sources, &mut workspace.diagnostics);
    workspace
}

impl Workspace {
    /// Leaves nothing to build, because of an error in a file that the request names.
    pub fn abandon(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.rules = None;
        self.cells.clear();
    }

    /// Those of `diagnostics` that the library does not silence.
    pub fn shown(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let allowed = self.rules.as_ref().map_or(&[][..], |rules| &rules.reading.allow);
        diagnostics.iter().filter(|found| !self.silencer.hides(found, allowed)).cloned().collect()
    }

    pub fn check_report(self) -> CheckReport {
        let mut report = CheckReport::default();
        for PlannedCell { cell, rules, .. } in &self.cells {
            let mut summary = CellSummary::default();
            summary.cell.clone_from(&cell.name);
            summary.devices = cell.transistors;
            summary.fingers = cell.fingers(rules.tech.fin.per_finger);
            report.cells.push(summary);
        }
        report.diagnostics = self.diagnostics;
        report
    }

    fn plan(&mut self, inputs: &Inputs, project: &Project, selection: &Selection) -> Result<(), Vec<Diagnostic>> {
        let mut layers = Layers::new(inputs, project, &mut self.files, &mut self.diagnostics)?;
        self.settings = layers.settings(&[])?;
        let base = layers.with_overrides(&[])?;
        let asked: Vec<_> = inputs.offsets.iter().map(|&nm| (nm, Span::argument(format!("--offset {nm}")))).collect();
        let asked = Some(&asked).filter(|asked| !asked.is_empty());
        legal_offsets(asked.or(project.for_library().offsets.as_ref()).or(layers.offsets.as_ref()), &base.tech)?;
        let library = self.read(inputs, project, &base)?;
        let names: Vec<&str> = library.cells.iter().map(|cell| cell.0.name.as_str()).collect();
        self.diagnostics.extend(project.unmatched(&names));
        self.diagnostics.extend(layers.unknown_codes());
        self.silencer = Silencer::new(&self.files.sources, &mut self.diagnostics);
        self.diagnostics.retain(|diagnostic| !self.silencer.hides(diagnostic, &base.reading.allow));
        let offsets = base.tech.offsets();
        let variants = library.cells.iter().flat_map(|(cell, _)| {
            offsets.iter().map(|&offset| (library_name(cell, &base.tech, offset), cell.name.as_str()))
        });
        let selection = selection.among(&names, variants, &mut self.diagnostics);

        let mut cells = Vec::new();
        let mut repeats = codes::Repeats::default();
        // The index of the cell that each diagnostic is about.
        let mut subjects = vec![None; self.diagnostics.len()];
        let mut left_out = Vec::new();
        for (mut cell, mut diagnostics) in library.cells {
            if !selection.matches(&cell.name) {
                left_out.push(cell);
                continue;
            }
            let (overrides, search) = project.for_cell(&cell.name);
            let offsets = legal_offsets(asked.or(search.offsets.as_ref()).or(layers.offsets.as_ref()), &base.tech)?;
            let rules = layers.with_overrides(&overrides)?;
            rules.rename_supplies(&mut cell);
            diagnostics.extend(threshold::check(&cell, &rules.tech));
            let is_fatal = |found: &Diagnostic| found.severity == Severity::Error && !is_waivable(&found.code);
            cell.broken = diagnostics.iter().any(is_fatal);
            diagnostics.retain(|found| !self.silencer.hides(found, &rules.reading.allow));
            cell.broken |= has_errors(&diagnostics);
            repeats.append_new(&mut self.diagnostics, diagnostics);
            subjects.resize(self.diagnostics.len(), Some(cells.len()));
            cells.push(PlannedCell { cell, rules, offsets, search });
        }
        // An editor marks each place in the text. A list is better off with one message for each cause.
        if self.files.memo.is_none() {
            let names = subjects.into_iter().map(|subject| subject.map(|index| cells[index].cell.name.as_str()));
            self.diagnostics = fold(self.diagnostics.drain(..).zip(names));
        }
        let unknown_pins = pinned::unknown_names(&cells, &left_out).into_iter();
        self.diagnostics.extend(unknown_pins.filter(|found| !self.silencer.hides(found, &base.reading.allow)));
        self.cells = cells;
        self.refuse_clashing_names();
        self.rules = Some(base);
        Ok(())
    }

    fn read(&mut self, inputs: &Inputs, project: &Project, rules: &Rules) -> Result<Library, Vec<Diagnostic>> {
        let netlists = if inputs.netlists.is_empty() { &project.netlists } else { &inputs.netlists };
        let Some(first) = netlists.first() else {
            let help = format!("name a netlist, or run `gearcell init NETLIST` to write a {PROJECT_FILE} that does");
            return Err(vec![
                Diagnostic::error("no-netlist", &Span::argument(""), "there is no netlist to read").with_help(help),
            ]);
        };
        let options = rules.netlist_options();
        let mut reader = Reader::new(&inputs.directory, &options)
            .with_buffers(&self.files.buffers)
            .with_variables(&inputs.variables);
        let has_memo = self.files.memo.is_some();
        if let Some(memo) = self.files.memo.take() {
            reader = reader.with_memo(memo);
        }
        for path in netlists {
            reader.file(path);
        }
        let mut library = reader.finish();
        if library.cells.is_empty() && !has_errors(&library.diagnostics) {
            let name = first.to_string_lossy();
            let lacks = if library.diagnostics.is_empty() { "`.SUBCKT`" } else { "`.SUBCKT` that is a cell" };
            library.diagnostics.push(Diagnostic::about_file("no-cells", &name, format!("{name} has no {lacks}")));
        }
        self.files.memo = has_memo.then(|| std::mem::take(&mut library.memo));
        self.files.paths.append(&mut library.files);
        self.files.sources.append(&mut library.sources);
        self.diagnostics.append(&mut library.diagnostics);
        Ok(library)
    }

    /// A cell called `A_OF15` would overwrite a variant of `A`.
    fn refuse_clashing_names(&mut self) {
        let variants = self.cells.iter().flat_map(|planned| {
            let shifted = planned.offsets.iter().filter(|&&offset| offset != Length::ZERO);
            shifted.map(|&offset| variant_name(&planned.cell.name, offset))
        });
        let taken: HashSet<String> = variants.collect();
        for PlannedCell { cell, .. } in self.cells.iter_mut().filter(|planned| taken.contains(&planned.cell.name)) {
            let message = format!("`{}` is also the name of a variant of another cell", cell.name);
            self.diagnostics.push(Diagnostic::error("duplicate-cell", &cell.span, message));
            cell.broken = true;
        }
    }
}

fn legal_offsets(asked: Option<&Vec<(f64, Span)>>, tech: &Technology) -> Result<Vec<Length>, Vec<Diagnostic>> {
    let mut legal = tech.offsets();
    let Some(asked) = asked else { return Ok(legal) };
    if let Some((nm, span)) = asked.iter().find(|(nm, _)| legal.iter().all(|offset| offset.nm() != *nm)) {
        let listed = legal.iter().map(Length::to_string).collect::<Vec<_>>().join(", ");
        let message = format!("{nm} nm is not an offset of M1 pitch {}", tech.m1_pitch);
        let error =
            Diagnostic::error("illegal-offset", span, message).with_help(format!("the legal offsets are {listed}"));
        let distance = |offset: &&Length| (offset.nm() - nm).abs() as u64;
        let nearest = legal.iter().min_by_key(distance).copied().unwrap_or_default();
        return Err(vec![error.with_fix(format!("Change to {nearest}"), span, nearest.to_string())]);
    }
    legal.retain(|offset| asked.iter().any(|(nm, _)| offset.nm() == *nm));
    Ok(legal)
}
