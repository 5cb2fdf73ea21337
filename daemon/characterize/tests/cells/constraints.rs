//! Setup, hold, recovery, removal and pulse width.

use gearcell_netlist::NetId;
use gearcell_simulate::{Bench, Simulator, Source as Wave, run};

use super::*;

#[test]
fn each_kind_of_storage_has_its_checks() {
    let flip_flop = Case::new("DFFR").liberty();
    assert_eq!(titles(&flip_flop, "D"), ["CK hold_rising", "CK setup_rising"]);
    assert_eq!(titles(&flip_flop, "RN"), ["CK recovery_rising", "CK removal_rising", "RN min_pulse_width"]);
    assert_eq!(titles(&flip_flop, "CK"), ["CK min_pulse_width"]);
    // Only the release of the clear races with the clock, and only a low pulse clears.
    for group in pin(&flip_flop, "RN").all("timing") {
        let wanted = if title(group).starts_with("RN") { [0, 1] } else { [1, 0] };
        assert_eq!(["rise_constraint", "fall_constraint"].map(|edge| group.all(edge).count()), wanted);
    }
    let [recovery, removal] =
        ["CK recovery_rising", "CK removal_rising"].map(|it| table(&flip_flop, "RN", it, "rise_constraint"));
    assert!(recovery.iter().zip(&removal).all(|(before, after)| before + after > 0.0), "the window has a width");

    assert_eq!(titles(&Case::new("LATCH").liberty(), "D"), ["G hold_falling", "G setup_falling"]);
    assert_eq!(titles(&Case::new("CLOCKGATE").liberty(), "EN"), ["CK hold_rising", "CK setup_rising"]);
}

#[test]
fn a_delay_before_the_data_pin_moves_from_hold_to_setup() {
    // The slew is about that of the delay's output, so that both flip-flops see the same edge.
    let [plain, late, delay] = ["DFF", "LATEDATA", "DELAY"].map(|name| {
        let mut case = Case::new(name);
        case.conditions.grid = Some(Grid::new(vec![1.5 * PS], vec![0.1 * FF]));
        case.liberty()
    });
    for edge in ["rise", "fall"] {
        let wanted = table(&delay, "Y", "A combinational positive_unate", &format!("cell_{edge}"))[0];
        let shift = |title| [&late, &plain].map(|cell| table(cell, "D", title, &format!("{edge}_constraint"))[0]);
        let ([late_setup, setup], [late_hold, hold]) = (shift("CK setup_rising"), shift("CK hold_rising"));
        assert_near(late_setup - setup, wanted, 0.25);
        assert_near(hold - late_hold, wanted, 0.25);
    }
}

/// Whether the flip-flop ends high. It first stores a zero. `D` and `CK` then toggle at these times in ps, which
/// are the middles of edges with a slew of 5 ps.
fn ends_high(case: &Case, data: &[f64], clock: &[f64]) -> bool {
    let toggling = |name: &str, middles: &[f64]| {
        let edge = |(index, middle): (usize, &f64)| {
            let from = 0.7 * (index % 2) as f64;
            [((middle - 5.0 / 1.2) * PS, from), ((middle + 5.0 / 1.2) * PS, 0.7 - from)]
        };
        Wave { net: NetId::new(case.net(name)), points: middles.iter().enumerate().flat_map(edge).collect() }
    };
    let mut bench = Bench::new(&case.network, 0.7, 1000.0 * PS);
    bench.sources = vec![toggling("D", data), toggling("CK", &[&[100.0, 200.0], clock].concat())];
    bench.probes.push(NetId::new(case.net("Q")));
    bench.loads.push((bench.probes[0], 0.5 * FF));
    let waveforms = run(Simulator::Builtin, &bench, &Devices::builtin(25.0)).unwrap();
    waveforms.voltages[0].last().unwrap() > &0.35
}

#[test]
fn a_flip_flop_works_at_its_constraints_and_fails_somewhat_inside_them() {
    let case = Case::new("DFF");
    let cell = case.liberty();
    let setup = table(&cell, "D", "CK setup_rising", "rise_constraint")[0];
    assert!(ends_high(&case, &[500.0 - setup], &[500.0]));
    assert!(!ends_high(&case, &[500.0 - setup + 3.0], &[500.0]));
    let hold = table(&cell, "D", "CK hold_rising", "fall_constraint")[0];
    assert!(ends_high(&case, &[300.0, 500.0 + hold], &[500.0]));
    assert!(!ends_high(&case, &[300.0, 500.0 + hold - 3.0], &[500.0]));
    let width = table(&cell, "CK", "CK min_pulse_width", "rise_constraint")[0];
    assert!(ends_high(&case, &[300.0], &[500.0, 500.0 + width + 0.001]));
}

#[test]
fn a_pulse_is_limited_by_the_cell_when_its_edges_are_fast_and_by_its_edges_when_slow() {
    let mut case = Case::new("DFF");
    case.conditions.grid = Some(Grid::new(vec![0.6 * PS, 120.0 * PS], vec![0.5 * FF]));
    let cell = case.liberty();
    for edge in ["rise_constraint", "fall_constraint"] {
        let widths = table(&cell, "CK", "CK min_pulse_width", edge);
        assert!(widths[0] > 2.0 && widths[0] < 20.0, "{widths:?}");
        assert_near(widths[1], 200.0, 1e-4);
    }
}
