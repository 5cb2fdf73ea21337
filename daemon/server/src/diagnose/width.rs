//! Why a variant is as wide as it is, or has no layout at all.

use gearcell_layout::Folded;
use gearcell_protocol::{Severity, Verdict};
use gearcell_solve::Problem;

use super::{Finding, count, listed, relax};
use crate::results::answer::Answer;
use crate::results::store::Cache;
use crate::session::group::VariantGroup;

/// A variant whose width no search will change any more.
struct Settled<'a> {
    answer: &'a Answer,
    width: u32,
    width_before: Option<u32>,
}

pub(super) fn findings(group: &VariantGroup, cache: &Cache) -> Vec<Finding> {
    let mut settled = Vec::new();
    for member in &group.members {
        let (Some(answer), Some(width)) = (&member.answer, member.width()) else { continue };
        // A search that goes on may yet find a narrower layout.
        if !member.searching || answer.record.outcome.width_proven() {
            settled.push(Settled { answer, width, width_before: member.width_before });
        }
    }
    let mut findings = Vec::new();
    findings.extend(wider_than_before(&group.name, &settled));
    findings.extend(unequal_widths(&group.name, &settled));
    findings.extend(extra_widths(&settled, cache));
    findings
}

fn wider_than_before(cell: &str, variants: &[Settled]) -> Option<Finding> {
    let mut grown = Vec::new();
    for Settled { answer, width, width_before } in variants {
        if let Some(before) = width_before.filter(|before| before < width) {
            grown.push(format!("{} from {before} to {width} CPP", answer.target.name));
        }
    }
    if grown.is_empty() {
        return None;
    }
    let message = format!("`{cell}` is wider than before: {}", listed(grown, "and"));
    Some(Finding::new(Severity::Warning, "wider-than-before", message))
}

fn unequal_widths(cell: &str, variants: &[Settled]) -> Option<Finding> {
    if variants.iter().all(|variant| variant.width == variants[0].width) {
        return None;
    }
    let widths = variants.iter().map(|variant| format!("{} is {} CPP", variant.answer.target.name, variant.width));
    let message = format!("the variants of `{cell}` differ in width: {}", listed(widths, "and"));
    Some(Finding::expected("unequal-widths", message).with_help("a placer can swap only variants of one width"))
}

/// Variants of one width that have the same reasons share a message.
fn extra_widths(variants: &[Settled], cache: &Cache) -> Vec<Finding> {
    let mut names_by_cause: Vec<(String, Vec<String>)> = Vec::new();
    for Settled { answer, width, .. } in variants {
        if *width <= answer.target.rules.tech.cell.min_width {
            continue;
        }
        let reasons = reasons(answer, cache);
        if reasons.is_empty() {
            continue;
        }
        let cause = format!("{width} CPP, wider than the fingers need: {}", reasons.join("; "));
        let name = format!("`{}`", answer.target.name);
        match names_by_cause.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, names)) => names.push(name),
            None => names_by_cause.push((cause, vec![name])),
        }
    }
    let finding = |(cause, names): (String, Vec<String>)| {
        let verb = if names.len() == 1 { "is" } else { "are" };
        Finding::expected("extra-width", format!("{} {verb} {cause}", listed(names, "and")))
    };
    names_by_cause.into_iter().map(finding).collect()
}

pub(super) fn problem(answer: &Answer) -> Problem {
    let target = &answer.target;
    Problem::new(&target.circuit, &target.rules.tech, target.offset())
}

/// The width that the variant failed to reach: one less than it has, or else the limit.
fn missed_width(answer: &Answer) -> u32 {
    answer.width().map_or(answer.target.rules.tech.cell.max_width, |width| width - 1)
}

/// The missed width, if counting cannot explain it and so relaxing the rules might.
pub fn unexplained_width(answer: &Answer) -> Option<u32> {
    let needed = problem(answer).floor();
    let missed = missed_width(answer);
    let passes_counting = missed >= needed.breaks.max(needed.pin_tracks);
    (passes_counting && whole_cause(answer).is_none()).then_some(missed)
}

/// The cause, where it is not a matter of room.
fn whole_cause(answer: &Answer) -> Option<String> {
    let (tech, outcome, missed) = (&answer.target.rules.tech, &answer.record.outcome, missed_width(answer));
    match answer.width() {
        None => unpaired_fingers(answer).or(outcome.infeasible.clone().filter(|_| outcome.min_width <= missed)),
        Some(_) if answer.padding.is_some() => Some("`cell.same_width` makes it as wide as another variant".to_owned()),
        Some(_) if missed < tech.cell.min_width => Some("`cell.min_width` asks for this width".to_owned()),
        Some(_) if tech.weights.is_some() && !outcome.width_proven() => {
            Some("the weighted objective does not put width first".to_owned())
        }
        Some(_) => None,
    }
}

/// The solver gives this reason too, but knows no names.
fn unpaired_fingers(answer: &Answer) -> Option<String> {
    let (target, tech) = (&answer.target, &answer.target.rules.tech);
    let unpaired = Folded::new(&target.circuit, tech).unpaired(tech)?;
    Some(unpaired.describe(|net| format!("`{}`", target.cell.net_name(net))))
}

/// Each thing that adds to the width, in words. There is none if the fingers fill the cell.
pub fn reasons(answer: &Answer, cache: &Cache) -> Vec<String> {
    let problem = problem(answer);
    let outcome = &answer.record.outcome;
    let missed = missed_width(answer);
    // The least widths that counting gives: for the fingers, with their breaks, and with a track for each pin.
    let needed = problem.floor();
    if let Some(cause) = whole_cause(answer) {
        return vec![cause];
    }
    let mut reasons: Vec<String> = outcome.infeasible.iter().cloned().collect();
    let has_layout = answer.width().is_some();
    if !has_layout && needed.fingers > missed {
        reasons.push(format!("its fingers alone need {} CPP", needed.fingers));
    }
    if needed.breaks > needed.fingers && (has_layout || needed.breaks > missed) {
        let slots = count((needed.breaks - needed.fingers) as usize, "slot");
        reasons.push(format!("its fingers cannot form one chain, so diffusion breaks take {slots}"));
    }
    if needed.pin_tracks > needed.breaks && (has_layout || needed.pin_tracks > missed) {
        let cell = &answer.target.cell;
        let pins = listed(cell.signal_pins().map(|pin| format!("`{}`", cell.net_name(pin.net))), "and");
        let (narrower, tracks) = (needed.pin_tracks - 1, problem.track_count(needed.pin_tracks - 1));
        reasons
            .push(format!("the pins {pins} need an M1 track each, and {narrower} CPP has {}", count(tracks, "track")));
    }
    if let Some(missed) = unexplained_width(answer) {
        reasons.push(match (outcome.min_width > missed, has_layout) {
            (true, _) => format!("no placement in {missed} CPP can be routed under these rules"),
            (false, true) => format!("whether {missed} CPP can be routed was not proven in the time given"),
            (false, false) => "none was found in the time given, nor a proof that there is none".to_owned(),
        });
        reasons.extend(remedy(answer, missed, cache));
    }
    reasons
}

/// What is known about relaxing the rules one at a time.
fn remedy(answer: &Answer, width: u32, cache: &Cache) -> Option<String> {
    let verdicts = relax::verdicts(&answer.target, width, cache);
    let with =
        |wanted| verdicts.iter().filter(move |tried| tried.verdict == wanted).map(|tried| format!("`{}`", tried.set));
    if with(Verdict::Fits).next().is_some() {
        let fits =
            if answer.width().is_some() { format!("it fits in {width} CPP") } else { "it has a layout".to_owned() };
        Some(format!("{fits} with {}", listed(with(Verdict::Fits), "or")))
    } else if with(Verdict::Untried).next().is_some() {
        Some("`gearcell explain` looks for the rule that is in the way".to_owned())
    } else if with(Verdict::Unproven).next().is_some() {
        Some("no single rule was found, in the time given, whose relaxing would help".to_owned())
    } else {
        (!verdicts.is_empty()).then(|| "relaxing any one rule does not help".to_owned())
    }
}
