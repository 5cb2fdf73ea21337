//! `gearcell/cache`: statistics, verification, garbage collection, export and import.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use gearcell_cache::{Entry, Record, read_export, write_export};
use gearcell_export::variant_name;
use gearcell_netlist::{Library, is_waivable};
use gearcell_protocol::{CacheRequest, CacheSummary, Diagnostic, Severity};
use gearcell_source::Source;
use gearcell_tech::Settings;

use crate::results::contradiction;
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::workspace::Rules;

pub fn run(cache: &Cache, request: CacheRequest) -> Result<CacheSummary> {
    let mut job = Maintenance { cache, summary: CacheSummary::default(), rules: BTreeMap::new() };
    job.summary.diagnostics = cache.take_notices();
    match request {
        CacheRequest::Stats => job.stats()?,
        CacheRequest::Verify => job.verify()?,
        CacheRequest::Gc { unused_days, max_bytes } => job.collect(unused_days, max_bytes)?,
        CacheRequest::Export { file } => {
            job.export(&file).with_context(|| format!("cannot write {}", file.display()))?
        }
        CacheRequest::Import { file, layouts_only } => job.import(&file, layouts_only)?,
        _ => bail!("this daemon does not know that action"),
    }
    for entry in job.entries() {
        job.summary.records += 1;
        job.summary.bytes += entry?.bytes;
    }
    job.summary.disk_bytes = job.stored(cache.store.disk_bytes())?;
    Ok(job.summary)
}

struct Maintenance<'a> {
    cache: &'a Cache,
    summary: CacheSummary,
    /// Most records share their rules.
    rules: BTreeMap<BTreeMap<String, String>, Arc<Rules>>,
}

impl<'a> Maintenance<'a> {
    fn stored<T>(&self, result: Result<T, gearcell_cache::Error>) -> Result<T> {
        result.map_err(|error| anyhow!(self.cache.failure(&error)))
    }

    fn entries(&self) -> impl Iterator<Item = Result<Entry>> + use<'a> {
        let cache = self.cache;
        cache.store.entries().map(|entry| entry.map_err(|error| anyhow!(cache.failure(&error))))
    }

    fn count(&mut self, what: &str, more: usize) {
        *self.summary.counts.entry(what.to_owned()).or_default() += more;
    }

    fn stats(&mut self) -> Result<()> {
        for entry in self.entries() {
            let kind = match entry?.record.map(|record| record.outcome) {
                None => "damaged",
                Some(outcome) if outcome.is_optimal() => "optimal",
                Some(outcome) if outcome.layout.is_some() => "feasible",
                Some(outcome) if outcome.infeasible.is_some() => "infeasible",
                Some(_) => "timeout",
            };
            self.count(kind, 1);
        }
        Ok(())
    }

    fn verify(&mut self) -> Result<()> {
        let mut damaged = Vec::new();
        for entry in self.entries() {
            let Entry { key, record, .. } = entry?;
            match record.ok_or_else(|| "its checksum is wrong".to_owned()).and_then(|record| self.audit(&record)) {
                Ok(_) => self.count("verified", 1),
                Err(fault) => {
                    let error = Diagnostic::about_file(
                        "cache-damaged",
                        "<cache>",
                        format!("record {key:?} is damaged: {fault}"),
                    );
                    self.summary
                        .diagnostics
                        .push(error.with_help("it is removed, and will be solved again when needed"));
                    damaged.push(key);
                }
            }
        }
        self.count("removed", damaged.len());
        self.stored(self.cache.store.remove(&damaged))
    }

    fn collect(&mut self, unused_days: Option<f64>, max_bytes: Option<u64>) -> Result<()> {
        ensure!(unused_days.is_none_or(|days| days >= 0.0), "`unused_days` cannot be negative");
        let max_age =
            unused_days.and_then(|days| Duration::try_from_secs_f64(days * 86_400.0).ok()).unwrap_or(Duration::MAX);
        let mut entries = Vec::new();
        for entry in self.entries() {
            let Entry { key, record, bytes, last_used } = entry?;
            let usable = record.is_some_and(|record| record.question.is_current());
            entries.push((last_used.elapsed().unwrap_or_default(), usable, bytes, key));
        }
        for entry in self.cache.store.derived_entries() {
            let (key, bytes, age) = self.stored(entry)?;
            entries.push((age, true, bytes, key));
        }
        entries.sort_unstable();
        let mut total = 0;
        let mut doomed = Vec::new();
        for (age, usable, bytes, key) in entries {
            total += if usable { bytes } else { 0 };
            if !usable || age > max_age || max_bytes.is_some_and(|limit| total > limit) {
                doomed.push(key);
            }
        }
        self.count("removed", doomed.len());
        self.stored(self.cache.store.remove(&doomed))
    }

    fn export(&mut self, path: &Path) -> Result<()> {
        let mut builder = tempfile::Builder::new();
        let file = builder
            .permissions(std::fs::Permissions::from_mode(0o666))
            .tempfile_in(path.parent().context("it is not a file")?)?;
        let records =
            self.entries().filter_map(|entry| entry.map(|entry| entry.record).map_err(io::Error::other).transpose());
        let count = write_export(BufWriter::new(file.as_file()), records)?;
        file.as_file().sync_data()?;
        file.persist(path).map_err(|error| error.error)?;
        self.count("exported", count);
        Ok(())
    }

    fn import(&mut self, path: &Path, layouts_only: bool) -> Result<()> {
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        let located = |line: usize, message: String| {
            let mut error = Diagnostic::about_file("bad-import", &path.to_string_lossy(), message);
            error.line = line;
            error
        };
        let mut stored = Ok(());
        self.count("imported", 0);
        let ended = read_export(BufReader::new(file), |line, record| {
            match record.and_then(|record| Ok((self.audit(&record)?, record))) {
                Ok((_, record)) if stored.is_err() || (layouts_only && record.outcome.layout.is_none()) => {}
                Ok((target, mut record)) => {
                    if layouts_only {
                        record.outcome.withdraw_claims();
                        record.budgets.clear();
                    }
                    let name = variant_name(&record.names.cell, record.question.offset);
                    stored = self.cache.store.put(record, &target.rules.tech).map(|merged| {
                        for found in &merged.contradictions {
                            contradiction::log(&name, &merged.question, found);
                            let mut warning = located(line, contradiction::message(&name, found));
                            warning.code = contradiction::CODE.to_owned();
                            warning.severity = Severity::Warning;
                            self.summary.diagnostics.push(warning.with_help(contradiction::HELP));
                        }
                    });
                    self.count("imported", 1);
                }
                Err(fault) => {
                    self.summary.diagnostics.push(located(line, format!("not imported: {fault}")));
                    self.count("rejected", 1);
                }
            }
        });
        self.summary.diagnostics.extend(ended.err().map(|error| located(error.line, error.cause)));
        self.stored(stored.and_then(|()| self.cache.store.flush()))
    }

    /// Takes a record on no trust: its rules and circuit go through the same readers as a user's files,
    /// its layout through the checker, and its bounds must agree with that layout.
    fn audit(&mut self, record: &Record) -> Result<Arc<Target>, String> {
        let Record { question, outcome, .. } = record;
        if !self.rules.contains_key(&question.rules) {
            let rules =
                Rules::new(&Settings::from_layout_keys(&question.rules)).map_err(|errors| errors[0].message.clone())?;
            self.rules.insert(question.rules.clone(), rules);
        }
        let rules = &self.rules[&question.rules];
        // The user's own names for the supplies are not in the record, and a pin may be called VDD.
        let mut options = gearcell_netlist::Options::new("<power>", "<ground>", rules.tech.fin.per_finger);
        // Pins may differ only in case.
        options.case_sensitive = true;
        let text = question.circuit.to_spice("cell", &options.power, &options.ground);
        let library = Library::parse(&Source::new("<cache>", text), &options);
        // The user may have silenced what would otherwise keep it from being laid out.
        let is_fatal = |found: &Diagnostic| found.severity == Severity::Error && !is_waivable(&found.code);
        let valid = library.cells.first().filter(|(_, diagnostics)| !diagnostics.iter().any(is_fatal));
        let (cell, _) = valid.ok_or("its circuit is not a valid cell")?;
        let (mut circuit, cell) = cell.canonical();
        circuit.pinned.extend(question.circuit.pinned.iter().filter(|net| net.index() < circuit.net_count));
        let target = Target::of_circuit(&circuit, cell, rules, &[question.offset]).remove(0);
        if target.question() != *question || !rules.tech.offsets().contains(&question.offset) {
            return Err("it is not for a problem that this release can pose".to_owned());
        }
        if let Some(layout) = &outcome.layout {
            let score = target.sign_off(layout)?.0.score;
            let known_nets = layout.nets().all(|net| net.index() < target.folded().net_count);
            if !known_nets
                || outcome.infeasible.is_some()
                || outcome.min_width > score.width
                || outcome.min_wirelength > score.wirelength
            {
                return Err("its claims contradict its layout".to_owned());
            }
        }
        Ok(target)
    }
}
