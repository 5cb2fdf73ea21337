//! Finds the latches and flip-flops that explain a machine.

use gearcell_netlist::NetId;

use crate::machine::{Machine, Node};
use crate::{Expression, Output};

/// Each one doubles the tables.
const MAX_STORAGES: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// A flip-flop takes its data when this rises.
    Edge(Expression),
    /// A latch follows its data while this holds.
    Level(Expression),
}

/// One stored bit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Storage {
    pub trigger: Trigger,
    pub data: Expression,
    pub clear: Option<Expression>,
    pub preset: Option<Expression>,
    /// Its level while both of those hold.
    pub when_both: bool,
}

impl Storage {
    /// The clock or enable, the data, and any clear and preset.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let (Trigger::Edge(when) | Trigger::Level(when)) = &self.trigger;
        [when, &self.data].into_iter().chain(&self.clear).chain(&self.preset)
    }
}

/// A net, or its inverse.
#[derive(Clone, Copy)]
struct Bit {
    net: NetId,
    inverted: bool,
}

impl Bit {
    fn at(self, node: &Node) -> bool {
        node.level(self.net) != self.inverted
    }
}

/// An input, and the level at which it acts.
type Control = (usize, bool);

/// Adds a storage for each output that the inputs and the storages so far do not decide.
pub(crate) fn recognise(machine: &Machine, outputs: &[NetId]) -> Option<(Vec<Storage>, Vec<Output>)> {
    let (mut bits, mut storages, mut functions) = (Vec::new(), Vec::new(), Vec::new());
    for &net in outputs {
        let function = |bits: &[Bit]| {
            let rows = machine.nodes().map(|node| (row(machine, node, bits), node.level(net)));
            Expression::fitting(machine.inputs + bits.len(), rows)
        };
        if machine.nodes().any(|node| node.state.is_floating(net)) {
            return None;
        }
        if function(&bits).is_none() && bits.len() < MAX_STORAGES {
            // A clock gate's output does not show its bit, so the internal nets are tried too.
            let nets = [net].into_iter().chain(machine.nets.iter().copied());
            let candidates = nets.flat_map(|net| [false, true].map(|inverted| Bit { net, inverted }));
            let fitting = candidates.filter(|&bit| function(&[&bits[..], &[bit]].concat()).is_some());
            let found = fitting.filter_map(|bit| Some((bit, storage(machine, &bits, bit)?)));
            // The plainest wins. Synthesis tools expect a flip-flop to store D, and not its inverse.
            let (bit, storage) = found.min_by_key(|(_, storage)| {
                let (Trigger::Edge(when) | Trigger::Level(when)) = &storage.trigger;
                let controls = storage.clear.iter().chain(&storage.preset).count();
                (when.as_literal().is_none(), controls, storage.data.negations())
            })?;
            bits.push(bit);
            storages.push(storage);
        }
        functions.push(Output { net, function: function(&bits)?, floats: None });
    }
    Some((storages, functions))
}

/// The row of a truth table over the inputs and these bits.
fn row(machine: &Machine, node: &Node, bits: &[Bit]) -> usize {
    bits.iter().zip(machine.inputs..).fold(node.vector, |row, (bit, place)| row | usize::from(bit.at(node)) << place)
}

fn storage(machine: &Machine, earlier: &[Bit], bit: Bit) -> Option<Storage> {
    // The control that wins is found first, and the other among the states that it leaves.
    let mut controls: Vec<(Control, bool)> = Vec::new();
    let is_free =
        |controls: &[(Control, bool)], node: &Node| controls.iter().all(|&((input, on), _)| node.input(input) != on);
    while let Some(control) =
        (0..machine.inputs).flat_map(|input| [(input, false), (input, true)]).find_map(|(input, on)| {
            let mut forced = machine
                .nodes()
                .filter(|node| is_free(&controls, node) && node.input(input) == on)
                .map(|node| bit.at(node));
            let level = forced.next().filter(|&level| controls.iter().all(|other| other.1 != level))?;
            forced.all(|other| other == level).then_some(((input, on), level))
        })
    {
        controls.push(control);
    }
    let free = |node: &Node| is_free(&controls, node);
    let (trigger, data) = flip_flop(machine, earlier, bit, &free).or_else(|| latch(machine, bit, &free))?;
    let forcing = |level| {
        controls.iter().find(|control| control.1 == level).map(|&((input, on), _)| Expression::literal(input, on))
    };
    let when_both = controls.first().is_some_and(|control| control.1);
    Some(Storage { trigger, data, clear: forcing(false), preset: forcing(true), when_both })
}

/// The bit changes only on one edge of one input, to a function of what was there just before.
fn flip_flop(
    machine: &Machine,
    earlier: &[Bit],
    bit: Bit,
    free: &dyn Fn(&Node) -> bool,
) -> Option<(Trigger, Expression)> {
    let changes = || machine.changes().filter(|(_, _, to)| free(to));
    let mut causes =
        changes().filter(|(from, _, to)| bit.at(from) != bit.at(to)).map(|(_, input, to)| (input, to.input(input)));
    let (clock, level) = causes.next()?;
    let bits = [earlier, &[bit]].concat();
    let edges = changes().filter(|&(_, input, to)| (input, to.input(input)) == (clock, level));
    let data = Expression::fitting(
        machine.inputs + bits.len(),
        edges.map(|(from, _, to)| (row(machine, from, &bits), bit.at(to))),
    )?;
    causes.all(|cause| cause == (clock, level)).then(|| (Trigger::Edge(Expression::literal(clock, level)), data))
}

/// Some input vectors decide the bit, and it keeps its level in all others.
fn latch(machine: &Machine, bit: Bit, free: &dyn Fn(&Node) -> bool) -> Option<(Trigger, Expression)> {
    let mut seen = vec![[false; 2]; 1 << machine.inputs];
    machine.nodes().filter(|node| free(node)).for_each(|node| seen[node.vector][usize::from(bit.at(node))] = true);
    let holds = |node: &Node| seen[node.vector] == [true; 2];
    let keeps = machine.changes().all(|(from, _, to)| !free(to) || !holds(to) || bit.at(from) == bit.at(to));
    let table =
        |entry: fn([bool; 2]) -> Option<bool>| Expression::of(&seen.iter().copied().map(entry).collect::<Vec<_>>());
    let enable = table(|[low, high]| (low || high).then_some(low != high));
    keeps.then(|| (Trigger::Level(enable), table(|[low, high]| (low != high).then_some(high))))
}
