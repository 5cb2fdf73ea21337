//! A layout from before a rule changed, held against the new rules while its variant is solved again.

use std::collections::BTreeSet;

use gearcell_cache::Record;
use gearcell_check::{Violation, check};
use gearcell_layout::{Layout, draw};
use gearcell_protocol::{Origin, Severity};
use gearcell_tech::Settings;

use super::{Anchor, Finding};
use crate::results::answer::Answer;
use crate::results::store::Cache;
use crate::results::target::Target;
use crate::session::group::Member;
use crate::workspace::Rules;

/// A message names the places of this many violations.
const MAX_NAMED: usize = 3;

pub struct Stale {
    /// Under the rules that it was made for.
    pub answer: Answer,
    /// For each changed key that it breaks, how.
    pub broken: Vec<(String, Vec<Violation>)>,
}

/// The cached layout of this variant whose rules are nearest to the target's, if it breaks them.
pub fn find(target: &Target, cache: &Cache) -> Option<Stale> {
    let question = &target.question;
    let changed = |record: &Record| -> BTreeSet<String> {
        let (old, new) = (&record.question.rules, &question.rules);
        old.keys().chain(new.keys()).filter(|key| old.get(*key) != new.get(*key)).cloned().collect()
    };
    let relatives = cache.store.relatives(question, &target.cell.name).ok()?.into_iter().filter(|record| {
        (&record.question.circuit, record.question.offset, &record.names.cell)
            == (&question.circuit, question.offset, &target.cell.name)
    });
    // The newest come first, and so win a tie.
    let record = relatives.min_by_key(|record| changed(record).len())?;
    let (layout, keys) = (record.outcome.layout.as_ref()?, changed(&record));
    let old_rules = Rules::new(&Settings::from_layout_keys(&record.question.rules)).ok()?;
    let all = violations(layout, target, &target.rules);
    if all.is_empty() {
        return None;
    }
    // With several changes, each is tried alone. If only their sum breaks it, the first takes the blame.
    let alone = target.rules.settings.keys().filter(|key| keys.contains(key.name)).filter_map(|key| {
        let found = violations(layout, target, &*old_rules.with(&format!("{}={}", key.name, key.value))?);
        (!found.is_empty()).then(|| (key.name.to_owned(), found))
    });
    let mut broken: Vec<_> = alone.collect();
    if broken.is_empty() {
        broken.push((keys.first()?.clone(), all));
    }
    let old_target = Target::all(&target.cell, &old_rules, &[question.offset]).pop()?;
    Some(Stale { answer: Answer::new(old_target, record, Origin::Cache).ok()?, broken })
}

fn violations(layout: &Layout, target: &Target, rules: &Rules) -> Vec<Violation> {
    let (cell, tech) = (&target.cell, &rules.tech);
    check(draw(layout, cell, tech), cell, tech, target.offset()).err().unwrap_or_default()
}

pub(super) fn findings(member: &Member) -> impl Iterator<Item = Finding> {
    member.stale.iter().flat_map(|stale| &stale.broken).map(|(key, violations)| {
        let at = |found: &Violation| found.place.map(|place| format!(" at {place}")).unwrap_or_default();
        let mut named: Vec<String> = violations.iter().take(MAX_NAMED).map(|v| v.message.clone() + &at(v)).collect();
        if violations.len() > MAX_NAMED {
            named.push(format!("and {} more", violations.len() - MAX_NAMED));
        }
        let message = format!("the cached layout of `{}` breaks `{key}`: {}", member.target.name, named.join("; "));
        Finding { anchor: Anchor::Rule(key.clone()), ..Finding::new(Severity::Warning, "breaks-rule", message) }
    })
}
