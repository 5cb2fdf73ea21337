//! A bench as the elements of a SPICE deck, in no one dialect. Its names are made up, so none is the user's.

use gearcell_devices::{Card, Cards};
use gearcell_extract::Branch;
use gearcell_netlist::NetId;

use crate::{Bench, Source};

pub const GROUND: &str = "0";

/// For sign-off. At the usual 1e-3, a delay can be several percent off.
pub const RELATIVE_TOLERANCE: f64 = 1e-5;
/// The default floor for charges is 1 fC, which is more than a whole gate holds.
pub const CHARGE_TOLERANCE: f64 = 1e-20;
pub const FIRST_STEP: f64 = 1e-14;
/// Crossings and charges are read from straight lines between points, so even a smooth run needs this many.
const LEAST_POINTS: f64 = 200.0;

pub struct Deck<'a> {
    pub celsius: f64,
    pub models: Vec<(String, &'a Card)>,
    pub transistors: Vec<Transistor>,
    pub resistors: Vec<Passive>,
    /// With the loads.
    pub capacitors: Vec<Passive>,
    /// The supply, and then those of the bench.
    pub sources: Vec<Driver>,
    /// The nodes that are held until time zero.
    pub initial: Vec<(String, f64)>,
    pub probes: Vec<String>,
    pub stop: f64,
    pub max_step: f64,
}

pub struct Transistor {
    /// Drain, gate, source, bulk and temperature, with spaces between.
    pub nodes: String,
    pub model: String,
    pub fins: u32,
}

pub struct Passive {
    /// Two, with a space between.
    pub nodes: String,
    pub value: f64,
}

/// A voltage source from a node to ground.
pub struct Driver {
    pub name: String,
    pub node: String,
    /// Times and voltages, from time zero on. One point stands for a constant.
    pub points: Vec<(f64, f64)>,
}

impl<'a> Deck<'a> {
    pub fn new(bench: &Bench, cards: &'a Cards) -> Result<Deck<'a>, String> {
        let network = bench.network;
        let (mut models, mut transistors) = (Vec::<(String, &Card)>::new(), Vec::new());
        for (index, transistor) in network.transistors.iter().enumerate() {
            let card = cards.card(&transistor.model, transistor.polarity)?;
            let number = models.iter().position(|(_, known)| *known == card).unwrap_or(models.len());
            let model = format!("card{number}");
            if number == models.len() {
                models.push((model.clone(), card));
            }
            let bulk = transistor.polarity.supply().index();
            let terminals = [transistor.drain, transistor.gate, transistor.source, bulk].map(node).join(" ");
            let temperature = if card.heats_itself() { format!("t{index}") } else { GROUND.to_owned() };
            transistors.push(Transistor { nodes: format!("{terminals} {temperature}"), model, fins: transistor.fins });
        }

        let ground = NetId::GROUND.index();
        let loads = bench.loads.iter().map(|&(net, value)| Branch { a: net.index(), b: ground, value });
        let capacitors: Vec<Branch> = network.capacitors.iter().copied().chain(loads).collect();
        let supply = Source::constant(NetId::POWER, bench.volts);
        let sources: Vec<&Source> = [&supply].into_iter().chain(&bench.sources).collect();

        // A simulator rejects a condition on a node that no element names.
        let mut is_used = vec![false; network.nodes.len()];
        let branches = network.resistors.iter().chain(&capacitors).flat_map(|branch| [branch.a, branch.b]);
        for index in network.transistors.iter().flat_map(|it| [it.drain, it.gate, it.source]).chain(branches) {
            is_used[index] = true;
        }
        let is_driven = |net: NetId| net == NetId::GROUND || sources.iter().any(|source| source.net == net);
        let held = network.nodes.iter().enumerate().filter(|&(index, &net)| is_used[index] && !is_driven(net));

        Ok(Deck {
            celsius: cards.celsius,
            models,
            transistors,
            resistors: network.resistors.iter().map(passive).collect(),
            capacitors: capacitors.iter().map(passive).collect(),
            initial: held.map(|(index, net)| (node(index), bench.initial[net.index()])).collect(),
            sources: sources.iter().map(|source| driver(source)).collect(),
            probes: bench.probes.iter().map(|net| node(net.index())).collect(),
            stop: bench.stop,
            max_step: bench.stop / LEAST_POINTS,
        })
    }

    /// The probed nodes that a simulator must save, each once.
    pub fn saved_nodes(&self) -> Vec<&str> {
        let mut nodes: Vec<&str> = self.probes.iter().map(String::as_str).filter(|&node| node != GROUND).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}

fn node(index: usize) -> String {
    if index == NetId::GROUND.index() { GROUND.to_owned() } else { format!("n{index}") }
}

fn passive(branch: &Branch) -> Passive {
    Passive { nodes: format!("{} {}", node(branch.a), node(branch.b)), value: branch.value }
}

fn driver(source: &Source) -> Driver {
    let later = source.points.iter().copied().filter(|&(time, _)| time > 0.0);
    let points = [(0.0, source.at(0.0))].into_iter().chain(later).collect();
    Driver { name: format!("v{}", source.net.index()), node: node(source.net.index()), points }
}
