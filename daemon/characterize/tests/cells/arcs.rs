//! Which arcs a function has, and their delays.

use gearcell_characterize::summarize;
use gearcell_extract::{Branch, Transistor};
use gearcell_netlist::{NetId, Polarity};
use gearcell_simulate::{Bench, Simulator, Source as Wave, run};

use super::*;

const INVERTING: &str = "A combinational negative_unate";

/// When the probe first crosses this fraction of the supply, between two points on a straight line.
fn crossing(bench: &Bench, fraction: f64) -> f64 {
    let waveforms = run(Simulator::Builtin, bench, &Devices::builtin(25.0)).unwrap();
    let (level, times, volts) = (fraction * bench.volts, &waveforms.times, &waveforms.voltages[0]);
    let at = volts.windows(2).position(|pair| (pair[0] < level) != (pair[1] < level)).unwrap();
    times[at] + (times[at + 1] - times[at]) * (level - volts[at]) / (volts[at + 1] - volts[at])
}

#[test]
fn an_inverter_has_the_delay_and_slew_of_a_bench_made_by_hand() {
    let case = Case::new("INV");
    let [input, output] = ["A", "Y"].map(|name| NetId::new(case.net(name)));
    let mut bench = Bench::new(&case.network, 0.7, 200.0 * PS);
    let ramp = 20.0 * PS / 0.6;
    bench.sources.push(Wave { net: input, points: vec![(0.0, 0.0), (ramp, 0.7)] });
    bench.initial[output.index()] = 0.7;
    bench.loads.push((output, 0.5 * FF));
    bench.probes.push(output);
    let [upper, middle, lower] = [0.8, 0.5, 0.2].map(|fraction| crossing(&bench, fraction));

    // The second slew, and the first load.
    let cell = case.liberty();
    assert_near(table(&cell, "Y", INVERTING, "cell_fall")[2] * PS, middle - ramp / 2.0, 0.01);
    assert_near(table(&cell, "Y", INVERTING, "fall_transition")[2] * PS, lower - upper, 0.01);
}

#[test]
fn the_fo4_delay_is_what_the_tables_give_for_a_chain_of_inverters() {
    let mut case = Case::new("INV");
    let summary = summarize(&case.plan, &case.network, &Devices::builtin(25.0), &case.conditions).unwrap();
    assert_eq!(summary, case.timing().unwrap().summary);
    let (mut slew, mut delay) = (20.0 * PS, 0.0);
    for _stage in 0..6 {
        case.conditions.grid = Some(Grid::new(vec![slew], vec![4.0 * summary.pin_capacitance[0].1]));
        let cell = case.liberty();
        let mean = |tables: [&str; 2]| tables.map(|it| table(&cell, "Y", INVERTING, it)[0] * PS / 2.0).iter().sum();
        (slew, delay) = (mean(["rise_transition", "fall_transition"]), mean(["cell_rise", "cell_fall"]));
    }
    assert_near(summary.fo4_delay.unwrap(), delay, 0.02);
}

#[test]
fn conditions_get_their_own_tables_and_the_default_is_their_worst() {
    let cell = Case::new("MAJI").liberty();
    let whens = ["", " !B & C", " B & !C"].map(|when| format!("{INVERTING}{when}"));
    assert_eq!(titles(&cell, "Y")[..3], whens);
    let [default, first, second] = whens.map(|title| table(&cell, "Y", &title, "cell_rise"));
    assert_ne!(first, second);
    assert_eq!(default, first.iter().zip(&second).map(|(a, b)| a.max(*b)).collect::<Vec<_>>());
}

#[test]
fn an_exclusive_or_has_both_senses() {
    let wanted = ["A combinational negative_unate !B", "A combinational positive_unate B"];
    assert_eq!(titles(&Case::new("XNOR2").liberty(), "Y")[..2], wanted);
}

#[test]
fn too_many_conditions_give_one_table() {
    let titles = titles(&Case::new("WIDE").liberty(), "Y");
    let of = |pin: char| titles.iter().filter(|title| title.starts_with(pin)).count();
    // `A` acts under 7 conditions, and `G` under 49.
    assert_eq!((of('A'), of('G')), (8, 1));
}

#[test]
fn bits_of_a_bus_have_the_names_of_the_other_views() {
    let wanted = ["A[0] combinational negative_unate", "A[1] combinational negative_unate"];
    assert_eq!(titles(&Case::new("BUSGATE").liberty(), "Y"), wanted);
}

#[test]
fn a_tristate_is_enabled_into_its_load_and_disabled_regardless_of_it() {
    let cell = Case::new("TINV").liberty();
    let [enable, disable] = ["EN three_state_enable positive_unate", "EN three_state_disable negative_unate"];
    assert_eq!(titles(&cell, "Y"), [INVERTING, disable, enable]);
    for edge in ["cell_rise", "cell_fall"] {
        let [on, off] = [enable, disable].map(|title| table(&cell, "Y", title, edge));
        assert!(on[1] > 2.0 * on[0] && on[0] > 0.0, "{on:?}");
        assert!(off[0] == off[1] && off[0] > 0.0 && off[0] < 10.0, "{off:?}");
    }
    // A high output is let go through the enable's inverter, and a low one directly.
    assert!(table(&cell, "Y", disable, "cell_fall")[0] > table(&cell, "Y", disable, "cell_rise")[0]);
}

#[test]
fn storage_has_clock_data_and_clear_arcs() {
    assert_eq!(titles(&Case::new("DFF").liberty(), "Q"), ["CK rising_edge non_unate"]);
    assert_eq!(
        titles(&Case::new("LATCH").liberty(), "Q"),
        ["D combinational positive_unate", "G rising_edge non_unate"]
    );
    let with_clear = titles(&Case::new("DFFR").liberty(), "Q");
    assert_eq!(with_clear[..2], ["CK rising_edge non_unate", "RN clear positive_unate"]);
    assert_eq!(with_clear.len(), 6, "one for each level of the clock and the data");
    let gate = titles(&Case::new("CLOCKGATE").liberty(), "GCK");
    assert!(gate.iter().all(|title| title.starts_with("CK combinational")), "{gate:?}");
}

#[test]
fn a_tie_cell_has_no_delay() {
    let summary = Case::new("TIEHI").timing().unwrap().summary;
    assert_eq!((summary.fo4_delay, summary.energy, summary.pin_capacitance), (None, None, Vec::new()));
}

#[test]
fn a_wire_adds_to_the_pin_and_coupling_to_the_output_counts_twice() {
    let mut case = Case::new("INV");
    let capacitance = |case: &Case| case.timing().unwrap().summary.pin_capacitance[0].1;
    let (bare, a) = (capacitance(&case), case.net("A"));
    case.network.capacitors =
        vec![Branch { a, b: 0, value: 0.1 * FF }, Branch { a, b: case.net("Y"), value: 0.02 * FF }];
    assert_near(capacitance(&case) - bare, 0.14 * FF, 0.005);
}

#[test]
fn a_circuit_that_differs_from_its_function_is_an_error() {
    let mut case = Case::new("NAND2");
    case.network = Case::new("NOR2").network;
    let error = case.timing().unwrap_err();
    assert!(error.is_wrong_function());
    let text = error.describe(&case.cell);
    assert!(text.starts_with("`Y` should be high, but ends at 0.00 V, with `A` = "), "{text}");
}

#[test]
fn a_tristate_that_never_lets_go_is_an_error() {
    let mut case = Case::new("TINV");
    let (data, output) = (case.net("A"), case.net("Y"));
    let is_on_output = |it: &Transistor| it.drain == output || it.source == output;
    let transistors = &mut case.network.transistors;
    let pull_down = transistors.iter().find(|it| it.polarity == Polarity::N && is_on_output(it)).unwrap().clone();
    // A second pull-down follows the data, whatever the enable says.
    transistors.push(Transistor { drain: output, gate: data, source: NetId::GROUND.index(), ..pull_down });
    let error = case.timing().unwrap_err();
    assert!(error.is_wrong_function() && error.describe(&case.cell).starts_with("`Y` should float"));
}
