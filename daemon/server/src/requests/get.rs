//! `gearcell/get`: answers from the cache, and never solves or simulates.

use std::sync::Arc;

use anyhow::{Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use gearcell_export::{Timing, gds, lef, liberty, library_name, svg, with_logic};
use gearcell_extract::{Parasitics, extract};
use gearcell_protocol::{BuildRequest, Format, GetRequest, Lookup};

use super::build::validate_timing;
use crate::diagnose;
use crate::results::answer::{Answer, blank_report};
use crate::results::store::Cache;
use crate::scheduler::simulation::Depth;
use crate::session::group::VariantGroup;
use crate::timing::{Characterization, Options, Setup, Subject, extracted_netlist};
use crate::workspace::{self, Files, Selection, Workspace};

pub fn get(cache: &Arc<Cache>, request: GetRequest) -> Result<Lookup> {
    validate_timing(request.timing.as_ref())?;
    let selection = Selection::cell_or_variant(&request.cell);
    let workspace = workspace::load_selected(&request.inputs, &selection, Files::default())?;
    let mut lookup = Lookup::default();
    lookup.report.diagnostics.clone_from(&workspace.diagnostics);
    lookup.report.diagnostics.extend(cache.take_notices());
    let mut answers = Vec::new();
    for planned in &workspace.cells {
        let name = &planned.cell.name;
        let mut offsets = planned.offsets.clone();
        let variant = |offset| library_name(&planned.cell, &planned.rules.tech, offset);
        offsets.retain(|&offset| *name == request.cell || variant(offset) == request.cell);
        // A drawing is of one variant.
        if request.format == Format::Svg {
            offsets.truncate(1);
        }
        if planned.cell.broken {
            lookup.report.cells.extend(offsets.iter().map(|&offset| blank_report(name, offset)));
            continue;
        }
        // A common width depends on every variant, whatever budget they were built with.
        let needed = if planned.rules.reading.same_width { &planned.offsets } else { &offsets };
        let mut group = VariantGroup::look_up(planned, needed, &BuildRequest::default(), cache)?;
        if group.members.iter().all(|member| member.answer.is_some()) {
            group.give_up();
            group.equalise(cache)?;
        } else if planned.rules.reading.same_width {
            for member in &mut group.members {
                member.answer = None;
            }
        }
        group.members.retain(|member| offsets.contains(&member.target.offset()));
        for member in &mut group.members {
            // A search that ran out of time has no result to look up.
            member.answer.take_if(|answer| answer.variant().is_none() && !answer.record.outcome.is_final());
            if member.answer.is_none() {
                lookup.missing.push(member.target.name.clone());
            }
        }
        let failures = diagnose::failures(&group, cache);
        lookup.report.diagnostics.extend(failures.iter().filter_map(|failure| failure.locate(planned, &workspace)));
        answers.extend(group.answers().cloned());
    }
    lookup.report.cells.extend(answers.iter().map(|answer| answer.report()));
    let variants: Vec<_> = answers.iter().filter_map(|answer| answer.variant()).collect();
    lookup.content = match (request.format, variants.first()) {
        (Format::Gds, Some(_)) => Some(BASE64_STANDARD.encode(gds(&variants)?)),
        (Format::Lef, Some(_)) => Some(lef(&variants)),
        (Format::Svg, Some(variant)) => Some(svg(variant)),
        (Format::Pex, Some(_)) => Some(extracted(&answers, timing_options(&request, &workspace)?.parasitics())),
        (Format::Lib, Some(_)) => characterised(&timing_options(&request, &workspace)?, &answers, cache, &mut lookup)?,
        _ => None,
    };
    Ok(lookup)
}

fn timing_options(request: &GetRequest, workspace: &Workspace) -> Result<Options> {
    let options = Options::new(request.timing.as_ref(), workspace, &request.inputs.directory).nominal_only();
    ensure!(options.nominal.gds.is_none(), "`get` has only gearcell's own layouts, and not those of `gds`");
    Ok(options)
}

fn extracted(answers: &[Arc<Answer>], parasitics: Parasitics) -> String {
    extracted_netlist(answers.iter().filter_map(|answer| {
        let (variant, cell) = (answer.variant()?, answer.cell());
        Some(extract(variant.layout, cell, variant.tech, parasitics).to_spice(&variant.name(), cell))
    }))
}

/// The Liberty of the nominal corner, if the cache has all of it.
fn characterised(
    options: &Options,
    answers: &[Arc<Answer>],
    cache: &Arc<Cache>,
    lookup: &mut Lookup,
) -> Result<Option<String>> {
    let setup = match Setup::read(options, cache) {
        Ok(setup) => Arc::new(setup),
        Err(error) => {
            lookup.report.diagnostics.push(*error);
            return Ok(None);
        }
    };
    let subjects = answers.iter().filter_map(|answer| Subject::of_answer(answer, &setup, Depth::Tables)).collect();
    let run = Characterization::look_up(subjects, Arc::clone(&setup), Arc::clone(cache))?;
    run.add_summaries(&mut lookup.report.cells);
    lookup.missing.extend(run.missing_variants().map(str::to_owned));
    let variants: Vec<_> = answers.iter().filter_map(|answer| answer.variant()).collect();
    let timing = Timing::own(run.libraries().remove(0).library);
    Ok(run.is_finished().then(|| liberty(&with_logic(&variants), Some(&timing))))
}
