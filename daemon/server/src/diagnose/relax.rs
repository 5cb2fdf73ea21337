//! Which rule stands in the way of a width. The variant is solved again with each rule relaxed in turn,
//! as an ordinary cached problem, so that "it fits" always rests on a layout that passed the checker.

use std::sync::Arc;

use gearcell_cache::{Question, Record};
use gearcell_protocol::{RelaxedRule, Verdict};
use tokio::task::JoinSet;

use crate::daemon::Cache;
use crate::scheduler::{Budget, Order, Scheduler, Terms, Update, Want};
use crate::target::Target;
use crate::workspace::Rules;

/// Each rule at its loosest.
const LOOSEST: [&str; 22] = [
    "diffusion.aligned_breaks=false",
    "diffusion.break_length=1",
    "diffusion.max_breaks=1024",
    "mol.jumpers=true",
    "gate_cut.min_length=1",
    "cell.margin=0",
    "m0.min_length=0",
    "m1.min_length=0",
    "m2.min_length=0",
    "m0.eol=0.25",
    "m1.eol=0.25",
    "m2.eol=0.25",
    "v0.spacing=0",
    "v1.spacing=0",
    "m0.prl=0",
    "m2.prl=0",
    "m0.shr=0",
    "m2.shr=0",
    "pins.m2_opening=0",
    "pins.min_opening=1",
    "pins.separation=false",
    "pins.m1_only=false",
];

/// Marks the records of these problems, so that they are not taken for the user's own.
const SUFFIX: &str = " (relaxed)";

pub struct Relaxation {
    assignment: &'static str,
    rules: Arc<Rules>,
}

/// Those that change anything.
fn relaxations(rules: &Rules) -> &[Relaxation] {
    rules.relaxations.get_or_init(|| {
        let all =
            LOOSEST.iter().filter_map(|assignment| Some(Relaxation { assignment, rules: rules.with(assignment)? }));
        all.filter(|relaxed| relaxed.rules.keys != rules.keys).collect()
    })
}

const LIMIT: &str = "cell.max_width";

/// What the cache knows about fitting `target` into `width` under each relaxed rule.
pub fn verdicts(target: &Target, width: u32, cache: &Cache) -> Vec<RelaxedRule> {
    let verdict = |relaxed: &Relaxation| {
        let mut keys = relaxed.rules.keys.clone();
        keys.insert(LIMIT.to_owned(), width.to_string());
        let key = Question::new(target.question.circuit.clone(), keys, target.offset()).key();
        let mut tried = RelaxedRule::default();
        tried.set = relaxed.assignment.to_owned();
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
pub async fn run(target: &Target, width: u32, budget: Budget, terms: &Terms, cache: &Cache, scheduler: &Scheduler) {
    let mut cell = (*target.cell).clone();
    cell.name += SUFFIX;
    let mut searches = JoinSet::new();
    for (relaxed, known) in relaxations(&target.rules).iter().zip(verdicts(target, width, cache)) {
        let is_open = matches!(known.verdict, Verdict::Untried | Verdict::Unproven);
        let Some(rules) = relaxed.rules.with(&format!("{LIMIT}={width}")).filter(|_| is_open) else { continue };
        let want = |target| Want { index: 0, target, budget, edited: false };
        let wants = Target::all(&cell, &rules, &[target.offset()]).into_iter().map(want).collect();
        let mut ticket = scheduler.submit(Order { wants, hits: 0, terms: terms.clone() });
        searches.spawn(async move {
            while let Some((_, update)) = ticket.next().await {
                match update {
                    Update::Started => {}
                    Update::Interim(record) if record.outcome.layout.is_none() => {}
                    _ => break,
                }
            }
        });
    }
    searches.join_all().await;
}
