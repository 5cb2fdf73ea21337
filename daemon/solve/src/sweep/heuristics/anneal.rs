//! An order of the fingers that is likely to be routable, found by simulated annealing.
//!
//! A beam over placements decides from left to right, and on a large cell it learns too late that it
//! has left many nets to cross one gap. Annealing judges whole orders. Where stacks may change, it chooses
//! their topology too.

use gearcell_layout::{Finger, FingerGroup};
use gearcell_tech::Side;

use super::order_cost::OrderCost;
use super::random::Random;
use super::restack::Restacker;
use crate::Deadline;
use crate::sweep::model::{BySide, Rules};
use crate::sweep::placement::FingerPair;

/// In the units of `OrderCost`. At first a move that adds two slots often passes, and at last hardly any.
const FIRST_TEMPERATURE: f64 = 30.0;
const LAST_TEMPERATURE: f64 = 2.0;
/// The temperature falls in this many steps.
const STAGES: usize = 64;
/// How many values the allowance for a dearer trial can have.
const ALLOWANCES: usize = 64;
/// The clock is read once for so many trials.
const TRIALS_PER_CHECK: usize = 1024;
/// Where stacks may change, one trial in so many draws one anew.
const TRIALS_PER_RESTACKING: usize = 3;
/// So many trials count as one state in a budget of work.
const TRIALS_PER_STATE: usize = 8;

#[derive(Clone, Copy)]
enum Move {
    Mirror,
    MirrorOneSide,
    FlipOneSide,
    SwapOnOneSide,
    MirrorAndShift,
    Shift,
}

/// Each is as likely as it is frequent here.
const MOVES: [Move; 8] = [
    Move::Mirror,
    Move::MirrorOneSide,
    Move::FlipOneSide,
    Move::SwapOnOneSide,
    Move::MirrorAndShift,
    Move::Shift,
    Move::MirrorAndShift,
    Move::Shift,
];

/// `effort` is the number of trials for each slot and group of fingers. `None` if time ran out.
/// Only the side with fewer fingers ever has none in a pair.
pub fn anneal(rules: &Rules, effort: usize, seed: u64, deadline: Deadline) -> Option<Vec<FingerPair>> {
    anneal_for(OrderCost::new(rules), rules, effort, seed, deadline)
}

/// Like `anneal`, with more weight on width.
pub fn anneal_tightly(rules: &Rules, effort: usize, seed: u64, deadline: Deadline) -> Option<Vec<FingerPair>> {
    anneal_for(OrderCost::tight(rules), rules, effort, seed, deadline)
}

fn anneal_for(
    mut order_cost: OrderCost,
    rules: &Rules,
    effort: usize,
    seed: u64,
    deadline: Deadline,
) -> Option<Vec<FingerPair>> {
    let mut order = paired_by_gate(rules);
    let groups = rules.problem.circuit.groups.iter().map(Vec::len).max().unwrap_or(0);
    let trials = effort * order.len() * groups / STAGES;
    let mut random = Random(seed);
    let mut cost = order_cost.of(&order);
    let (mut best_cost, mut best) = (cost.total(), order.clone());
    let mut trial = order.clone();
    let mut restacker = Restacker::new(rules.problem);
    // The alternative of each stack. The first is the given one.
    let mut topology = vec![0; restacker.stack_count()];
    for stage in 0..STAGES {
        let temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(stage as f64 / STAGES as f64);
        // How much dearer a trial may be is drawn from these, which are evenly spread over an exponential distribution.
        let allowances: [i32; ALLOWANCES] =
            std::array::from_fn(|index| (-temperature * ((index as f64 + 0.5) / ALLOWANCES as f64).ln()) as i32);
        for count in 0..trials {
            if count % TRIALS_PER_CHECK == 0 && deadline.has_passed() {
                return None;
            }
            trial.copy_from_slice(&order);
            let restacked = change(&mut trial, &topology, &mut restacker, &mut random);
            let most = cost.total() + allowances[random.below(allowances.len())];
            if let Some(trial_cost) = order_cost.within(&trial, most, cost) {
                std::mem::swap(&mut order, &mut trial);
                cost = trial_cost;
                if let Some((stack, alternative)) = restacked {
                    topology[stack] = alternative;
                }
            }
            if cost.total() < best_cost {
                best_cost = cost.total();
                best.clone_from(&order);
            }
        }
        deadline.spend(trials / TRIALS_PER_STATE);
    }
    Some(best)
}

/// Fingers with one gate face each other, and those of a group share their diffusion.
fn paired_by_gate(rules: &Rules) -> Vec<FingerPair> {
    let groups = &rules.problem.circuit.groups;
    let mut unpaired = in_a_row(&groups[Side::P]);
    let mut order = Vec::new();
    for finger in in_a_row(&groups[Side::N]) {
        let partner = unpaired.iter().position(|other| other.gate == finger.gate);
        order.push(BySide([Some(finger), partner.map(|index| unpaired.remove(index))]));
    }
    for pair in order.iter_mut().filter(|pair| pair[Side::P].is_none()) {
        pair[Side::P] = unpaired.pop();
    }
    order.extend(unpaired.into_iter().map(|finger| BySide([None, Some(finger)])));
    order
}

/// The fingers of each group face left and right by turns.
fn in_a_row(groups: &[FingerGroup]) -> Vec<Finger> {
    let mut fingers = Vec::new();
    for group in groups {
        let ways: Vec<Finger> = group.orientations().collect();
        fingers.extend(ways.iter().cycle().take(group.count));
    }
    fingers
}

/// Moves fingers, draws a stack anew where its fingers stand, or both. Returns that stack with its alternative.
fn change(
    order: &mut [FingerPair],
    topology: &[usize],
    restacker: &mut Restacker,
    random: &mut Random,
) -> Option<(usize, usize)> {
    if topology.is_empty() || random.below(TRIALS_PER_RESTACKING) > 0 {
        disturb(order, random);
        return None;
    }
    if random.choose([true, false]) {
        disturb(order, random);
    }
    let stack = random.below(topology.len());
    let other = restacker.any_alternative(stack, random);
    let alternative = random.choose([topology[stack], other, other]);
    restacker.restack(order, stack, alternative, random);
    Some((stack, alternative))
}

/// Makes one random move with a run of slots, which is more often short than long.
fn disturb(order: &mut [FingerPair], random: &mut Random) {
    let count = order.len();
    let longest = random.choose([2, 4, 8, count]).min(count);
    let length = 1 + random.below(longest);
    let start = random.below(count - length + 1);
    let run = start..start + length;
    let side = random.choose(Side::BOTH);
    let kind = random.choose(MOVES);
    if matches!(kind, Move::Mirror | Move::MirrorAndShift) {
        for side in Side::BOTH {
            mirror(&mut order[run.clone()], side);
        }
    }
    match kind {
        Move::Mirror => {}
        Move::MirrorOneSide => mirror(&mut order[run], side),
        Move::FlipOneSide => {
            for pair in &mut order[run] {
                pair[side] = pair[side].map(flipped);
            }
        }
        Move::SwapOnOneSide => {
            let other = random.below(count - length + 1);
            for (a, b) in run.zip(other..) {
                (order[a][side], order[b][side]) = (order[b][side], order[a][side]);
            }
            if random.choose([true, false]) {
                mirror(&mut order[other..other + length], side);
            }
        }
        Move::MirrorAndShift | Move::Shift => match random.below(count - length + 1) {
            to if to < start => order[to..run.end].rotate_right(length),
            to => order[start..to + length].rotate_left(length),
        },
    }
}

/// The order as it is seen from the right.
pub fn mirrored(mut order: Vec<FingerPair>) -> Vec<FingerPair> {
    for side in Side::BOTH {
        mirror(&mut order, side);
    }
    order
}

fn flipped(finger: Finger) -> Finger {
    Finger { left: finger.right, right: finger.left, ..finger }
}

fn mirror(run: &mut [FingerPair], side: Side) {
    for a in 0..run.len().div_ceil(2) {
        let b = run.len() - 1 - a;
        (run[a][side], run[b][side]) = (run[b][side].map(flipped), run[a][side].map(flipped));
    }
}
