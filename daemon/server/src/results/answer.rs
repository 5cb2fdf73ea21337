//! What is known about a target, and how that reads in a report.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use gearcell_cache::{Record, SeedKind};
use gearcell_check::SignedOff;
use gearcell_export::{Variant, variant_name};
use gearcell_netlist::{Cell, NetId};
use gearcell_protocol::{Hint, Origin, Status, TopologyReport, VariantReport};
use gearcell_tech::Length;

use crate::results::store::Cache;
use crate::results::target::{DrawnCell, Target};
use crate::results::topology;

/// What is known about a variant that `cell.same_width` has widened.
#[derive(Clone, Copy)]
pub struct Padding {
    pub own_width: u32,
    /// No width below this has a layout of every variant.
    pub group_bound: u32,
}

pub struct Answer {
    pub target: Arc<Target>,
    /// Without the rules of its question, which would be most of its memory. The target has them.
    pub record: Record,
    pub origin: Origin,
    /// Why the search broke off, if it did.
    pub failure: Option<String>,
    pub padding: Option<Padding>,
    /// The record's layout, drawn with the target's names.
    signed: Option<SignedOff>,
    drawn: DrawnCell,
}

impl Answer {
    /// Fails if the record's layout does not pass the checker.
    pub fn new(target: Arc<Target>, mut record: Record, origin: Origin) -> Result<Answer, String> {
        record.question.rules.clear();
        let (signed, drawn) = record.outcome.layout.as_ref().map(|layout| target.sign_off(layout)).transpose()?.unzip();
        let drawn = drawn.unwrap_or_else(|| DrawnCell::as_given(&target));
        Ok(Answer { target, record, origin, failure: None, padding: None, signed, drawn })
    }

    /// A stored layout that fails the checker is damaged. It is removed, so that it is solved again.
    pub fn cached(cache: &Cache, target: &Arc<Target>) -> Result<Option<Answer>> {
        let store = &cache.store;
        let look_up = || {
            let Some(record) = store.get(target.key)? else { return Ok(None) };
            match Answer::new(Arc::clone(target), record, Origin::Cache) {
                Ok(answer) => store.touch(target.key).map(|()| Some(answer)),
                Err(fault) => {
                    tracing::warn!("removing the cached {}: {fault}", target.name);
                    store.remove(&[target.key]).map(|()| None)
                }
            }
        };
        look_up().map_err(|error| anyhow!(cache.failure(&error)))
    }

    /// Whether a look-up would give this record now.
    pub fn is_as_stored(&self, cache: &Cache) -> bool {
        let Ok(Some(mut stored)) = cache.store.get(self.target.key) else { return false };
        stored.question.rules.clear();
        stored == self.record
    }

    /// The circuit as it is drawn.
    pub fn cell(&self) -> &Arc<Cell> {
        &self.drawn.cell
    }

    pub fn variant(&self) -> Option<Variant<'_>> {
        let target = &self.target;
        self.signed.as_ref().map(|signed| Variant::new(self.cell(), &target.rules.tech, target.offset(), signed))
    }

    pub fn width(&self) -> Option<u32> {
        self.signed.as_ref().map(|signed| signed.score.width)
    }

    fn status(&self) -> Status {
        match (&self.signed, &self.record.outcome) {
            (Some(_), outcome) if outcome.is_optimal() => Status::Optimal,
            (Some(_), _) => Status::Feasible,
            (None, outcome) if outcome.infeasible.is_some() => Status::Infeasible,
            (None, _) if self.failure.is_some() => Status::Error,
            (None, _) => Status::Timeout,
        }
    }

    pub fn report(&self) -> VariantReport {
        let (target, outcome) = (&self.target, &self.record.outcome);
        let mut report = blank_report(&target.cell.name, target.offset());
        report.variant.clone_from(&target.name);
        report.status = self.status();
        report.source = self.origin;
        report.seconds = self.record.milliseconds as f64 / 1000.0;
        report.width_bound_cpp = Some(outcome.min_width).filter(|&width| width > 0 && outcome.infeasible.is_none());
        report.hinted = self.record.seed.is_some();
        report.hint = self.record.seed.as_ref().map(|seed| {
            let mut hint = Hint::default();
            hint.variant = variant_name(&seed.cell, seed.offset);
            hint.kind = match seed.kind {
                SeedKind::Rules => "rules",
                SeedKind::Offset => "offset",
                SeedKind::Edit => "edit",
            }
            .to_owned();
            hint.engines = outcome.hinted_engines.iter().map(|engine| engine.name().to_owned()).collect();
            hint
        });
        if let Some(signed) = &self.signed {
            report.width_cpp = Some(signed.score.width);
            report.width_proven = outcome.width_proven();
            report.wirelength_nm = Some(signed.score.wirelength.nm());
            report.wirelength_bound_nm = Some(outcome.min_wirelength.nm());
            report.wirelength_proven = outcome.min_wirelength == signed.score.wirelength;
            report.m2_tracks = Some(signed.score.m2_tracks);
            for pin in target.cell.signal_pins() {
                let tracks = access_tracks(signed, pin.net).len();
                report.access_points.insert(target.cell.net_name(pin.net).to_owned(), tracks);
            }
            report.weighted_sum =
                outcome.layout.as_ref().and_then(|layout| layout.merit(&target.rules.tech).weighted_sum());
            // Its own proofs take the common width as given.
            if let Some(Padding { own_width, group_bound }) = self.padding {
                report.unpadded_width_cpp = Some(own_width);
                report.width_bound_cpp = Some(group_bound);
                report.width_proven = group_bound == signed.score.width;
                report.status = if report.width_proven { report.status } else { Status::Feasible };
            }
        }
        if target.rules.tech.topology.is_on() {
            let summary = report.topology.insert(TopologyReport::default());
            summary.exhaustive = target.has_all_topologies();
            summary.changes = self.drawn.changes.iter().map(|change| topology::report(change, self.cell())).collect();
        }
        let is_proven = matches!(report.status, Status::Optimal | Status::Infeasible);
        report.found_by = outcome.found_by.map(|method| method.name().to_owned());
        report.proved_by = outcome.proved_by.filter(|_| is_proven).map(|method| method.name().to_owned());
        report
    }
}

/// The M1 tracks on which a pin can be reached.
pub fn access_tracks(signed: &SignedOff, pin: NetId) -> BTreeSet<Length> {
    signed.access.iter().filter(|point| point.pin == pin).map(|point| point.x).collect()
}

/// The entry of a variant that has no result, with the status `error`.
pub fn blank_report(cell: &str, offset: Length) -> VariantReport {
    let mut report = VariantReport::default();
    report.cell = cell.to_owned();
    report.variant = variant_name(cell, offset);
    report.offset_nm = offset.nm();
    report
}
