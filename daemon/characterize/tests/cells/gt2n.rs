//! The example cells for GT2N, which are all of static gates.

use gearcell_export::{Footprint, Timing, liberty_of_footprints};
use gearcell_netlist::NetId;
use gearcell_simulate::{Bench, Simulator, Source as Wave, run};
use rand::{Rng, SeedableRng};

use super::*;

const VOLTS: f64 = 0.7;
const STEPS: usize = 120;

fn case(name: &str) -> Case {
    let mut options = Options::new("vdd", "vss", 2);
    options.has_fins = false;
    Case::in_netlist(include_str!("../../../../docs/examples/gt2n.cdl"), &options, &format!("gt2_6t_{name}"))
}

#[test]
fn each_has_the_arcs_and_the_checks_of_its_kind() {
    let at_rising_clock = ["CLK hold_rising", "CLK setup_rising"];
    let scan = case("sdff_x1").liberty();
    assert!(titles(&scan, "Q").iter().all(|title| title.starts_with("CLK rising_edge")));
    for data in ["D", "SE", "SI"] {
        assert_eq!(titles(&scan, data), at_rising_clock);
    }
    let with_reset = case("dffr_x1").liberty();
    assert!(titles(&with_reset, "Q").iter().any(|title| title.starts_with("RESETN clear")));
    assert_eq!(titles(&with_reset, "RESETN"), ["CLK recovery_rising", "CLK removal_rising", "RESETN min_pulse_width"]);
    assert_eq!(titles(&case("latch_x1").liberty(), "D"), ["CLK hold_falling", "CLK setup_falling"]);
    let gate = case("clkgate_x2").liberty();
    assert_eq!(["E", "TE"].map(|enable| titles(&gate, enable)), [at_rising_clock; 2]);
}

/// What a cell stores after a change, from what it stored, the new levels of its inputs, and whether the clock rose.
type Next = fn(bool, &[bool], bool) -> bool;

/// Changes one of `inputs` at a time, at random. The first is the clock, and the walk starts with a pulse on it.
/// The output must follow `next`, and stay within a tenth of the supply of its rail while it has no cause to move.
fn walk(name: &str, inputs: &[&str], output: &str, next: Next, edge_ps: f64) {
    let (case, mut random) = (case(name), rand_chacha::ChaCha8Rng::seed_from_u64(16));
    let (edge, step) = (edge_ps * PS, (edge_ps + 100.0) * PS);
    let mut bench = Bench::new(&case.network, VOLTS, (STEPS + 1) as f64 * step);
    bench.sources =
        inputs.iter().map(|pin| Wave { net: NetId::new(case.net(pin)), points: vec![(0.0, 0.0)] }).collect();
    bench.probes.push(NetId::new(case.net(output)));
    bench.loads.push((bench.probes[0], 0.1 * FF));

    let (mut levels, mut stored, mut wanted) = (vec![false; inputs.len()], false, vec![false]);
    for number in 1..=STEPS {
        let input = if number <= 2 || random.random_bool(0.3) { 0 } else { random.random_range(0..inputs.len()) };
        let (start, from) = (number as f64 * step, VOLTS * f64::from(levels[input]));
        bench.sources[input].points.extend([(start, from), (start + edge, VOLTS - from)]);
        levels[input] ^= true;
        stored = next(stored, &levels, input == 0 && levels[0]);
        wanted.push(stored && (output != "GCLK" || levels[0]));
    }
    assert!(wanted.windows(2).filter(|pair| pair[0] != pair[1]).count() > 4, "{name} is hardly exercised");

    let waveforms = run(Simulator::Builtin, &bench, &Devices::builtin(25.0)).unwrap();
    for (&time, &volts) in waveforms.times.iter().zip(&waveforms.voltages[0]) {
        let number = ((time / step) as usize).min(STEPS);
        let is_settled = time - number as f64 * step > edge + 50.0 * PS;
        if number > 2 && (is_settled || wanted[number - 1] == wanted[number]) {
            let error = (volts / VOLTS - f64::from(wanted[number])).abs();
            assert!(error < 0.1, "{name} has {volts} V in step {number}, with edges of {edge_ps} ps");
        }
    }
}

#[test]
fn no_edge_however_slow_makes_a_glitch_or_loses_a_bit() {
    for edge_ps in [10.0, 2000.0] {
        walk("latch_x1", &["CLK", "D"], "Q", |old, pins, _| if pins[0] { pins[1] } else { old }, edge_ps);
        walk("dff_x1", &["CLK", "D"], "Q", |old, pins, rose| if rose { pins[1] } else { old }, edge_ps);
        let with_reset: Next = |old, pins, rose| pins[2] && if rose { pins[1] } else { old };
        walk("dffr_x1", &["CLK", "D", "RESETN"], "Q", with_reset, edge_ps);
        let scan: Next = |old, pins, rose| if rose { pins[if pins[2] { 3 } else { 1 }] } else { old };
        walk("sdff_x1", &["CLK", "D", "SE", "SI"], "Q", scan, edge_ps);
        let enable: Next = |old, pins, _| if pins[0] { old } else { pins[1] || pins[2] };
        walk("clkgate_x2", &["CLK", "E", "TE"], "GCLK", enable, edge_ps);
    }
}

#[test]
fn a_scan_flip_flop_has_a_test_cell_if_its_pins_are_named_for_test() {
    let written = |case: Case| {
        let footprint = Footprint::new(case.cell.name.clone(), &case.cell, 1.0);
        let text = liberty_of_footprints(&[footprint], &Timing::own(Node::group("library", "empty", Vec::new())));
        let library = parse(&Source::new("a.lib", text)).unwrap();
        library.all("cell").flat_map(|cell| cell.all("test_cell")).next().cloned()
    };
    let test_cell = written(case("sdff_x1")).unwrap();
    assert_eq!(test_cell.all("ff").next().unwrap().attribute("next_state"), Some("D"));
    let roles = ["D", "SE", "SI", "Q"].map(|name| pin(&test_cell, name).attribute("signal_type"));
    assert_eq!(roles, [None, Some("test_scan_enable"), Some("test_scan_in"), Some("test_scan_out")]);

    let mut plain = case("sdff_x1");
    let select = plain.net("SE");
    plain.cell.nets[select] = "PICK".to_owned();
    assert!(written(plain).is_none());
}
