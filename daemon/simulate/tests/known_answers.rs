//! The built-in solver on circuits whose answers are known.

use gearcell_devices::Devices;
use gearcell_extract::{Branch, Network, Transistor};
use gearcell_netlist::{NetId, Polarity};
use gearcell_simulate::{Bench, Error, Simulator, Solver, Source, Waveforms, run};

const VOLTS: f64 = 0.7;
const PS: f64 = 1e-12;
const FF: f64 = 1e-15;
const GROUND: usize = 0;
const POWER: usize = 1;
const IN: usize = 2;
const OUT: usize = 3;

fn net(index: usize) -> NetId {
    NetId::new(index)
}

fn branch(a: usize, b: usize, value: f64) -> Branch {
    Branch { a, b, value }
}

fn empty(nets: usize) -> Network {
    Network { nodes: (0..nets).map(net).collect(), ..Network::default() }
}

fn add_inverter(network: &mut Network, gate: usize, drain: usize) {
    for (polarity, source) in [(Polarity::N, GROUND), (Polarity::P, POWER)] {
        network.transistors.push(Transistor { polarity, model: "any".to_owned(), fins: 2, drain, gate, source });
    }
}

/// `IN` goes through these times and fractions of the supply, and `OUT` is probed.
fn bench<'a>(network: &'a Network, input: &[(f64, f64)], stop: f64) -> Bench<'a> {
    let mut bench = Bench::new(network, VOLTS, stop);
    let points = input.iter().map(|&(time, fraction)| (time, fraction * VOLTS)).collect();
    bench.sources.push(Source { net: net(IN), points });
    bench.probes.push(net(OUT));
    bench
}

fn simulate(bench: &Bench) -> Waveforms {
    run(Simulator::Builtin, bench, &Devices::builtin(25.0)).unwrap()
}

fn last(series: &[f64]) -> f64 {
    series[series.len() - 1]
}

/// The integral of the probe's voltage, as a time at the full supply.
fn time_high(waveforms: &Waveforms) -> f64 {
    let steps = waveforms.times.windows(2).zip(waveforms.voltages[0].windows(2));
    steps.map(|(time, volts)| (time[1] - time[0]) * (volts[0] + volts[1]) / 2.0 / VOLTS).sum()
}

#[track_caller]
fn assert_near(got: f64, wanted: f64, relative: f64) {
    assert!((got - wanted).abs() <= relative * wanted.abs(), "{got:e} is not within {relative} of {wanted:e}");
}

#[test]
fn an_rc_follows_its_exponential() {
    let mut network = empty(4);
    network.resistors.push(branch(IN, OUT, 10e3));
    network.capacitors.push(branch(OUT, GROUND, FF));
    let (rise, time_constant) = (PS, 10.0 * PS);
    let waveforms = simulate(&bench(&network, &[(0.0, 0.0), (rise, 1.0)], 120.0 * PS));
    let ramp_response = |time: f64| time.max(0.0) - time_constant * (1.0 - (-time.max(0.0) / time_constant).exp());
    for (&time, &volts) in waveforms.times.iter().zip(&waveforms.voltages[0]) {
        let exact = (ramp_response(time) - ramp_response(time - rise)) / rise;
        assert!((volts / VOLTS - exact).abs() < 0.002, "{volts} V at {time:e} s");
    }
    assert_eq!(last(&waveforms.times), 120.0 * PS);
    assert_near(last(&waveforms.source_charges[0]), FF * last(&waveforms.voltages[0]), 1e-6);
}

#[test]
fn a_floating_node_divides_by_capacitance() {
    let mut network = empty(4);
    network.capacitors.extend([branch(IN, OUT, FF), branch(OUT, GROUND, 2.0 * FF)]);
    let mut bench = bench(&network, &[(PS, 0.0), (5.0 * PS, 1.0)], 1000.0 * PS);
    bench.initial[OUT] = 0.1;
    bench.loads.push((net(OUT), FF));
    assert_near(last(&simulate(&bench).voltages[0]), 0.1 + VOLTS / 4.0, 1e-6);
}

#[test]
fn a_reduced_ladder_keeps_its_elmore_delay_and_its_charge() {
    const SECTIONS: usize = 200;
    let (ohms, farads) = (50.0, 0.005 * FF);
    let mut network = empty(4);
    network.nodes.extend([net(OUT); SECTIONS - 1]);
    let chain: Vec<usize> = [IN].into_iter().chain(4..network.nodes.len()).chain([OUT]).collect();
    for section in chain.windows(2) {
        network.resistors.push(branch(section[0], section[1], ohms));
        network.capacitors.push(branch(section[1], GROUND, farads));
    }
    let bench = bench(&network, &[(0.0, 0.0), (2.0 * PS, 1.0)], 80.0 * PS);
    assert!(Solver::new(&bench, &Devices::builtin(25.0)).unwrap().unknowns() < SECTIONS / 8);
    let waveforms = simulate(&bench);
    let elmore = ohms * farads * (SECTIONS * (SECTIONS + 1) / 2) as f64;
    assert_near(bench.stop - time_high(&waveforms) - PS, elmore, 0.01);
    assert_near(last(&waveforms.source_charges[0]), SECTIONS as f64 * farads * VOLTS, 1e-4);
}

#[test]
fn an_inverter_conserves_charge_over_a_cycle() {
    let mut network = empty(4);
    add_inverter(&mut network, IN, OUT);
    network.capacitors.push(branch(IN, OUT, 0.1 * FF));
    let pulse = [(0.0, 1.0), (PS, 0.0), (500.0 * PS, 0.0), (501.0 * PS, 1.0)];
    let charges = |load: f64| {
        let mut bench = bench(&network, &pulse, 1000.0 * PS);
        bench.loads.push((net(OUT), load));
        let waveforms = simulate(&bench);
        (last(&waveforms.supply_charge), last(&waveforms.source_charges[0]))
    };
    let ((light, from_input), (heavy, _)) = (charges(2.0 * FF), charges(4.0 * FF));
    assert_near(heavy - light, 2.0 * FF * VOLTS, 0.005);
    assert!(from_input.abs() < 1e-3 * 0.1 * FF * VOLTS, "the input is left with {from_input:e} C");
}

#[test]
fn a_resistor_in_the_output_adds_its_time_constant() {
    let time_to_fall = |ohms: f64| {
        let mut network = empty(4);
        network.nodes.push(net(OUT));
        add_inverter(&mut network, IN, 4);
        network.resistors.push(branch(4, OUT, ohms));
        let mut bench = bench(&network, &[(0.0, 0.0), (PS, 1.0)], 20_000.0 * PS);
        bench.initial[OUT] = VOLTS;
        bench.loads.push((net(OUT), FF));
        time_high(&simulate(&bench))
    };
    assert_near(time_to_fall(1e6) - time_to_fall(0.5e6), 0.5e6 * FF, 0.01);
}

#[test]
fn a_latch_rests_in_the_state_that_it_starts_near() {
    let mut network = empty(4);
    add_inverter(&mut network, IN, OUT);
    add_inverter(&mut network, OUT, IN);
    for (high, low) in [(IN, OUT), (OUT, IN)] {
        let mut bench = Bench::new(&network, VOLTS, 1e-6);
        (bench.initial[high], bench.initial[low]) = (0.5, 0.2);
        let devices = Devices::builtin(25.0);
        let rest = Solver::new(&bench, &devices).unwrap().rest(&bench).unwrap();
        assert!(rest.voltages[high] > VOLTS - 0.002 && rest.voltages[low] < 0.002);
        let off_current = |polarity| {
            let table = devices.table("any", polarity).unwrap();
            2.0 * table.at(table.steps(), (VOLTS / table.step()).round() as usize).id
        };
        assert_near(rest.supply_current, off_current(Polarity::N) + off_current(Polarity::P), 0.02);
    }
}

#[test]
fn a_ring_oscillator_does_not_settle() {
    let mut network = empty(7);
    for (gate, drain) in [(2, 3), (3, 4), (4, 5), (5, 6), (6, 2)] {
        add_inverter(&mut network, gate, drain);
    }
    let mut bench = Bench::new(&network, VOLTS, 2000.0 * PS);
    bench.initial[IN] = VOLTS;
    let solver = Solver::new(&bench, &Devices::builtin(25.0)).unwrap();
    assert_eq!(solver.settle(&bench, &[]).unwrap_err(), Error::NotSettled);
    assert_eq!(solver.rest(&bench).unwrap_err(), Error::NotSettled);
}

#[test]
fn a_slow_output_is_waited_for() {
    let mut network = empty(4);
    add_inverter(&mut network, IN, OUT);
    let mut bench = bench(&network, &[(0.0, 0.0), (PS, 1.0)], 1e-6);
    bench.initial[OUT] = VOLTS;
    bench.loads.push((net(OUT), 1000.0 * FF));
    let solver = Solver::new(&bench, &Devices::builtin(25.0)).unwrap();
    assert!(last(&solver.settle(&bench, &[(net(OUT), false)]).unwrap().voltages[0]).abs() < 0.002);
}

#[test]
fn a_supply_beyond_the_tables_is_refused() {
    let mut network = empty(4);
    add_inverter(&mut network, IN, OUT);
    let outcome = run(Simulator::Builtin, &Bench::new(&network, 5.0, PS), &Devices::builtin(25.0));
    assert!(matches!(outcome, Err(Error::Devices(reason)) if reason.contains("not 5 V")));
}
