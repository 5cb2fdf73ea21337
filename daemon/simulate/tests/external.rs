//! The same bench on each simulator. `scripts/test-spice` runs the tests that need one.

use std::path::Path;

use gearcell_devices::Devices;
use gearcell_extract::{Branch, Network, Transistor};
use gearcell_netlist::{NetId, Polarity};
use gearcell_simulate::{Bench, Error, Simulator, Source, Waveforms, external, run};

const VOLTS: f64 = 0.7;
const LOAD: f64 = 1e-15;
/// The nodes. The output has a wire between its drains and its port.
const INPUT: usize = 2;
const OUTPUT: usize = 3;
const DRAINS: usize = 4;

fn inverter() -> Network {
    let transistor = |polarity: Polarity, model: &str| Transistor {
        polarity,
        model: model.into(),
        fins: 2,
        drain: DRAINS,
        gate: INPUT,
        source: polarity.supply().index(),
    };
    Network {
        nodes: [0, 1, INPUT, OUTPUT, OUTPUT].map(NetId::new).into(),
        transistors: vec![transistor(Polarity::N, "nfet"), transistor(Polarity::P, "pfet")],
        resistors: vec![Branch { a: DRAINS, b: OUTPUT, value: 500.0 }],
        capacitors: vec![Branch { a: DRAINS, b: INPUT, value: 2e-17 }],
    }
}

fn falling_input(network: &Network) -> Bench<'_> {
    let mut bench = Bench::new(network, VOLTS, 150e-12);
    bench.sources = vec![Source { net: NetId::new(INPUT), points: vec![(2e-12, VOLTS), (22e-12, 0.0)] }];
    bench.loads = vec![(NetId::new(OUTPUT), LOAD)];
    bench.probes = vec![NetId::new(OUTPUT)];
    bench
}

fn sampled(celsius: f64) -> Devices {
    let cards = Path::new(env!("CARGO_MANIFEST_DIR")).join("../devices/tests/cards.sp");
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("device-tables");
    Devices::from_cards(&cards, &["nfet".into(), "pfet".into()], celsius, VOLTS, &cache).unwrap().0
}

/// The delay, the supply's charge and the input's.
fn figures(waves: &Waveforms) -> [f64; 3] {
    let (times, output) = (&waves.times, &waves.voltages[0]);
    let after = output.iter().position(|&volts| volts > VOLTS / 2.0).unwrap();
    let part = (VOLTS / 2.0 - output[after - 1]) / (output[after] - output[after - 1]);
    let crossing = times[after - 1] + part * (times[after] - times[after - 1]);
    [crossing - 12e-12, *waves.supply_charge.last().unwrap(), *waves.source_charges[0].last().unwrap()]
}

fn agrees_with_the_builtin_solver(simulator: Simulator) {
    let network = inverter();
    let bench = falling_input(&network);
    for celsius in [25.0, 125.0] {
        let devices = sampled(celsius);
        let [ours, theirs] = [Simulator::Builtin, simulator].map(|it| figures(&run(it, &bench, &devices).unwrap()));
        assert!(theirs[1] > LOAD * VOLTS && theirs[2] < 0.0, "{theirs:?}");
        for (ours, theirs) in ours.into_iter().zip(theirs) {
            assert!((ours / theirs - 1.0).abs() < 0.01, "{ours} against {theirs} at {celsius} C");
        }
    }
}

#[test]
#[ignore = "needs VACASK"]
fn vacask_agrees_with_the_builtin_solver() {
    agrees_with_the_builtin_solver(Simulator::Vacask);
}

#[test]
#[ignore = "needs VACASK, and ngspice with OSDI"]
fn ngspice_agrees_with_the_builtin_solver() {
    agrees_with_the_builtin_solver(Simulator::Ngspice);
}

#[test]
#[ignore = "needs VACASK"]
fn a_net_without_a_source_starts_where_the_bench_holds_it() {
    let network = inverter();
    let mut bench = falling_input(&network);
    bench.initial[OUTPUT] = 0.5;
    let waves = run(Simulator::Vacask, &bench, &sampled(25.0)).unwrap();
    assert!(waves.times[0] == 0.0 && (waves.voltages[0][0] - 0.5).abs() < 1e-3, "{:?}", waves.voltages[0][0]);
}

#[test]
fn an_external_simulator_needs_cards() {
    let network = inverter();
    for simulator in [Simulator::Vacask, Simulator::Ngspice] {
        let outcome = external::run(simulator, &falling_input(&network), &Devices::builtin(25.0));
        assert!(matches!(outcome, Err(Error::Devices(cause)) if cause.contains("--models")));
    }
}
