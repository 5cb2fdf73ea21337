//! `gearcell/import`: adds a cell table to `gearcell.toml` for each of CPCell's settings files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use gearcell_protocol::{Diagnostic, ImportRequest, Imported, PROJECT_FILE};
use gearcell_source::{Source, has_errors};

use super::atomic::replace;
use crate::workspace::{self, Files, Selection, is_time_limit};

/// Nothing is written if there is any error.
pub fn import(request: &ImportRequest) -> Result<Imported> {
    let directory = &request.inputs.directory;
    let workspace = workspace::load_selected(&request.inputs, &Selection::new(&[]), Files::default())?;
    let mut imported = Imported::default();
    // The tables need the library's rules, and not its netlists.
    if workspace.rules.is_none() {
        imported.diagnostics.extend(workspace.diagnostics.into_iter().filter(|found| found.code != "no-netlist"));
    }
    let mut text = String::new();
    for path in request.files.iter().flat_map(|path| json_files(directory, path)) {
        let (name, cell) =
            (path.to_string_lossy(), path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        let source = match Source::read(&*name, &directory.join(&path)) {
            Ok(source) => source,
            Err(cause) => {
                imported.diagnostics.push(Diagnostic::about_file(
                    "unreadable-file",
                    &name,
                    format!("cannot read {name}: {cause}"),
                ));
                continue;
            }
        };
        if workspace.project.tables_named(&cell).next().is_some() || imported.cells.contains(&cell) {
            let error = Diagnostic::about_file(
                "duplicate-cell",
                &name,
                format!("{PROJECT_FILE} has a table for `{cell}` already"),
            );
            imported.diagnostics.push(error.with_help("remove that table to import the cell again"));
            continue;
        }
        let lines = gearcell_cpcell::cell_table(&source, &workspace.settings, &mut imported.diagnostics);
        let seconds = lines.iter().find_map(|line| line.strip_prefix("time_limit = ")?.parse().ok());
        if seconds.is_some_and(|seconds| !is_time_limit(seconds)) {
            imported.diagnostics.push(Diagnostic::about_file(
                "bad-value",
                &name,
                "`max_time` must be more than 0 and at most a year",
            ));
        }
        // A JSON string is also a TOML string.
        text += &format!("\n[cells.{}]\n", serde_json::to_string(&cell)?);
        text.extend(lines.iter().map(|line| format!("{line}\n")));
        imported.cells.push(cell);
    }
    imported.diagnostics = without_repeats(std::mem::take(&mut imported.diagnostics));
    if has_errors(&imported.diagnostics) {
        imported.cells.clear();
    } else if !text.is_empty() {
        let file = directory.join(&workspace.project.folder).join(PROJECT_FILE);
        let before = workspace.files.sources.iter().find(|source| source.name().ends_with(PROJECT_FILE));
        replace(&file, &(before.map_or("", |source| source.text()).to_owned() + &text))
            .with_context(|| format!("cannot write {}", file.display()))?;
        imported.file = Some(file);
    }
    Ok(imported)
}

/// Every file has the same settings, so each one that has no equivalent is named once.
fn without_repeats(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut said = HashSet::new();
    let mut kept = Vec::new();
    for found in diagnostics {
        let is_first = said.insert((found.code.clone(), found.message.clone()));
        if is_first || found.code != "no-equivalent" {
            kept.push(found);
        }
    }
    kept
}

/// A folder stands for the `.json` files in it.
fn json_files(directory: &Path, path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = directory.join(path).read_dir() else { return vec![path.to_owned()] };
    let mut files: Vec<PathBuf> = entries.flatten().map(|entry| path.join(entry.file_name())).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    files
}
