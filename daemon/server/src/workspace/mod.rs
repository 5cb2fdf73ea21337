//! From a request's inputs to cells, each with its rules and offsets. Nothing here is kept between
//! requests, so every request sees the files as they are now.

mod project;
mod rules;
mod selection;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use gearcell_export::variant_name;
use gearcell_netlist::{Cell, Library, Options, Reader};
use gearcell_protocol::{CellSummary, CheckReport, Diagnostic, Inputs, PROJECT_FILE};
use gearcell_source::{Span, has_errors};
use gearcell_tech::{Length, Technology};

use self::project::{Project, Search};
use self::rules::Layers;
pub use self::rules::Rules;
pub use self::selection::Selection;

/// A cell, and all that decides how it is built.
pub struct Planned {
    pub cell: Cell,
    pub rules: Arc<Rules>,
    pub offsets: Vec<Length>,
    pub search: Search,
}

#[derive(Default)]
pub struct Workspace {
    /// The library's rules, before any override for a cell. `None` if they have an error.
    pub rules: Option<Arc<Rules>>,
    pub cells: Vec<Planned>,
    pub diagnostics: Vec<Diagnostic>,
    /// Every file that was read, or looked for.
    pub files: Vec<PathBuf>,
    /// Where the library goes, unless the request says.
    pub out: PathBuf,
}

pub fn load(inputs: &Inputs) -> Result<Workspace> {
    load_selected(inputs, &Selection::new(&inputs.cells))
}

/// Fails only on a malformed request. What is wrong in the files is in the diagnostics.
pub fn load_selected(inputs: &Inputs, selection: &Selection) -> Result<Workspace> {
    ensure!(inputs.directory.is_absolute(), "`directory` must be an absolute path");
    let mut workspace = Workspace::default();
    let project = Project::find(&inputs.directory, &mut workspace.files, &mut workspace.diagnostics);
    workspace.out = inputs.directory.join(&project.out);
    if !has_errors(&workspace.diagnostics)
        && let Err(errors) = workspace.plan(inputs, &project, selection)
    {
        workspace.diagnostics.extend(errors);
    }
    Ok(workspace)
}

impl Workspace {
    pub fn check_report(self) -> CheckReport {
        let mut report = CheckReport::default();
        for Planned { cell, rules, .. } in &self.cells {
            let mut summary = CellSummary::default();
            summary.cell.clone_from(&cell.name);
            summary.devices = cell.devices.len();
            summary.fingers = cell
                .devices
                .iter()
                .map(|device| device.fingers(rules.tech.fin.per_finger))
                .fold(0, u64::saturating_add);
            report.cells.push(summary);
        }
        report.diagnostics = self.diagnostics;
        report
    }

    fn plan(&mut self, inputs: &Inputs, project: &Project, selection: &Selection) -> Result<(), Vec<Diagnostic>> {
        let mut layers = Layers::new(inputs, project, &mut self.files)?;
        let base = layers.with_overrides(&[])?;
        let asked: Vec<_> = inputs.offsets.iter().map(|&nm| (nm, Span::argument(format!("--offset {nm}")))).collect();
        let asked = Some(&asked).filter(|asked| !asked.is_empty());
        let library = self.read(inputs, project, &base.tech)?;
        let names: Vec<&str> = library.cells.iter().map(|cell| cell.0.name.as_str()).collect();
        let selection = selection.among(&names, &base.tech.offsets(), &mut self.diagnostics);
        self.diagnostics.extend(project.unmatched(&names));

        let mut cells = Vec::new();
        for (cell, diagnostics) in library.cells.into_iter().filter(|cell| selection.matches(&cell.0.name)) {
            let (overrides, search) = project.for_cell(&cell.name);
            let offsets = legal_offsets(asked.or(search.offsets.as_ref()), &base.tech)?;
            cells.push(Planned { cell, rules: layers.with_overrides(&overrides)?, offsets, search });
            self.diagnostics.extend(diagnostics);
        }
        self.cells = cells;
        self.refuse_clashing_names();
        self.rules = Some(base);
        Ok(())
    }

    fn read(&mut self, inputs: &Inputs, project: &Project, tech: &Technology) -> Result<Library, Vec<Diagnostic>> {
        let netlists = if inputs.netlists.is_empty() { &project.netlists } else { &inputs.netlists };
        let Some(first) = netlists.first() else {
            let help = format!("name a netlist, or run `gearcell init NETLIST` to write a {PROJECT_FILE} that does");
            return Err(vec![
                Diagnostic::error("no-netlist", &Span::argument(""), "there is no netlist to read").with_help(help),
            ]);
        };
        let options = Options::new(&tech.supply.power, &tech.supply.ground, tech.fin.per_finger);
        let mut reader = Reader::new(&inputs.directory, &options);
        netlists.iter().for_each(|path| reader.file(path));
        let mut library = reader.finish();
        if library.cells.is_empty() && library.diagnostics.is_empty() {
            let name = first.to_string_lossy();
            library.diagnostics.push(Diagnostic::about_file("no-cells", &name, format!("{name} has no `.SUBCKT`")));
        }
        self.files.append(&mut library.files);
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
        for Planned { cell, .. } in self.cells.iter_mut().filter(|planned| taken.contains(&planned.cell.name)) {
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
        let error = Diagnostic::error(
            "illegal-offset",
            span,
            format!("{nm} nm is not an offset of M1 pitch {}", tech.m1_pitch),
        );
        return Err(vec![error.with_help(format!("the legal offsets are {listed}"))]);
    }
    legal.retain(|offset| asked.iter().any(|(nm, _)| offset.nm() == *nm));
    Ok(legal)
}
