//! What another topology would gain, and where a search has left some out.
//!
//! A variant is solved again with both `topology` keys on, as an ordinary cached problem. So a suggestion always
//! rests on a layout that passed the checker.

use std::sync::Arc;
use std::time::Duration;

use gearcell_layout::{Layout, Score};
use gearcell_protocol::{Fix, Origin};
use gearcell_topology::{MAX_ALTERNATIVES, MAX_TRANSISTORS};

use super::{Finding, listed, width};
use crate::results::answer::Answer;
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::results::topology::in_words;
use crate::scheduler::{Budget, Scheduler, SearchBatch, SearchOptions, SearchRequest, Update};
use crate::session::group::VariantGroup;
use crate::workspace::{PlannedCell, Rules};

/// The budget of each variant. Most gains show within a tenth of it.
const PROBE: Duration = Duration::from_secs(2);

/// A layout under other rules, whose circuit the cell's text could be.
#[derive(Clone)]
pub struct Rewrite {
    rules: Arc<Rules>,
    layout: Layout,
}

impl Rewrite {
    /// For the text that `planned` was read from. `None` if the lines that change cannot be edited.
    pub fn fix(&self, planned: &PlannedCell) -> Option<Fix> {
        let target = Target::all(&planned.cell, &self.rules, planned.offsets.get(..1)?).pop()?;
        let drawn = target.drawn_cell(&self.layout).ok()?;
        let (span, text) = target.cell.rewritten(&drawn.cell, &self.rules.netlist_options())?;
        Some(Fix::new(format!("Rewrite `{}` in the better topology", planned.cell.name), &span, text))
    }
}

/// Says so if the search cannot take in every topology.
pub(super) fn limit(group: &VariantGroup) -> Option<Finding> {
    let target = &group.members.first()?.target;
    if target.has_all_topologies() {
        return None;
    }
    let cause = match target.folded().topologies().is_limited() {
        true => format!("a stack has two models on one gate, over {MAX_TRANSISTORS} transistors, or too many nets"),
        false => format!("a stack has over {MAX_ALTERNATIVES} topologies"),
    };
    let message = format!("not every topology of `{}` is searched, so it is never `optimal`: {cause}", group.name);
    Some(Finding::expected("topology-limit", message).with_help("`topology.pinned` leaves fewer to search"))
}

/// The variants that are drawn as given, and have M2 or a column that another topology might do without.
pub fn candidates(group: &VariantGroup) -> Vec<Arc<Answer>> {
    let has_room_to_gain = |answer: &&Arc<Answer>| {
        let Some(variant) = answer.variant().filter(|_| answer.padding.is_none()) else { return false };
        let (score, floor) = (variant.layout.score, width::problem(answer).floor());
        score.m2_tracks > 0 || score.width > floor.fingers.max(floor.pin_tracks).max(variant.tech.cell.min_width)
    };
    group.answers().filter(|_| !group.rules.tech.topology.is_on()).filter(has_room_to_gain).cloned().collect()
}

/// Searches the candidates in turn, up to the first that another topology shrinks or frees of M2.
pub async fn suggestion(
    candidates: Vec<Arc<Answer>>,
    budget: Budget,
    options: SearchOptions,
    cache: Arc<Cache>,
    scheduler: Scheduler,
) -> Option<Finding> {
    let rules = candidates.first()?.target.rules.with("topology.reorder=true")?.with("topology.split=true")?;
    for given in candidates {
        let target = Target::all(&given.target.cell, &rules, &[given.target.offset()]).pop()?;
        if !target.folded().has_choices() {
            return None;
        }
        let other = search(target, budget.at_most(PROBE), &options, &cache, &scheduler).await?;
        if let Some(finding) = gain(&given, &other) {
            return Some(finding);
        }
    }
    None
}

async fn search(
    target: Arc<Target>,
    budget: Budget,
    options: &SearchOptions,
    cache: &Cache,
    scheduler: &Scheduler,
) -> Option<Answer> {
    if let Some(cached) = Answer::cached(cache, &target).ok()?.filter(|it| budget.unspent(&it.record).is_zero()) {
        return Some(cached);
    }
    let requests = vec![SearchRequest { index: 0, target: Arc::clone(&target), budget, edited: false }];
    let mut subscription = scheduler.submit(SearchBatch { requests, cache_hits: 0, options: options.clone() });
    loop {
        match subscription.next().await?.1 {
            Update::Done { record, .. } => return Answer::new(target, *record, Origin::Solved).ok(),
            Update::CacheFailed(_) => return None,
            _ => {}
        }
    }
}

fn gain(given: &Answer, other: &Answer) -> Option<Finding> {
    let (old, new) = (given.variant()?.layout.score, other.variant()?.layout.score);
    let changes = other.report().topology?.changes;
    let is_freed = new.width == old.width && old.m2_tracks > 0 && new.m2_tracks == 0;
    if changes.is_empty() || !(new.width < old.width || is_freed) {
        return None;
    }
    let message = format!(
        "in another topology `{}` takes {}, and not {}: {}",
        given.target.name,
        measures(new),
        measures(old),
        listed(changes.iter().map(in_words), "and")
    );
    let help = "the function is the same, and the timing is not; `topology.reorder` and `topology.split` let each \
                variant choose";
    let rewrite = Rewrite { rules: Arc::clone(&other.target.rules), layout: other.record.outcome.layout.clone()? };
    Some(Finding { rewrite: Some(rewrite), ..Finding::expected("better-topology", message).with_help(help) })
}

fn measures(score: Score) -> String {
    let m2 = if score.m2_tracks == 0 { "without" } else { "with" };
    format!("{} CPP and {} nm of wire {m2} M2", score.width, score.wirelength)
}
