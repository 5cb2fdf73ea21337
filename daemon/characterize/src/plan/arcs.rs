//! Sorts every change of one input by what it does to the outputs.

use std::collections::{BTreeMap, BTreeSet};

use super::machine::{Machine, holds, is_asynchronous, trigger};
use super::{Arc, Change, MAX_CONDITIONS, Passive, sample};
use crate::RiseFall;
use crate::timing::{ArcKind, Role};

/// The most changes of one edge of one arc among which the slowest are looked for.
const MAX_CHANGES: usize = 128;

pub(super) fn arcs(machine: &Machine) -> Vec<Arc> {
    let mut arcs = Vec::new();
    for output in 0..machine.model.outputs.len() {
        for input in 0..machine.model.inputs.len() {
            let mut by_kind: BTreeMap<ArcKind, RiseFall<Vec<Change>>> = BTreeMap::new();
            for change in machine.changes(input) {
                if let Some((kind, output_rises)) = effect(machine, change, output) {
                    by_kind.entry(kind).or_default().get_mut(output_rises).push(change);
                }
            }
            for (&kind, changes) in &by_kind {
                let is_few = changes.rise.len().max(changes.fall.len()) <= MAX_CONDITIONS;
                let is_conditional = is_few && depends_on_other_inputs(machine, &by_kind, kind.role);
                let changes = changes.map(|changes| sample(changes, MAX_CHANGES));
                arcs.push(Arc { input, output, kind, is_conditional, changes });
            }
        }
    }
    arcs
}

/// Whether the input makes one edge of the output, in this role, under more than one condition.
fn depends_on_other_inputs(machine: &Machine, by_kind: &BTreeMap<ArcKind, RiseFall<Vec<Change>>>, role: Role) -> bool {
    let varies = |output_rises| {
        let changes = by_kind.iter().filter(|arc| arc.0.role == role).flat_map(|arc| arc.1.get(output_rises));
        let others: BTreeSet<u32> = changes.map(|it| machine.states[it.from].inputs & !(1 << it.input)).collect();
        others.len() > 1
    };
    // The data decides which way a clocked output goes, and hardly how fast.
    role != Role::Clock && (varies(true) || varies(false))
}

/// The kind of arc by which `change` moves `output`, if it does, and whether Liberty calls that a rise.
fn effect(machine: &Machine, change: Change, output: usize) -> Option<(ArcKind, bool)> {
    let [before, after] = [change.from, change.to].map(|state| machine.states[state].outputs[output].driven());
    let (role, output_rises) = match (before, after) {
        _ if before == after => return None,
        (None, Some(high)) => (Role::Enable, high),
        (Some(high), None) => (Role::Disable, !high),
        _ => (switching_role(machine, change, output), after == Some(true)),
    };
    let is_positive = match role {
        Role::Clock | Role::Enable | Role::Disable => change.rises,
        Role::Combinational | Role::Clear | Role::Preset => change.rises == output_rises,
    };
    Some((ArcKind { role, is_positive }, output_rises))
}

/// For an output that goes from one level to the other.
fn switching_role(machine: &Machine, change: Change, output: usize) -> Role {
    let function = &machine.model.outputs[output].function;
    let variables = function.variables();
    let storages = machine.model.storages.iter().zip(machine.model.inputs.len()..);
    let mut shown = storages.filter(|(_, variable)| variables.contains(variable)).map(|(storage, _)| storage);
    let ends_high = holds(function, machine.row(change.to));
    if shown.clone().any(|storage| is_asynchronous(storage, change.input)) {
        return if ends_high { Role::Preset } else { Role::Clear };
    }
    // A clock gate's output follows the clock while its latch stays as it is.
    let needs_new_bit = holds(function, machine.row(change.from) ^ 1 << change.input) != ends_high;
    let is_clock = shown.any(|storage| trigger(storage).variables().contains(&change.input));
    if needs_new_bit && is_clock { Role::Clock } else { Role::Combinational }
}

/// `None` if every change of `input` switches an output. An output that is let go does not switch.
pub(super) fn passive(machine: &Machine, input: usize) -> Option<Passive> {
    let is_quiet = |change: &Change| {
        let mut levels = machine.states[change.from].outputs.iter().zip(&machine.states[change.to].outputs);
        levels.all(|(before, after)| before == after || after.driven().is_none())
    };
    let (rise, fall): (Vec<Change>, Vec<Change>) = machine.changes(input).filter(is_quiet).partition(|it| it.rises);
    let most = rise.len().max(fall.len());
    let changes = RiseFall { rise, fall }.map(|changes| sample(changes, MAX_CONDITIONS));
    (most > 0).then_some(Passive { input, is_conditional: most <= MAX_CONDITIONS, changes })
}
