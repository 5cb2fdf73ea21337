//! The attributes by which synthesis and clock-tree tools know an integrated clock gate.

use gearcell_logic::{ClockGate, Gating};
use gearcell_netlist::NetId;

use crate::Interface;

/// How libraries start the name of the pin that turns a scan test on.
const TEST_NAMES: [&str; 5] = ["TE", "SE", "SC", "TM", "TST"];

pub(super) fn has_test_name(pin: &str) -> bool {
    TEST_NAMES.iter().any(|start| pin.to_ascii_uppercase().starts_with(start))
}

pub(super) struct Attributes {
    /// The value of `clock_gating_integrated_cell`.
    pub kind: String,
    /// Each pin, with the attribute that is true on it.
    pub roles: Vec<(NetId, &'static str)>,
}

pub(super) fn attributes(gate: &ClockGate, interface: &Interface) -> Attributes {
    let edge = if gate.rests_low { "latch_posedge" } else { "latch_negedge" };
    let (kind, enables, test) = match &gate.gating {
        Gating::Enable(enable) => (edge.to_owned(), vec![*enable], None),
        Gating::Either([first, second]) => {
            // The two act alike, so a wrong choice only swaps which of them a tool wires to which net.
            let is_test = |net| has_test_name(&interface.pin(net).name);
            let [enable, test] = if is_test(*first) && !is_test(*second) { [second, first] } else { [first, second] };
            (format!("{edge}_precontrol"), vec![*enable], Some(*test))
        }
        Gating::Bypassed { enable, test } => (format!("{edge}_postcontrol"), vec![*enable], Some(*test)),
        Gating::Other(enables) => ("generic".to_owned(), enables.clone(), None),
        _ => ("generic".to_owned(), Vec::new(), None),
    };
    let mut roles = vec![(gate.clock, "clock_gate_clock_pin"), (gate.output, "clock_gate_out_pin")];
    roles.extend(enables.into_iter().map(|net| (net, "clock_gate_enable_pin")));
    roles.extend(test.map(|net| (net, "clock_gate_test_pin")));
    Attributes { kind, roles }
}
