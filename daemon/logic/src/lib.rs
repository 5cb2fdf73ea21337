//! What a cell computes, derived from its transistors by switch-level simulation.
//!
//! Every transistor is an ideal switch. A cell is given a [`Model`] only if that explains all that the
//! simulation does, for every input and every change of one input. Sizes play no part, so a circuit
//! that works by one driver overpowering another gets none.

mod bank;
mod clock_gate;
mod expression;
mod machine;
mod network;
mod scan;
mod storage;

use gearcell_netlist::{Cell, Direction, NetId};

pub use bank::Lane;
pub use clock_gate::{ClockGate, Gating};
pub use expression::{Expression, Notation};
use machine::Machine;
use network::{Network, State};
pub use scan::DataSelect;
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

impl Model {
    /// The inputs and the storages.
    fn variables(&self) -> usize {
        self.inputs.len() + self.storages.len()
    }

    fn depends_on(&self, variable: usize) -> bool {
        let of_outputs = self.outputs.iter().flat_map(|output| [&output.function].into_iter().chain(&output.floats));
        let mut all = of_outputs.chain(self.storages.iter().flat_map(Storage::expressions));
        all.any(|expression| expression.variables().contains(&variable))
    }
}

/// The model, or why there is none. A model explains every pin: the cell drives each output and no input,
/// and each input that is on a transistor has an effect.
///
/// Bidirectional pins count as inputs. If that explains nothing, those that the cell drives count as outputs.
pub fn derive(cell: &Cell) -> Result<Model, &'static str> {
    let as_inputs = derive_with(cell, &[]);
    if as_inputs.is_ok() {
        return as_inputs;
    }
    let driven = driven_bidirectional_pins(cell);
    if driven.is_empty() { as_inputs } else { derive_with(cell, &driven) }
}

/// Those that do not always float while nothing outside drives them.
fn driven_bidirectional_pins(cell: &Cell) -> Vec<NetId> {
    let is_on_channel = |net| cell.devices.iter().any(|device| device.drain == net || device.source == net);
    let (mut inputs, mut others, mut candidates) = (Vec::new(), Vec::new(), Vec::new());
    for pin in cell.signal_pins() {
        match pin.direction {
            Direction::Inout if is_on_channel(pin.net) => candidates.push(pin.net),
            Direction::Output => others.push(pin.net),
            _ => inputs.push(pin.net),
        }
    }
    if candidates.is_empty() || inputs.len() > MAX_INPUTS {
        return Vec::new();
    }
    others.extend(&candidates);
    let settled = settle_every_vector(&Network::new(cell, &inputs, &others));
    candidates.retain(|&net| settled.iter().any(|state| !state.is_floating(net)));
    candidates
}

fn settle_every_vector(network: &Network) -> Vec<State> {
    (0..1 << network.inputs.len()).map(|vector| network.settle_from_unknown(vector)).collect()
}

/// The outputs are the pins of that direction, and those in `also_outputs`.
fn derive_with(cell: &Cell, also_outputs: &[NetId]) -> Result<Model, &'static str> {
    let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
    for pin in cell.signal_pins() {
        let is_output = pin.direction == Direction::Output || also_outputs.contains(&pin.net);
        if is_output { outputs.push(pin.net) } else { inputs.push(pin.net) }
    }
    if outputs.is_empty() && cell.signal_pins().any(|pin| pin.direction != Direction::Input) {
        return Err("it has no output pin");
    }
    if inputs.len() > MAX_INPUTS {
        return Err("it has more than 12 inputs");
    }
    let model = simulate(&Network::new(cell, &inputs, &outputs), &outputs)?;
    let is_used = |net| cell.devices.iter().any(|device| [device.drain, device.gate, device.source].contains(&net));
    let is_idle = |(variable, &net): (usize, &NetId)| is_used(net) && !model.depends_on(variable);
    // A cell without outputs, such as a load, is not expected to do anything.
    if !outputs.is_empty() && inputs.iter().enumerate().any(is_idle) {
        return Err("an input has no effect on any output");
    }
    Ok(model)
}

fn simulate(network: &Network, outputs: &[NetId]) -> Result<Model, &'static str> {
    const FIGHT: &str = "it drives a pin that is an input";
    let (inputs, settled) = (network.inputs.clone(), settle_every_vector(network));
    let is_decided = |net: &NetId| settled.iter().all(|state| state.level(*net).is_some() || state.is_floating(*net));
    if outputs.iter().all(is_decided) {
        for (vector, state) in settled.iter().enumerate() {
            if network.fights_an_input(vector, state) {
                return Err(FIGHT);
            }
            if outputs.iter().any(|&net| state.is_floating(net) && network.joins(net, outputs, state)) {
                return Err("it joins two pins that it does not drive");
            }
        }
        let outputs = outputs.iter().map(|&net| combinational(net, &settled)).collect();
        return Ok(Model { inputs, storages: Vec::new(), outputs });
    }
    let machine = Machine::explore(network, &settled).ok_or("a net is undriven, or is driven both ways at once")?;
    if machine.nodes().any(|node| network.fights_an_input(node.vector, &node.state)) {
        return Err(FIGHT);
    }
    let (storages, outputs) = storage::recognise(&machine, outputs).ok_or("it is no plain latch or flip-flop")?;
    Ok(Model { inputs, storages, outputs })
}

fn combinational(net: NetId, settled: &[State]) -> Output {
    let table = |entry: &dyn Fn(&State) -> Option<bool>| Expression::of(&settled.iter().map(entry).collect::<Vec<_>>());
    let floats =
        settled.iter().any(|state| state.is_floating(net)).then(|| table(&|state| Some(state.is_floating(net))));
    Output { net, function: table(&|state| state.level(net)), floats }
}
