//! `gearcell/explore`: one build for each combination of settings, and their comparison.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use gearcell_export::svg;
use gearcell_foreign::files::Files;
use gearcell_foreign::verilog::{Netlist, Use};
use gearcell_protocol::{BuildRequest, Diagnostic, Exploration, ExploreRequest, MAX_SETTINGS, Progress, Severity};
use gearcell_study::{Drawings, add_totals, csv, page};
use tokio::task::block_in_place;

use super::Daemon;
use super::build::{Build, Purpose};
use super::{atomic, outputs};
use crate::workspace::Workspace;

pub struct Study {
    out: PathBuf,
    /// Each with the name of its setting, and that of its folder.
    builds: Vec<(String, String, Build)>,
    exploration: Exploration,
}

impl Study {
    /// Every build is submitted at once, so that no core waits for the end of one. After an error that
    /// leaves a setting nothing to build, none is.
    pub async fn start(daemon: &Daemon, request: ExploreRequest) -> Result<Study> {
        let directory = &request.build.inputs.directory;
        let out = directory.join(request.build.out.as_deref().unwrap_or(Path::new("explore")));
        let mut study = Study { out, builds: Vec::new(), exploration: Exploration::default() };
        for (index, (name, mut build)) in combinations(&request)?.into_iter().enumerate() {
            let plain = name.replace(|c: char| !c.is_ascii_alphanumeric() && !"=.-_".contains(c), "_");
            let folder = format!("{}_{}", index + 1, &plain[..plain.len().min(100)]);
            build.out = Some(study.out.join(&folder));
            let build = Build::start(daemon, build, Purpose::Comparison, None).await?;
            if build.workspace().rules.is_none() {
                study.exploration.diagnostics.clone_from(&build.workspace().diagnostics);
                return Ok(Study { builds: Vec::new(), ..study });
            }
            study.builds.push((name, folder, build));
        }
        if let Some((design, (.., first))) = request.design.as_ref().zip(study.builds.first()) {
            match block_in_place(|| uses(directory, design, first.workspace(), &mut study.exploration.diagnostics)) {
                Ok(uses) => study.exploration.uses = uses,
                Err(error) => (study.exploration.diagnostics, study.builds) = (vec![*error], Vec::new()),
            }
        }
        Ok(study)
    }

    /// Waits for the next thing to happen. `None` once all is done.
    pub async fn advance(&mut self) -> Result<Option<Progress>> {
        // The scheduler serves the newest batch first.
        let Some((.., build)) = self.builds.iter_mut().rfind(|(.., build)| !build.is_finished()) else {
            return Ok(None);
        };
        let mut progress = build.advance().await?.unwrap_or_default();
        if progress.characterizing {
            return Ok(Some(progress));
        }
        (progress.done, progress.total) = (0, 0);
        for (.., build) in &self.builds {
            let (done, total) = build.done_of_total();
            progress.done += done;
            progress.total += total;
        }
        Ok(Some(progress))
    }

    pub async fn publish(self) -> Result<Exploration> {
        let Study { out, builds, mut exploration } = self;
        let mut drawings = Vec::new();
        for (name, folder, build) in &builds {
            let report = build.publish().await?;
            let Some(rules) = &build.workspace().rules else { continue };
            // Each library's own report has its notes.
            for mut found in report.diagnostics.into_iter().filter(|found| found.severity != Severity::Info) {
                if builds.len() > 1 && ["no-layout", "timeout", "solver-failed"].contains(&found.code.as_str()) {
                    found.message = format!("with {name}, {}", found.message);
                }
                if !exploration.diagnostics.contains(&found) {
                    exploration.diagnostics.push(found);
                }
            }
            let mut setting = outputs::setting(name.clone(), &rules.tech, report.cells);
            setting.folder.clone_from(folder);
            exploration.settings.push(setting);
            let variants = build.groups().flat_map(|group| group.answers()).filter_map(|answer| answer.variant());
            drawings
                .push(block_in_place(|| variants.map(|variant| (variant.name(), svg(&variant))).collect::<Drawings>()));
        }
        add_totals(&mut exploration);
        if exploration.settings.is_empty() {
            return Ok(exploration);
        }
        let json = serde_json::to_string_pretty(&exploration)? + "\n";
        let files = [
            ("index.html", page(&exploration, &drawings.iter().collect::<Vec<_>>())),
            ("explore.csv", csv(&exploration)),
            ("explore.json", json),
        ];
        let write = |(name, text): &(&str, String)| {
            std::fs::create_dir_all(&out).and_then(|()| atomic::replace(&out.join(name), text))
        };
        match block_in_place(|| files.iter().try_for_each(write)) {
            Ok(()) => exploration.out = Some(out),
            Err(cause) => exploration.diagnostics.insert(0, outputs::cannot_write(&out, &cause)),
        }
        Ok(exploration)
    }
}

/// The first axis changes most slowly.
fn combinations(request: &ExploreRequest) -> Result<Vec<(String, BuildRequest)>> {
    let count = request.vary.iter().map(|axis| axis.values.len()).fold(1, usize::saturating_mul);
    ensure!((1..=MAX_SETTINGS).contains(&count), "that makes {count} settings, and there may be 1 to {MAX_SETTINGS}");
    let mut all = vec![(Vec::new(), request.build.clone())];
    for axis in &request.vary {
        let extended = all.iter().flat_map(|(names, build)| {
            axis.values.iter().map(|value| {
                let assignment = format!("{}={value}", axis.key);
                let mut build = build.clone();
                match axis.key.as_str() {
                    "rules" => build.inputs.rules = Some(value.clone()),
                    _ => build.inputs.set.push(assignment.clone()),
                }
                ([&names[..], &[assignment]].concat(), build)
            })
        });
        all = extended.collect();
    }
    let named = |names: Vec<String>| if names.is_empty() { "default".to_owned() } else { names.join(" ") };
    Ok(all.into_iter().map(|(names, build)| (named(names), build)).collect())
}

/// An instance counts for the cell with the longest name that is its own, or that its own extends by
/// `_` and a suffix, as the name of a variant does.
fn uses(
    directory: &Path,
    design: &Path,
    workspace: &Workspace,
    warnings: &mut Vec<Diagnostic>,
) -> gearcell_foreign::Read<BTreeMap<String, u64>> {
    let cell_for = |used: &str| {
        let is_meant =
            |name: &str| used.strip_prefix(name).is_some_and(|suffix| suffix.is_empty() || suffix.starts_with('_'));
        let cells = workspace.cells.iter().map(|planned| &planned.cell.name);
        cells.filter(|name| is_meant(name)).max_by_key(|name| name.len())
    };
    let usage = Netlist::read(&mut Files::new(directory), design)?.usage(&|used| cell_for(used).is_some())?;
    let mut uses = BTreeMap::<String, u64>::new();
    for (used, Use { count, span, .. }) in usage.cells {
        match cell_for(&used) {
            Some(cell) => {
                let total = uses.entry(cell.clone()).or_default();
                *total = total.saturating_add(count);
            }
            None => {
                let message = format!(
                    "`{used}` is none of the cells, so its {count} instances are left out of the design's area"
                );
                warnings.push(Diagnostic::warning("unknown-cell", &span, message));
            }
        }
    }
    if let Some(operator) = usage.unmapped_logic {
        let message = "this logic is mapped to no cell, so it and any like it are left out of the design's area";
        warnings.push(Diagnostic::warning("unknown-cell", &operator, message));
    }
    Ok(uses)
}
