//! `gearcell/get`: answers from the cache, and never solves.

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use gearcell_export::{gds, lef, svg, variant_name};
use gearcell_protocol::{Format, GetRequest, Lookup};

use crate::answer::{Answer, blank_report};
use crate::daemon::Cache;
use crate::target::Target;
use crate::workspace::{self, Selection};

pub fn get(cache: &Cache, request: GetRequest) -> Result<Lookup> {
    let workspace = workspace::load_selected(&request.inputs, &Selection::cell_or_variant(&request.cell))?;
    let mut lookup = Lookup::default();
    lookup.report.diagnostics = workspace.diagnostics;
    lookup.report.diagnostics.extend(cache.take_notices());
    let mut answers = Vec::new();
    for planned in &workspace.cells {
        let name = &planned.cell.name;
        let mut offsets = planned.offsets.clone();
        offsets.retain(|&offset| *name == request.cell || variant_name(name, offset) == request.cell);
        // A drawing is of one variant.
        offsets.truncate(if request.format == Format::Svg { 1 } else { usize::MAX });
        if planned.cell.broken {
            lookup.report.cells.extend(offsets.iter().map(|&offset| blank_report(name, offset)));
            continue;
        }
        for target in Target::all(&planned.cell, &planned.rules, &offsets) {
            // A search that ran out of time has no result to look up.
            let has_result = |answer: &Answer| answer.variant().is_some() || answer.record.outcome.is_final();
            match Answer::cached(cache, &target)?.filter(has_result) {
                Some(answer) => answers.push(answer),
                None => lookup.missing.push(target.name.clone()),
            }
        }
    }
    lookup.report.cells.extend(answers.iter().map(Answer::report));
    lookup.report.diagnostics.extend(answers.iter().filter_map(Answer::diagnostic));
    let variants: Vec<_> = answers.iter().filter_map(Answer::variant).collect();
    lookup.content = match (request.format, variants.first()) {
        (Format::Gds, Some(_)) => Some(BASE64_STANDARD.encode(gds(&variants)?)),
        (Format::Lef, Some(_)) => Some(lef(&variants)),
        (Format::Svg, Some(variant)) => Some(svg(variant)),
        _ => None,
    };
    Ok(lookup)
}
