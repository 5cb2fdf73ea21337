//! Internal energy and leakage, against what the supply gives in a bench made by hand.

use gearcell_netlist::NetId;
use gearcell_simulate::{Bench, Simulator, Source as Wave, run};

use super::*;

/// In fJ, without leakage, for the last of three like periods. Each pin toggles at its times in every period,
/// with a slew of 5 ps. The outputs have 0.5 fF.
fn energy_of_a_period(case: &Case, toggles: &[(&str, &[f64])], outputs: &[&str]) -> f64 {
    const PERIOD: f64 = 1000.0 * PS;
    let charge_after = |periods: u32| {
        let mut bench = Bench::new(&case.network, 0.7, f64::from(periods) * PERIOD);
        for (name, times) in toggles {
            let starts = (0..3).flat_map(|period| times.iter().map(move |time| f64::from(period) * PERIOD + time * PS));
            let edge = |(index, start): (usize, f64)| {
                let from = 0.7 * (index % 2) as f64;
                [(start, from), (start + 5.0 * PS / 0.6, 0.7 - from)]
            };
            bench
                .sources
                .push(Wave { net: NetId::new(case.net(name)), points: starts.enumerate().flat_map(edge).collect() });
        }
        bench.loads = outputs.iter().map(|name| (NetId::new(case.net(name)), 0.5 * FF)).collect();
        *run(Simulator::Builtin, &bench, &Devices::builtin(25.0)).unwrap().supply_charge.last().unwrap()
    };
    (0.7 * (charge_after(3) - charge_after(2)) - case.timing().unwrap().summary.leakage * PERIOD) / 1e-15
}

/// Of a rise and a fall, at the first point of the grid.
fn both_edges(cell: &Node, pin: &str, title: &str) -> f64 {
    table(cell, pin, title, "rise_power")[0] + table(cell, pin, title, "fall_power")[0]
}

/// In fJ, for a rise and a fall of 0.5 fF.
const LOAD_ENERGY: f64 = 0.5 * 0.7 * 0.7;

#[test]
fn two_outputs_share_the_energy_of_one_edge() {
    let case = Case::new("BOTHWAYS");
    let cell = case.liberty();
    let internal = both_edges(&cell, "Y", "A") + both_edges(&cell, "YN", "A");
    let simulated = energy_of_a_period(&case, &[("A", &[100.0, 600.0])], &["Y", "YN"]);
    assert_near(internal, simulated - 2.0 * LOAD_ENERGY, 0.02);
}

#[test]
fn the_tables_of_a_flip_flop_add_up_to_what_it_takes() {
    let case = Case::new("DFF");
    let cell = case.liberty();
    // `D` is high at the first of two clock pulses, and changes while the clock is low.
    let toggles: [(&str, &[f64]); 2] = [("D", &[50.0, 550.0]), ("CK", &[200.0, 400.0, 700.0, 900.0])];
    let clock = both_edges(&cell, "CK", "D") + both_edges(&cell, "CK", "!D");
    let internal = clock + both_edges(&cell, "D", "!CK") + both_edges(&cell, "Q", "CK");
    assert_near(internal, energy_of_a_period(&case, &toggles, &["Q"]) - LOAD_ENERGY, 0.1);
}

#[test]
fn a_stack_leaks_least_with_both_transistors_off() {
    let cell = Case::new("NAND2").liberty();
    let value = |group: &Node| group.attribute("value").unwrap().parse::<f64>().unwrap();
    let mut states: Vec<&Node> = cell.all("leakage_power").collect();
    states.sort_by(|a, b| value(a).total_cmp(&value(b)));
    assert_eq!((states.len(), states[0].attribute("when")), (4, Some("!A & !B")));
    let mean = states.iter().map(|state| value(state)).sum::<f64>() / 4.0;
    assert_near(cell.attribute("cell_leakage_power").unwrap().parse().unwrap(), mean, 1e-4);
}
