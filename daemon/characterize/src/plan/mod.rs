//! What is measured in a cell, and from which states. It follows from the cell's function alone.

mod arcs;
mod checks;
mod machine;

use gearcell_logic::Model;
use gearcell_netlist::{Cell, NetId};
use serde::{Deserialize, Serialize};

use crate::RiseFall;
use crate::timing::{ArcKind, CheckKind, When};
use machine::Machine;

/// The most conditions that get tables of their own, for one edge of one arc or pin.
pub(crate) const MAX_CONDITIONS: usize = 16;
/// The most states whose leakage is measured.
const MAX_LEAKAGE_STATES: usize = 64;

/// It holds no name, and serves every layout of the cell. Inputs, outputs and states go by their places here.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) inputs: Vec<NetId>,
    pub(crate) outputs: Vec<NetId>,
    pub(crate) states: Vec<State>,
    pub(crate) arcs: Vec<Arc>,
    pub(crate) passive: Vec<Passive>,
    pub(crate) checks: Vec<Check>,
    /// The conditions are empty if these are only a sample of the states.
    pub(crate) leakage: Vec<(usize, When)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Level {
    Low,
    High,
    Floating,
    /// On the way from power-up to the first known state.
    Unknown,
}

impl Level {
    /// Whether it is high, if it is driven.
    pub fn driven(self) -> Option<bool> {
        match self {
            Level::Low => Some(false),
            Level::High => Some(true),
            Level::Floating | Level::Unknown => None,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    /// Bit `k` is the level of input `k`.
    pub inputs: u32,
    pub outputs: Vec<Level>,
    /// The state that leads here by a change of one input. Without one, the cell is powered up in this state.
    pub before: Option<usize>,
}

impl State {
    pub fn input(&self, input: usize) -> bool {
        self.inputs >> input & 1 == 1
    }
}

/// One edge on one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Change {
    pub from: usize,
    pub input: usize,
    pub rises: bool,
    pub to: usize,
}

/// The changes of one input that move one output in the same way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Arc {
    pub input: usize,
    pub output: usize,
    pub kind: ArcKind,
    /// Whether each level of the other inputs gets tables of its own.
    pub is_conditional: bool,
    /// By the edge of the output.
    pub changes: RiseFall<Vec<Change>>,
}

/// The changes of one input that switch no output, and still take energy.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Passive {
    pub input: usize,
    /// Whether each level of the other inputs gets tables of its own. Otherwise the changes are only a sample.
    pub is_conditional: bool,
    /// By the edge of the input.
    pub changes: RiseFall<Vec<Change>>,
}

/// Two edges that must lie some time apart.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Check {
    pub kind: CheckKind,
    /// The constrained input, and its edge. For a pulse that is the first edge.
    pub input: (usize, bool),
    /// The clock, and its edge.
    pub related: (usize, bool),
    /// The two changes in their proper order, from each state that is tried.
    pub sequences: Vec<[Change; 2]>,
}

impl Plan {
    /// `model` is what [`gearcell_logic::derive`] gives for `cell`.
    pub fn new(cell: &Cell, model: &Model) -> Plan {
        debug_assert!(model.inputs.iter().all(|net| net.index() < cell.nets.len()));
        let machine = Machine::new(model);
        let known: Vec<usize> = machine.known_states().collect();
        let is_whole = known.len() <= MAX_LEAKAGE_STATES;
        let condition = |state| if is_whole { machine.condition(state) } else { When::new() };
        Plan {
            inputs: model.inputs.clone(),
            outputs: model.outputs.iter().map(|output| output.net).collect(),
            arcs: arcs::arcs(&machine),
            passive: (0..model.inputs.len()).filter_map(|input| arcs::passive(&machine, input)).collect(),
            checks: checks::checks(&machine),
            leakage: sample(&known, MAX_LEAKAGE_STATES).into_iter().map(|state| (state, condition(state))).collect(),
            states: machine.states,
        }
    }

    /// The levels of the inputs in `state`.
    pub(crate) fn levels(&self, state: usize) -> When {
        self.inputs.iter().enumerate().map(|(input, &net)| (net, self.states[state].input(input))).collect()
    }

    /// The levels of the inputs that stay as they are, or none if there are to be no conditions.
    pub(crate) fn condition(&self, change: Change, is_conditional: bool) -> When {
        let mut when = self.levels(change.from);
        when.retain(|level| is_conditional && level.0 != self.inputs[change.input]);
        when
    }
}

/// At most `most` of `items`, in order, with one from each of that many equal stretches.
pub(crate) fn sample<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        return items.to_vec();
    }
    // States are numbered by their inputs, so a fixed stride would never vary the first few of those.
    // The golden ratio puts each pick at another place in its stretch.
    let pick = |index: usize| {
        let (start, end) = (index * items.len() / most, (index + 1) * items.len() / most);
        start + ((index as f64 * 0.618_034).fract() * (end - start) as f64) as usize
    };
    (0..most).map(|index| items[pick(index)].clone()).collect()
}
