//! Runs a bench on VACASK or ngspice, with the model cards themselves and the whole RC network.

mod deck;
mod ngspice;
mod vacask;

use gearcell_devices::Devices;
use gearcell_devices::spice::{Raw, Vacask};

use crate::{Bench, Error, Simulator, Waveforms};
use deck::Deck;

/// How a simulator is run, and how it names the series of its result.
struct Dialect {
    run: fn(&Vacask, &Deck) -> Result<Raw, String>,
    voltage: fn(node: &str) -> String,
    /// Into the positive end of a source.
    current: fn(source: &str) -> String,
}

/// The waveforms from zero to the bench's stop time.
pub fn run(simulator: Simulator, bench: &Bench, devices: &Devices) -> Result<Waveforms, Error> {
    let dialect = match simulator {
        Simulator::Vacask => vacask::DIALECT,
        Simulator::Ngspice => ngspice::DIALECT,
        Simulator::Builtin => return Err(Error::External("the built-in solver is not an external simulator".into())),
    };
    let Some(cards) = devices.cards() else {
        return Err(Error::Devices("VACASK and ngspice need model cards: name them with `--models`".into()));
    };
    let deck = Deck::new(bench, cards).map_err(Error::Devices)?;
    let raw = Vacask::find().and_then(|installed| (dialect.run)(&installed, &deck));
    raw.and_then(|raw| waveforms(&raw, &dialect, &deck)).map_err(Error::External)
}

fn waveforms(raw: &Raw, dialect: &Dialect, deck: &Deck) -> Result<Waveforms, String> {
    let times = raw.real("time")?;
    // A simulator that gives up may still write what it has, and exit with status 0.
    let reached = times.last().copied().unwrap_or(0.0);
    if reached < deck.stop * (1.0 - 1e-6) {
        return Err(format!("the simulator gave up at {:.2} of {:.2} ps", reached * 1e12, deck.stop * 1e12));
    }
    let voltage = |node: &String| match node.as_str() {
        deck::GROUND => Ok(vec![0.0; times.len()]),
        node => raw.real(&(dialect.voltage)(node)),
    };
    let voltages = deck.probes.iter().map(voltage).collect::<Result<_, _>>()?;
    let mut source_charges = Vec::new();
    for source in &deck.sources {
        source_charges.push(charge_given(&times, &raw.real(&(dialect.current)(&source.name))?));
    }
    let supply_charge = source_charges.remove(0);
    Ok(Waveforms { times, voltages, supply_charge, source_charges })
}

/// The integral of the current that leaves a source, from the one that enters it.
fn charge_given(times: &[f64], entering: &[f64]) -> Vec<f64> {
    let mut charges = vec![0.0];
    for at in 1..times.len() {
        charges.push(charges[at - 1] - (times[at] - times[at - 1]) * (entering[at] + entering[at - 1]) / 2.0);
    }
    charges
}
