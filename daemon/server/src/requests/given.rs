//! The layouts of a GDS that the user gives, to be characterised in place of our own.

use std::path::Path;
use std::sync::Arc;

use gearcell_check::Connected;
use gearcell_export::Footprint;
use gearcell_extract::extract_connected;
use gearcell_netlist::Cell;
use gearcell_protocol::{Diagnostic, Severity, Status, VariantReport};
use gearcell_tech::Layer;
use gearcell_verify::{Checked, verify_kit};

use super::verify;
use crate::diagnose::count;
use crate::results::answer::blank_report;
use crate::scheduler::simulation::Depth;
use crate::timing::{Setup, Subject};
use crate::workspace::{Rules, Workspace};

const NM2_PER_UM2: f64 = 1e6;
const SEE_VERIFY: &str = "`gearcell verify` lists the violations";

pub struct GivenLayout {
    /// With its nets in canonical order.
    pub cell: Arc<Cell>,
    rules: Arc<Rules>,
    layout: Connected,
    pub report: VariantReport,
}

impl GivenLayout {
    pub fn subject(&self, setup: &Setup, depth: Depth) -> Subject {
        let network = extract_connected(&self.layout, &self.cell, &self.rules.tech, setup.parasitics);
        Subject::of_network(self.report.variant.clone(), &self.cell, network, setup, depth)
    }

    pub fn footprint(&self) -> Footprint<'_> {
        let outlines = self.layout.geometry.on(Layer::Boundary);
        let area: f64 = outlines.map(|outline| outline.x.size().nm() * outline.y.size().nm()).sum();
        Footprint::new(self.report.variant.clone(), &self.cell, area / NM2_PER_UM2)
    }
}

/// Those that pass LVS, in the order of the netlist. Each other cell gets a diagnostic in the workspace.
pub fn read(directory: &Path, gds: &Path, workspace: &mut Workspace) -> Vec<GivenLayout> {
    let sound = workspace.cells.iter().filter(|planned| !planned.cell.broken);
    let cells: Vec<_> =
        sound.map(|planned| (Arc::new(planned.cell.canonical().1), Arc::clone(&planned.rules))).collect();
    let with_rules: Vec<_> = cells.iter().map(|(cell, rules)| (&**cell, &rules.tech)).collect();
    let verdict = match verify::check_file(directory, gds, |bytes| verify_kit(bytes, &with_rules)) {
        Ok(verdict) => verdict,
        Err(error) => {
            workspace.diagnostics.push(*error);
            return Vec::new();
        }
    };
    let file = gds.to_string_lossy();
    if verdict.variants.is_empty() {
        let message = format!("{file} has none of the netlist's cells");
        workspace.diagnostics.push(Diagnostic::about_file("no-cells", &file, message));
        return Vec::new();
    }

    let mut layouts = Vec::new();
    for (cell, rules) in cells {
        if verdict.missing.contains(&cell.name) {
            let message = format!("`{}` gets no timing or power: {file} does not have it", cell.name);
            workspace.diagnostics.push(Diagnostic::warning("no-timing", &cell.span, message));
        }
        for (taller, _) in verdict.taller.iter().filter(|(_, name)| *name == cell.name) {
            let message = format!("`{taller}` gets no timing or power: it is more than one row high");
            workspace.diagnostics.push(Diagnostic::warning("no-timing", &cell.span, message));
        }
        for checked in verdict.variants.iter().filter(|checked| checked.cell == cell.name) {
            let Some(layout) = checked.connected.clone() else {
                workspace.diagnostics.push(fails_lvs(&cell, checked, &file));
                continue;
            };
            let report = report(&cell, checked);
            let cell = checked.redrawn.clone().map_or_else(|| Arc::clone(&cell), Arc::new);
            layouts.push(GivenLayout { cell, rules: Arc::clone(&rules), layout, report });
        }
    }
    let unclean = verdict.variants.iter().filter(|it| it.connected.is_some() && !it.violations.is_empty()).count();
    if unclean > 0 {
        let message =
            format!("{file} breaks design rules in {}, and is characterised as drawn", count(unclean, "cell"));
        let mut warning = Diagnostic::about_file("breaks-rule", &file, message).with_help(SEE_VERIFY);
        warning.severity = Severity::Warning;
        workspace.diagnostics.push(warning);
    }
    layouts
}

/// Only a clean layout has measures.
fn report(cell: &Cell, checked: &Checked) -> VariantReport {
    let mut report = blank_report(&cell.name, checked.offset);
    report.status = Status::Feasible;
    report.width_cpp = checked.score.map(|score| score.width);
    report.wirelength_nm = checked.score.map(|score| score.wirelength.nm());
    report.m2_tracks = checked.score.map(|score| score.m2_tracks);
    report
}

fn fails_lvs(cell: &Cell, checked: &Checked, file: &str) -> Diagnostic {
    let message = format!("`{}` of {file} cannot be characterised: it does not match its netlist", checked.variant);
    Diagnostic::error("characterize-failed", &cell.span, message).with_help(SEE_VERIFY)
}
