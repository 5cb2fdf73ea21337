//! CP-SAT on a circuit with several topologies: one model for each, in turn, under the best price so far.
//!
//! That takes as long as they are many, and so suits only small cells. But it shares nothing with the way in which
//! the sweep searches them all at once, which is the point of a second opinion.

use std::ops::Range;

use gearcell_layout::{Layout, Method};
use gearcell_topology::Network;

use crate::{Attempt, Deadline, Price, Problem};

/// One topology may take this share of the time that is left, unless it is among the last few.
const MIN_SHARE: f64 = 0.25;

/// A search among some prices, or for any layout.
type Goal = Option<Range<Price>>;

pub(super) fn find(problem: &Problem, width: u32, deadline: Deadline) -> Attempt {
    each(problem, width, None, None, deadline)
}

pub(super) fn undercut(problem: &Problem, width: u32, prices: Range<Price>, deadline: Deadline) -> Attempt {
    each(problem, width, Some(prices), None, deadline)
}

/// In the topology of the hint if it has one, and otherwise in the given one.
pub(super) fn repair(problem: &Problem, hint: &Layout, width: u32, deadline: Deadline) -> Attempt {
    let Some(networks) = problem.circuit.networks_of(hint) else {
        return super::repair(&problem.as_given(), hint, width, deadline);
    };
    let fixed = problem.with_circuit(problem.circuit.with_networks(&Vec::from_iter(&networks)));
    super::repair(&fixed, &problem.circuit.with_regular_names(hint.clone()), width, deadline)
}

/// The topology of `start` comes first.
pub(super) fn improve(problem: &Problem, start: &Layout, bound: Price, deadline: Deadline) -> Attempt {
    let own = super::improve(&problem.as_drawn(start), start, bound, deadline.share(MIN_SHARE));
    if own.rejects_best {
        return own;
    }
    let limit = problem.price(own.layout.as_ref().unwrap_or(start));
    let searched = problem.circuit.networks_of(start).filter(|_| own.exhausted);
    let others = each(problem, start.width(), Some(bound..limit), searched, deadline);
    Attempt { layout: others.layout.or(own.layout), ..others }
}

/// Tries every topology but the one that is `searched` already.
fn each(problem: &Problem, width: u32, mut goal: Goal, searched: Option<Vec<Network>>, deadline: Deadline) -> Attempt {
    let mut total = Attempt { engine: Some(Method::CpSat), exhausted: true, ..Attempt::default() };
    let count = problem.circuit.topologies().count();
    for number in 0..count {
        if goal.as_ref().is_some_and(Range::is_empty) {
            break;
        }
        if deadline.has_passed() {
            return total.without_proofs();
        }
        let networks = topology(problem, number);
        if searched.as_ref().is_some_and(|searched| searched.iter().eq(networks.iter().copied())) {
            continue;
        }
        let fixed = problem.with_circuit(problem.circuit.with_networks(&networks));
        let is_too_dear = goal.as_ref().is_some_and(|prices| fixed.min_price(width) >= prices.end);
        if is_too_dear || fixed.min_width() > width || fixed.obstacle().is_some() {
            continue;
        }
        let deadline = deadline.share(MIN_SHARE.max(1.0 / (count - number) as f64));
        let attempt = match &goal {
            Some(prices) => super::undercut(&fixed, width, prices.clone(), &[], deadline),
            None => super::find(&fixed, width, &[], deadline),
        };
        total.exhausted &= attempt.exhausted;
        let Some(layout) = attempt.layout else { continue };
        match &mut goal {
            Some(prices) => prices.end = problem.price(&layout),
            None => return Attempt { layout: Some(layout), ..total.without_proofs() },
        }
        total.layout = Some(layout);
    }
    total
}

/// The network of each stack, with `number` read as a digit for each. Number 0 is the given topology.
fn topology(problem: &Problem, mut number: usize) -> Vec<&Network> {
    let mut networks = Vec::new();
    for stack in &problem.circuit.topologies().stacks {
        let alternatives = stack.alternatives();
        networks.push(&alternatives[number % alternatives.len()]);
        number /= alternatives.len();
    }
    networks
}
