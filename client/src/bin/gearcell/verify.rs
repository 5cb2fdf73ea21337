//! A verification on the terminal.

use gearcell::protocol::{Fault, Verification};

use crate::summary::{count, shortened};

/// The marker file has the rest.
const MAX_SHOWN: usize = 100;

pub fn report(report: &Verification) -> String {
    let Some(markers) = &report.markers else { return "Nothing was checked.\n".to_owned() };
    let faults = report.cells.iter().flat_map(|cell| cell.violations.iter().map(|fault| line(&cell.variant, fault)));
    let mut text: String = faults.clone().take(MAX_SHOWN).collect();
    for (names, what) in [
        (&report.unknown, "Not checked, as no sound cell has the name"),
        (&report.taller, "Not checked, as they are more than one row high"),
        (&report.missing, "Not in the GDS"),
    ] {
        text.extend((!names.is_empty()).then(|| format!("{what}: {}.\n", names.join(", "))));
    }
    let (variants, abutments) = (count(report.cells.len(), "variant"), count(report.abutments_checked, "abutment"));
    let violations = count(faults.count(), "violation");
    text + &format!("{variants} and {abutments}: {violations}. The markers are in {}.\n", shortened(markers))
}

fn line(variant: &str, fault: &Fault) -> String {
    let place = fault.box_nm.map(|[left, bottom, right, top]| format!(" at ({left}, {bottom})-({right}, {top})"));
    let beside = fault.abutment.as_ref().map(|abutment| format!(", {abutment}"));
    format!("{variant}: {}: {}{}{}\n", fault.code, fault.message, place.unwrap_or_default(), beside.unwrap_or_default())
}
