//! `gearcell/get`: answers from the cache, and never solves.

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use gearcell_export::{gds, lef, svg, variant_name};
use gearcell_protocol::{BuildRequest, Format, GetRequest, Lookup};

use crate::diagnose;
use crate::results::answer::blank_report;
use crate::results::store::Cache;
use crate::session::group::VariantGroup;
use crate::workspace::{self, Files, Selection};

pub fn get(cache: &Cache, request: GetRequest) -> Result<Lookup> {
    let selection = Selection::cell_or_variant(&request.cell);
    let workspace = workspace::load_selected(&request.inputs, &selection, Files::default())?;
    let mut lookup = Lookup::default();
    lookup.report.diagnostics.clone_from(&workspace.diagnostics);
    lookup.report.diagnostics.extend(cache.take_notices());
    let mut answers = Vec::new();
    for planned in &workspace.cells {
        let name = &planned.cell.name;
        let mut offsets = planned.offsets.clone();
        offsets.retain(|&offset| *name == request.cell || variant_name(name, offset) == request.cell);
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
        _ => None,
    };
    Ok(lookup)
}
