//! What the results for a cell have to tell its author. Builds and editors both get it from here.

mod access;
pub mod relax;
mod stale;
pub mod topology;
pub mod width;

use std::time::Duration;

use gearcell_protocol::{Diagnostic, Engine, Severity};

use crate::results::answer::Answer;
use crate::results::contradiction;
use crate::results::store::Cache;
use crate::session::group::VariantGroup;
use crate::workspace::{PlannedCell, Workspace};

/// The budget of each relaxed rule, where nobody has asked for an explanation.
pub const BRIEF_PROBE: Duration = Duration::from_millis(500);

/// What a finding points at. It is a name and not a place, so a finding outlives edits elsewhere.
#[derive(Clone)]
enum Anchor {
    Cell,
    Pin(String),
    /// The cell, if the user has not set this key.
    Rule(String),
}

#[derive(Clone)]
pub struct Finding {
    anchor: Anchor,
    severity: Severity,
    pub code: &'static str,
    message: String,
    help: Option<String>,
    /// As in `Diagnostic`.
    expected: bool,
    pub rewrite: Option<topology::Rewrite>,
}

impl Finding {
    pub fn new(severity: Severity, code: &'static str, message: String) -> Finding {
        Finding { anchor: Anchor::Cell, severity, code, message, help: None, expected: false, rewrite: None }
    }

    /// A note that a good library has too.
    fn expected(code: &'static str, message: String) -> Finding {
        Finding { expected: true, ..Finding::new(Severity::Info, code, message) }
    }

    fn with_help(self, help: impl Into<String>) -> Finding {
        Finding { help: Some(help.into()), ..self }
    }

    pub fn is_note(&self) -> bool {
        self.severity == Severity::Info
    }

    /// Most pins of a dense library have one access point, so an editor marks none unless the user asked for more.
    pub fn is_for_hover_only(&self) -> bool {
        self.expected && matches!(self.anchor, Anchor::Pin(_))
    }

    pub fn is_about_pin(&self, name: &str) -> bool {
        matches!(&self.anchor, Anchor::Pin(pin) if pin == name)
    }

    /// At its place in the text that `planned` was read from. `None` if it is silenced.
    pub fn locate(&self, planned: &PlannedCell, workspace: &Workspace) -> Option<Diagnostic> {
        let cell = &planned.cell;
        let span = match &self.anchor {
            Anchor::Cell => None,
            Anchor::Pin(name) => cell.pins.iter().find(|pin| cell.net_name(pin.net) == name).map(|pin| &pin.span),
            Anchor::Rule(key) => planned.rules.settings.place_of(key),
        };
        let mut diagnostic = Diagnostic::new(self.severity, self.code, span.unwrap_or(&cell.span), &self.message);
        diagnostic.help.clone_from(&self.help);
        diagnostic.expected = self.expected;
        Some(diagnostic).filter(|diagnostic| !workspace.silencer.hides(diagnostic, &planned.rules.reading.allow))
    }
}

pub fn findings(group: &VariantGroup, cache: &Cache) -> Vec<Finding> {
    let mut found = failures(group, cache);
    found.extend(contradictions(group));
    found.extend(group.members.iter().filter(|member| member.width().is_none()).flat_map(stale::findings));
    found.extend(width::findings(group, cache));
    found.extend(access::findings(group));
    found.extend(fallback(group));
    found.extend(topology::limit(group));
    found
}

/// The proofs that a layout has refuted in these searches.
fn contradictions(group: &VariantGroup) -> Vec<Finding> {
    let mut findings = Vec::new();
    for answer in group.answers() {
        for found in &answer.record.contradictions {
            let message = contradiction::message(&answer.target.name, found);
            findings.push(Finding::new(Severity::Warning, contradiction::CODE, message).with_help(contradiction::HELP));
        }
    }
    findings
}

/// Where the sweep could not finish because of a rule.
fn fallback(group: &VariantGroup) -> Option<Finding> {
    let answer = group.answers().next().filter(|_| group.budget.engine == Engine::Auto)?;
    let rules = width::problem(answer).fallback()?;
    let message = format!("the sweep cannot see every layout under {rules}, so `auto` falls back on CP-SAT for proofs");
    Some(Finding::new(Severity::Info, "fallback", message))
}

/// The variants whose search broke off, or ended without a layout.
pub fn failures(group: &VariantGroup, cache: &Cache) -> Vec<Finding> {
    let finished = group.members.iter().filter(|member| !member.searching);
    finished.filter_map(|member| failure(member.answer.as_ref()?, cache)).collect()
}

fn failure(answer: &Answer, cache: &Cache) -> Option<Finding> {
    let name = &answer.target.name;
    let has_layout = answer.variant().is_some();
    let error = |code, message| Finding::new(Severity::Error, code, message);
    if let Some(cause) = &answer.failure {
        let kept = if has_layout { "its best layout until then is kept, and " } else { "" };
        let error = error("solver-failed", format!("the search for `{name}` failed: {cause}"));
        return Some(error.with_help(format!("{kept}the next build tries again")));
    }
    if has_layout {
        return None;
    }
    let reasons = width::reasons(answer, cache).join("; ");
    if answer.record.outcome.infeasible.is_some() {
        return Some(error("no-layout", format!("`{name}` has no layout: {reasons}")));
    }
    let timeout = error("timeout", format!("`{name}` has no layout yet: {reasons}"));
    Some(timeout.with_help("a larger --time-limit goes on from here"))
}

/// Such as "a, b and c".
pub fn listed(items: impl IntoIterator<Item = impl ToString>, last_joint: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {last_joint} {last}", others.join(", ")),
        _ => items.concat(),
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
