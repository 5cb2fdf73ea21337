//! What a cell computes, derived from its transistors by switch-level simulation.
//!
//! Every transistor is an ideal switch. A cell is given a [`Model`] only if that explains all that the
//! simulation does, for every input and every change of one input. Sizes play no part, so a circuit
//! that works by one driver overpowering another gets none.

mod expression;
mod machine;
mod network;
mod storage;

use gearcell_netlist::{Cell, Direction, NetId};

pub use expression::{Expression, Notation};
use machine::Machine;
use network::{Network, State};
pub use storage::{Storage, Trigger};

/// Each one doubles the work.
const MAX_INPUTS: usize = 12;

/// Expressions number their variables: first the inputs, then the storages.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    pub inputs: Vec<NetId>,
    pub storages: Vec<Storage>,
    pub outputs: Vec<Output>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    pub net: NetId,
    pub function: Expression,
    /// When it is not driven, if it ever is not.
    pub floats: Option<Expression>,
}

/// The model, or why there is none. A bidirectional pin counts as an input, if the cell has an output.
pub fn derive(cell: &Cell) -> Result<Model, &'static str> {
    let pins = |is_output| {
        cell.signal_pins().filter(move |pin| (pin.direction == Direction::Output) == is_output).map(|pin| pin.net)
    };
    let (inputs, outputs): (Vec<NetId>, Vec<NetId>) = (pins(false).collect(), pins(true).collect());
    if outputs.is_empty() {
        let is_passive = cell.signal_pins().all(|pin| pin.direction == Direction::Input);
        return is_passive
            .then_some(Model { inputs, storages: Vec::new(), outputs: Vec::new() })
            .ok_or("it has no output pin");
    }
    if inputs.len() > MAX_INPUTS {
        return Err("it has more than 12 inputs");
    }
    let network = Network::new(cell, &inputs, &outputs);
    let settled: Vec<State> = (0..1 << inputs.len()).map(|vector| network.settle_from_unknown(vector)).collect();
    let is_decided = |net: &NetId| settled.iter().all(|state| state.level(*net).is_some() || state.is_floating(*net));
    if outputs.iter().all(is_decided) {
        let outputs = outputs.iter().map(|&net| combinational(net, &settled)).collect();
        return Ok(Model { inputs, storages: Vec::new(), outputs });
    }
    let machine = Machine::explore(&network, &settled).ok_or("a net is undriven, or is driven both ways at once")?;
    let (storages, outputs) = storage::recognise(&machine, &outputs).ok_or("it is no plain latch or flip-flop")?;
    Ok(Model { inputs, storages, outputs })
}

fn combinational(net: NetId, settled: &[State]) -> Output {
    let table = |entry: &dyn Fn(&State) -> Option<bool>| Expression::of(&settled.iter().map(entry).collect::<Vec<_>>());
    let floats =
        settled.iter().any(|state| state.is_floating(net)).then(|| table(&|state| Some(state.is_floating(net))));
    Output { net, function: table(&|state| state.level(net)), floats }
}
