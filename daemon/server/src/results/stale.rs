//! A layout from before a rule changed, held against the new rules while its variant is solved again.

use std::collections::BTreeSet;

use gearcell_cache::{Question, Record};
use gearcell_check::{Violation, check};
use gearcell_layout::{Layout, draw};
use gearcell_protocol::Origin;
use gearcell_tech::Settings;

use super::answer::Answer;
use super::store::Cache;
use super::target::Target;
use crate::workspace::Rules;

pub struct StaleLayout {
    /// Under the rules that it was made for.
    pub answer: Answer,
    /// For each changed key that it breaks, how.
    pub broken: Vec<(String, Vec<Violation>)>,
}

/// The cached layout of this variant whose rules are nearest to the target's, if it breaks them.
pub fn find(target: &Target, cache: &Cache) -> Option<StaleLayout> {
    let record = nearest_in_rules(target, cache)?;
    let layout = record.outcome.layout.as_ref()?;
    let all_violations = violations(layout, target, &target.rules);
    if all_violations.is_empty() {
        return None;
    }
    let old_rules = Rules::new(&Settings::from_layout_keys(&record.question.rules)).ok()?;
    let changed = changed_keys(&record.question, &target.question());
    // With several changes, each is tried alone. If only their sum breaks it, the first takes the blame.
    let mut broken = Vec::new();
    for key in target.rules.settings.keys().filter(|key| changed.contains(key.name)) {
        let Some(one_change) = old_rules.with(&format!("{}={}", key.name, key.value)) else { continue };
        let found = violations(layout, target, &one_change);
        if !found.is_empty() {
            broken.push((key.name.to_owned(), found));
        }
    }
    if broken.is_empty() {
        broken.push((changed.first()?.clone(), all_violations));
    }
    let old_target = Target::all(&target.cell, &old_rules, &[target.offset()]).pop()?;
    Some(StaleLayout { answer: Answer::new(old_target, record, Origin::Cache).ok()?, broken })
}

fn nearest_in_rules(target: &Target, cache: &Cache) -> Option<Record> {
    let question = &target.question();
    let is_same_variant = |record: &Record| {
        record.question.circuit == question.circuit
            && record.question.offset == question.offset
            && record.names.cell == target.cell.name
            && changed_keys(&record.question, question).iter().all(|key| !key.starts_with("topology."))
    };
    // The newest come first, and so win a tie.
    let relatives = cache.store.relatives(question, &target.cell.name).ok()?;
    relatives.into_iter().filter(is_same_variant).min_by_key(|record| changed_keys(&record.question, question).len())
}

fn changed_keys(old: &Question, new: &Question) -> BTreeSet<String> {
    let keys = old.rules.keys().chain(new.rules.keys());
    keys.filter(|key| old.rules.get(*key) != new.rules.get(*key)).cloned().collect()
}

fn violations(layout: &Layout, target: &Target, rules: &Rules) -> Vec<Violation> {
    let Ok(drawn) = target.drawn_cell(layout) else { return Vec::new() };
    let (cell, tech) = (&drawn.cell, &rules.tech);
    check(draw(layout, cell, tech), cell, tech, target.offset()).err().unwrap_or_default()
}
