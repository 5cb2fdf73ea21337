//! `gearcell/verify`: the checker, on a GDS from anywhere.

use std::io;
use std::path::Path;

use anyhow::{Context, Result};
use gearcell_foreign::Read;
use gearcell_protocol::{Diagnostic, Fault, Verification, Verified, VerifyRequest};
use gearcell_source::{MAX_FILE_BYTES, Source};
use gearcell_verify::{UnknownLayer, Verdict, Violation};

use super::atomic;
use crate::workspace;

pub fn verify(request: &VerifyRequest) -> Result<Verification> {
    let workspace = workspace::load(&request.inputs)?;
    let mut report = Verification::default();
    report.diagnostics.clone_from(&workspace.diagnostics);
    if workspace.rules.is_none() {
        return Ok(report);
    }
    let sound = workspace.cells.iter().filter(|planned| !planned.cell.broken);
    let cells: Vec<_> = sound.map(|planned| (&planned.cell, &planned.rules.tech)).collect();
    let (gds, name) = (request.inputs.directory.join(&request.gds), request.gds.to_string_lossy());
    let verdict = match check_file(&request.inputs.directory, &request.gds, |gds| gearcell_verify::verify(gds, &cells))
    {
        Ok(verdict) => verdict,
        Err(error) => {
            report.diagnostics.push(*error);
            return Ok(report);
        }
    };
    for checked in &verdict.variants {
        let mut verified = Verified::default();
        verified.variant = checked.variant.clone();
        verified.cell = checked.cell.clone();
        verified.offset_nm = checked.offset.nm();
        verified.violations.extend(checked.violations.iter().map(|violation| fault(violation, None)));
        for abutment in verdict.abutments.iter().filter(|abutment| abutment.variant == checked.variant) {
            verified
                .violations
                .extend(abutment.violations.iter().map(|violation| fault(violation, Some(abutment.describe()))));
        }
        report.cells.push(verified);
    }
    report.diagnostics.extend(unknown_layers(&verdict.unknown_layers, &name));
    if report.cells.is_empty() {
        let height = if verdict.taller.is_empty() { "" } else { " in one row" };
        let message = format!("{name} has none of the netlist's cells{height}");
        report.diagnostics.push(Diagnostic::about_file("no-cells", &name, message));
    }
    let markers = request
        .markers
        .as_ref()
        .map_or_else(|| gds.with_extension("lyrdb"), |path| request.inputs.directory.join(path));
    atomic::replace(&markers, &verdict.markers).with_context(|| format!("cannot write {}", markers.display()))?;
    report.abutments_checked = verdict.abutments_checked;
    report.markers = Some(markers);
    report.unknown = verdict.unknown;
    report.taller = verdict.taller.into_iter().map(|(structure, _)| structure).collect();
    report.missing = verdict.missing;
    Ok(report)
}

/// Runs `check` on the GDS that is called `name` from `directory`.
pub fn check_file(
    directory: &Path,
    name: &Path,
    check: impl FnOnce(&[u8]) -> Result<Verdict, gearcell_verify::Error>,
) -> Read<Verdict> {
    let (gds, name) = (directory.join(name), name.to_string_lossy());
    let read = || match gds.metadata()? {
        file if !file.is_file() => Err(io::Error::other("it is not a regular file")),
        file if file.len() > MAX_FILE_BYTES => {
            Err(io::Error::other(format!("it is larger than {} MB", MAX_FILE_BYTES >> 20)))
        }
        _ => check(&std::fs::read(&gds)?).map_err(io::Error::other),
    };
    read().map_err(|cause| {
        Diagnostic::about_file("unreadable-file", &name, format!("cannot read {name}: {cause}")).into()
    })
}

/// One warning for the layers that were left out, and one for the datatypes that were checked all the same.
fn unknown_layers(layers: &[UnknownLayer], file: &str) -> Vec<Diagnostic> {
    let mut left_out = Vec::new();
    let mut checked = Vec::new();
    for UnknownLayer { number, datatype, checked_as, .. } in layers {
        match checked_as {
            Some(layer) => checked.push(format!("{number}/{datatype} as {}", layer.name())),
            None => left_out.push(format!("{number}/{datatype}")),
        }
    }
    let lists = [
        ("shapes on layers that the technology does not have are left out", left_out),
        ("cells are checked both with and without their shapes on unknown datatypes", checked),
    ];
    let span = Source::new(file, "").span(0..0);
    let warn = |(what, list): (&str, Vec<String>)| {
        Diagnostic::warning("unknown-layer", &span, format!("{what}: {}", list.join(", ")))
    };
    lists.into_iter().filter(|(_, list)| !list.is_empty()).map(warn).collect()
}

fn fault(violation: &Violation, abutment: Option<String>) -> Fault {
    let mut fault = Fault::default();
    fault.code = violation.rule.code().to_owned();
    fault.message = violation.message.clone();
    fault.abutment = abutment;
    fault.box_nm =
        violation.place.map(|place| [place.x.low, place.y.low, place.x.high, place.y.high].map(|edge| edge.nm()));
    fault
}
