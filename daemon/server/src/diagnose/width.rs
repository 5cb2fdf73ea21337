//! Why a variant is as wide as it is, or has no layout at all.

use gearcell_protocol::{Severity, Verdict};
use gearcell_solve::Problem;

use super::{Finding, count, listed, relax};
use crate::results::answer::Answer;
use crate::results::store::Cache;
use crate::session::group::{Group, Member};

pub(super) fn findings(group: &Group, cache: &Cache) -> Vec<Finding> {
    // A search that goes on may yet find a narrower layout.
    let is_settled = |member: &&Member| {
        !member.searching || member.answer.as_ref().is_some_and(|answer| answer.record.outcome.width_proven())
    };
    let settled: Vec<(&Member, u32)> =
        group.members.iter().filter(is_settled).filter_map(|member| Some((member, member.width()?))).collect();
    let mut found = Vec::new();

    let grown = settled.iter().filter_map(|&(member, width)| {
        let before = member.width_before.filter(|&before| before < width)?;
        Some(format!("{} from {before} to {width} CPP", member.target.name))
    });
    let grown = listed(grown, "and");
    if !grown.is_empty() {
        let message = format!("`{}` is wider than before: {grown}", group.name);
        found.push(Finding::new(Severity::Warning, "wider-than-before", message));
    }

    if settled.windows(2).any(|pair| pair[0].1 != pair[1].1) {
        let widths =
            listed(settled.iter().map(|(member, width)| format!("{} is {width} CPP", member.target.name)), "and");
        let message = format!("the variants of `{}` differ in width: {widths}", group.name);
        let help = "a placer can swap only variants of one width";
        found.push(Finding::expected("unequal-widths", message).with_help(help));
    }

    // Variants that have the same story share a message.
    let mut stories: Vec<(_, Vec<String>)> = Vec::new();
    for (member, width) in
        settled.into_iter().filter(|(member, width)| *width > member.target.rules.tech.cell.min_width)
    {
        let story = (width, member.answer.as_ref().map(|answer| reasons(answer, cache)).unwrap_or_default());
        let name = format!("`{}`", member.target.name);
        match stories.iter_mut().find(|told| told.0 == story) {
            Some(told) => told.1.push(name),
            None if story.1.is_empty() => {}
            None => stories.push((story, vec![name])),
        }
    }
    for ((width, reasons), names) in stories {
        let verb = if names.len() == 1 { "is" } else { "are" };
        let message =
            format!("{} {verb} {width} CPP, wider than the fingers need: {}", listed(names, "and"), reasons.join("; "));
        found.push(Finding::expected("extra-width", message));
    }
    found
}

pub(super) fn problem(answer: &Answer) -> Problem {
    let target = &answer.target;
    Problem::new(&target.question.circuit, &target.rules.tech, target.offset())
}

/// The width that the variant failed to reach: one less than it has, or else the limit.
fn missed_width(answer: &Answer) -> u32 {
    answer.width().map_or(answer.target.rules.tech.cell.max_width, |width| width - 1)
}

/// The missed width, if counting cannot explain it and so relaxing the rules might.
pub fn unexplained_width(answer: &Answer) -> Option<u32> {
    let (floor, missed) = (problem(answer).floor(), missed_width(answer));
    (missed >= floor.breaks.max(floor.pin_tracks) && whole_cause(answer).is_none()).then_some(missed)
}

/// The cause, where it is not a matter of room.
fn whole_cause(answer: &Answer) -> Option<String> {
    let (tech, outcome, missed) = (&answer.target.rules.tech, &answer.record.outcome, missed_width(answer));
    match answer.width() {
        None => outcome.infeasible.clone().filter(|_| outcome.min_width <= missed),
        Some(_) if answer.padding.is_some() => Some("`cell.same_width` makes it as wide as another variant".to_owned()),
        Some(_) if missed < tech.cell.min_width => Some("`cell.min_width` asks for this width".to_owned()),
        Some(_) if tech.weights.is_some() && !outcome.width_proven() => {
            Some("the weighted objective does not put width first".to_owned())
        }
        Some(_) => None,
    }
}

/// Each thing that adds to the width, in words. There is none if the fingers fill the cell.
pub fn reasons(answer: &Answer, cache: &Cache) -> Vec<String> {
    let (problem, outcome, missed) = (problem(answer), &answer.record.outcome, missed_width(answer));
    let floor = problem.floor();
    if let Some(cause) = whole_cause(answer) {
        return vec![cause];
    }
    let mut reasons: Vec<String> = outcome.infeasible.iter().cloned().collect();
    let has_layout = answer.width().is_some();
    if !has_layout && floor.fingers > missed {
        reasons.push(format!("its fingers alone need {} CPP", floor.fingers));
    }
    if floor.breaks > floor.fingers && (has_layout || floor.breaks > missed) {
        let slots = count((floor.breaks - floor.fingers) as usize, "slot");
        reasons.push(format!("its fingers cannot form one chain, so diffusion breaks take {slots}"));
    }
    if floor.pin_tracks > floor.breaks && (has_layout || floor.pin_tracks > missed) {
        let cell = &answer.target.cell;
        let pins = listed(cell.signal_pins().map(|pin| format!("`{}`", cell.net_name(pin.net))), "and");
        let (narrower, tracks) = (floor.pin_tracks - 1, problem.track_count(floor.pin_tracks - 1));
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
