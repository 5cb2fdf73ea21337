//! Which rule stands in the way of a width. The variant is solved again with each rule relaxed in turn,
//! as an ordinary cached problem, so that "it fits" always rests on a layout that passed the checker.

use gearcell_cache::{Question, Record};
use gearcell_protocol::{RelaxedRule, Verdict};
use gearcell_tech::Rule;
use tokio::task::JoinSet;

use crate::results::store::Cache;
use crate::results::target::Target;
use crate::scheduler::{Budget, Scheduler, SearchBatch, SearchOptions, SearchRequest, Update};
use crate::workspace::{Relaxation, Rules};

/// The order in which rules are tried and listed, by their keys or the ends of those: placement, then
/// wires. The rest follow as they are declared.
const FIRST: [&str; 11] = [
    ".aligned_breaks",
    ".break_length",
    ".max_breaks",
    ".jumpers",
    "gate_cut.min_length",
    ".margin",
    ".min_length",
    ".eol",
    ".spacing",
    ".prl",
    ".shr",
];

/// Marks the records of these problems, so that they are not taken for the user's own.
const SUFFIX: &str = " (relaxed)";

/// Each rule at its declared loosest, where that changes anything.
fn relaxations(rules: &Rules) -> &[Relaxation] {
    rules.relaxations.get_or_init(|| {
        let mut declared: Vec<&Rule> = Rule::all().collect();
        declared.sort_by_key(|rule| FIRST.iter().position(|end| rule.key.ends_with(end)).unwrap_or(FIRST.len()));
        let all = declared.into_iter().filter_map(|rule| {
            let assignment = format!("{}={}", rule.key, rule.loosest.as_ref()?);
            Some(Relaxation { rules: rules.with(&assignment)?, assignment })
        });
        all.filter(|relaxed| relaxed.rules.keys != rules.keys).collect()
    })
}

const LIMIT: &str = "cell.max_width";

/// What the cache knows about fitting `target` into `width` under each relaxed rule.
pub fn verdicts(target: &Target, width: u32, cache: &Cache) -> Vec<RelaxedRule> {
    let verdict = |relaxed: &Relaxation| {
        let mut keys = relaxed.rules.keys.clone();
        keys.insert(LIMIT.to_owned(), width.to_string());
        let key = Question::new(target.circuit.as_ref().clone(), keys, target.offset()).key();
        let mut tried = RelaxedRule::default();
        tried.set.clone_from(&relaxed.assignment);
        tried.verdict = cache.store.get(key).ok().flatten().as_ref().map_or(Verdict::Untried, verdict_of);
        tried
    };
    relaxations(&target.rules).iter().map(verdict).collect()
}

fn verdict_of(record: &Record) -> Verdict {
    match (&record.outcome.layout, &record.outcome.infeasible) {
        (Some(_), _) => Verdict::Fits,
        (None, Some(_)) => Verdict::DoesNotFit,
        (None, None) => Verdict::Unproven,
    }
}

/// Searches each open case until it has a layout, a proof, or no budget left.
pub async fn run(
    target: &Target,
    width: u32,
    budget: Budget,
    options: &SearchOptions,
    cache: &Cache,
    scheduler: &Scheduler,
) {
    let mut cell = (*target.cell).clone();
    cell.name += SUFFIX;
    let mut searches = JoinSet::new();
    for (relaxed, known) in relaxations(&target.rules).iter().zip(verdicts(target, width, cache)) {
        let is_open = matches!(known.verdict, Verdict::Untried | Verdict::Unproven);
        let Some(rules) = relaxed.rules.with(&format!("{LIMIT}={width}")).filter(|_| is_open) else { continue };
        let request = |target| SearchRequest { index: 0, target, budget, edited: false };
        let requests = Target::all(&cell, &rules, &[target.offset()]).into_iter().map(request).collect();
        let mut subscription = scheduler.submit(SearchBatch { requests, cache_hits: 0, options: options.clone() });
        searches.spawn(async move {
            while let Some((_, update)) = subscription.next().await {
                match update {
                    Update::Started | Update::Step(_) => {}
                    Update::Paused(record) if record.outcome.layout.is_none() => {}
                    _ => break,
                }
            }
        });
    }
    searches.join_all().await;
}
