//! Results as text for people.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use gearcell::protocol::{
    CacheSummary, CheckReport, DaemonStatus, Diagnostic, Imported, Origin, Report, Severity, Status, VariantReport,
};

const BOLD: Style = Style::new().bold();

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first row is the heading. The first column is set to the left, and the others to the right.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let lines = rows.iter().enumerate().map(|(index, row)| {
        let rest = row.iter().enumerate().skip(1).map(|(column, text)| format!("  {text:>0$}", width(column)));
        let style = if index == 0 { BOLD } else { Style::new() };
        format!("{style}{:1$}{2}{style:#}\n", row[0], width(0), rest.collect::<String>())
    });
    lines.collect()
}

pub fn table<'a>(variants: impl IntoIterator<Item = &'a VariantReport> + Clone) -> String {
    let Some(longest) = variants.clone().into_iter().map(|variant| variant.variant.chars().count()).max() else {
        return String::new();
    };
    let width = longest.max("variant".len());
    let mut text = format!(
        "{BOLD}{:width$}  width  wire nm  M2  {:10}  {:>7}  not ruled out{BOLD:#}\n",
        "variant", "status", "time"
    );
    for variant in variants {
        let colour = match variant.status {
            Status::Optimal => AnsiColor::Green.on_default(),
            Status::Feasible => AnsiColor::Yellow.on_default(),
            _ => AnsiColor::Red.on_default(),
        };
        let shown = |value: Option<String>| value.unwrap_or_else(|| "-".to_owned());
        let [cpp, m2] = [variant.width_cpp, variant.m2_tracks].map(|value| shown(value.map(|value| value.to_string())));
        let wire = shown(variant.wirelength_nm.map(|nm| format!("{nm:.1}")));
        let time =
            if variant.source == Origin::Cache { "cached".to_owned() } else { format!("{:.2} s", variant.seconds) };
        let (name, status) = (&variant.variant, variant.status.name());
        let line = format!(
            "{name:width$}  {cpp:>5}  {wire:>7}  {m2:>2}  {colour}{status:10}{colour:#}  {time:>7}  {}",
            open_question(variant)
        );
        text += line.trim_end();
        text += "\n";
    }
    text + "\n"
}

/// The best that the proofs so far leave possible.
fn open_question(variant: &VariantReport) -> String {
    match (variant.status, variant.width_bound_cpp, variant.wirelength_bound_nm) {
        // A layout from elsewhere has had no search.
        (Status::Feasible, None, _) if !variant.width_proven => String::new(),
        (Status::Feasible, ..) if variant.weighted_sum.is_some() => "a lower weighted sum".to_owned(),
        (Status::Feasible | Status::Timeout, Some(width), _) if !variant.width_proven => format!("{width} CPP"),
        (Status::Feasible, _, Some(bound)) if !variant.wirelength_proven => format!("{bound} nm"),
        (Status::Feasible, ..) => "fewer M2 tracks".to_owned(),
        _ => String::new(),
    }
}

fn tally(report: &Report) -> String {
    let with = |status: Status| (report.cells.iter().filter(|variant| variant.status == status).count(), status.name());
    let statuses = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::Timeout, Status::Error].map(with);
    let parts: Vec<String> =
        statuses.iter().filter(|entry| entry.0 > 0).map(|(number, name)| format!("{number} {name}")).collect();
    let cells = report.cells.chunk_by(|a, b| a.cell == b.cell).count();
    format!("{BOLD}{} of {}{BOLD:#}: {}.", count(report.cells.len(), "variant"), count(cells, "cell"), parts.join(", "))
}

pub fn shortened(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).ok().filter(|rest| *rest != Path::new("")).unwrap_or(path).display().to_string()
}

pub fn build(report: &Report, out: Option<&Path>, elapsed: Duration) -> String {
    let mut text = String::new();
    if !report.cells.is_empty() {
        let cached = report.cells.iter().filter(|variant| variant.source == Origin::Cache).count();
        text += &format!("{} {cached} from the cache, {:.2} s.\n", tally(report), elapsed.as_secs_f64());
    }
    let is_redrawn = |variant: &&VariantReport| variant.topology.as_ref().is_some_and(|it| !it.changes.is_empty());
    let redrawn = report.cells.iter().filter(is_redrawn).count();
    if redrawn > 0 {
        text += &format!("Another topology is drawn for {}. The report says which.\n", count(redrawn, "variant"));
    }
    let has_failed = |found: &&Diagnostic| ["characterize-failed", "wrong-function"].contains(&found.code.as_str());
    let failures = report.diagnostics.iter().filter(has_failed).count();
    if failures > 0 {
        text += &format!("{} could not be characterised.\n", count(failures, "cell"));
    }
    text + &out.map_or("Nothing was written.\n".to_owned(), |out| format!("The library is in {}.\n", shortened(out)))
}

/// What has changed since `before` was written.
pub fn watch(report: &Report, before: &Report) -> String {
    let Some(out) = &report.out else { return "The outputs are left as they were. Watching.\n".to_owned() };
    let gist = |variant: &VariantReport| (variant.status, variant.width_cpp, variant.wirelength_nm, variant.seconds);
    let old: HashMap<&str, _> = before.cells.iter().map(|variant| (variant.variant.as_str(), gist(variant))).collect();
    let changed = report.cells.iter().filter(|variant| old.get(variant.variant.as_str()) != Some(&gist(variant)));
    format!("{}{} The library in {} is current. Watching.\n", table(changed), tally(report), shortened(out))
}

pub fn check(report: &CheckReport) -> String {
    let with = |severity: Severity| report.diagnostics.iter().filter(|found| found.severity == severity).count();
    let found = [(Severity::Error, "error"), (Severity::Warning, "warning"), (Severity::Info, "note")]
        .map(|(severity, noun)| count(with(severity), noun));
    let devices = report.cells.iter().map(|cell| cell.devices).sum();
    format!(
        "{BOLD}{}{BOLD:#} with {}: {}.\n",
        count(report.cells.len(), "cell"),
        count(devices, "transistor"),
        found.join(", ")
    )
}

pub fn import(imported: &Imported) -> String {
    match &imported.file {
        Some(file) => format!("Added {} to {}.\n", count(imported.cells.len(), "cell table"), shortened(file)),
        None => "Nothing was imported.\n".to_owned(),
    }
}

pub fn status(status: &DaemonStatus) -> String {
    let solving = if status.solving.is_empty() { "nothing".to_owned() } else { status.solving.join(", ") };
    let lines = [
        ("pid", status.pid.to_string()),
        ("version", status.version.clone()),
        ("cache", status.cache_dir.display().to_string()),
        ("uptime", format!("{} s", status.uptime_seconds)),
        ("solving", solving),
        ("queued", status.queued.to_string()),
        ("workers", status.workers.len().to_string()),
        ("solved", status.solved.to_string()),
        ("cache hits", status.cache_hits.to_string()),
        ("shared", status.shared.to_string()),
        ("cancelled", status.cancelled.to_string()),
        ("failed", status.failed.to_string()),
        ("retried", status.retried.to_string()),
    ];
    lines.iter().map(|(name, value)| format!("{BOLD}{name:11}{BOLD:#}{value}\n")).collect()
}

pub fn cache(summary: &CacheSummary) -> String {
    let counts: String =
        summary.counts.iter().map(|(what, number)| format!("{BOLD}{what:11}{BOLD:#}{number}\n")).collect();
    let [records, disk] = [summary.bytes, summary.disk_bytes].map(|bytes| bytes as f64 / 1e6);
    format!(
        "{counts}The cache holds {} of {records:.1} MB, in {disk:.1} MB on disk.\n",
        count(summary.records, "record")
    )
}
