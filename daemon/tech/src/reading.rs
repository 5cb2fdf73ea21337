//! The keys that are about netlists, diagnostics and workers, and not about layouts.

use crate::Settings;
use crate::rule::kinds::{at_least, flag, metres_or_none, names, nanometres_or_none};
use crate::rule::{Keys, READING, declare, setting};

declare! {
    /// Its lengths are in metres, and are `None` where their keys are 0.
    #[derive(Clone, Debug, Default, PartialEq)]
    #[non_exhaustive]
    pub struct Reading {
        /// Ground, then power.
        pub supplies: [Vec<String>; 2] = names([
            setting("netlist.ground", r#"["VSS", "VGND", "GND"]"#)
                .about("Further names of the ground supply. Each may also end in `!`."),
            setting("netlist.power", r#"["VDD", "VPWR", "VCC"]"#)
                .about("Further names of the power supply. Each may also end in `!`."),
        ]).for_sides(),
        /// Whether the supplies are called `supply.power` and `supply.ground` in every view, however a netlist spells
        /// them.
        pub rename_supplies: bool = flag([setting("netlist.rename_supplies", false)]),
        /// The NMOS bulk, then the PMOS bulk.
        pub wells: [Vec<String>; 2] = names([
            setting("netlist.p_well", r#"["VNB", "VPW", "VBN", "VBB", "VSUBS"]"#)
                .about("Names of the NMOS bulk, which is drawn on ground."),
            setting("netlist.n_well", r#"["VPB", "VNW", "VBP", "VPP"]"#)
                .about("Names of the PMOS bulk, which is drawn on the power supply."),
        ]).for_sides(),
        /// NMOS, then PMOS.
        pub models: [Vec<String>; 2] = names([
            setting("netlist.nmos", "[]")
                .about("Models that are NMOS, as names or globs, where neither their name nor a `.MODEL` says so."),
            setting("netlist.pmos", "[]")
                .about("Models that are PMOS, as names or globs, where neither their name nor a `.MODEL` says so."),
        ]).for_sides(),
        /// The nanometres of `w` that make one finger, without `nfin`. At 0, each of `nf` × `m` is one finger.
        pub finger_width: Option<f64> = nanometres_or_none([setting("netlist.finger_width", 0)]),
        /// The metres in one unit of `w`, such as 1e-6. At 0, `.OPTION SCALE` decides.
        pub scale: Option<f64> = metres_or_none([setting("netlist.scale", 0)]),
        /// Whether `a` and `A` are two nets in SPICE and CDL, as they are in Virtuoso and in Spectre.
        pub case_sensitive: bool = flag([setting("netlist.case_sensitive", false)]),
        /// Whether capacitors are left out and resistors are shorts, as an extracted netlist needs.
        pub drop_parasitics: bool = flag([setting("netlist.drop_parasitics", false)]),
        /// Whether every variant of a cell is made as wide as the widest, so that a placer can swap them.
        pub same_width: bool = flag([setting("cell.same_width", false).per_cell()]),
        /// Transistors whose stacks are drawn as given, and nets that are, whatever the other `topology` keys allow.
        pub pinned: Vec<String> = names([setting("topology.pinned", "[]").per_cell()]),
        /// The codes of the diagnostics to silence.
        pub allow: Vec<String> = names([setting("lint.allow", "[]").per_cell()]),
        /// A pin that can be reached on fewer M1 tracks is reported.
        pub min_access_points: usize = at_least(1, [setting("lint.min_access_points", 2).per_cell()]),
        /// The sweep narrows to stay below this. A search that passes it is stopped, and keeps its best layout.
        pub memory_mb: u64 = at_least(1, [setting("worker.memory_mb", 4096).per_cell()]),
    }
}

impl Settings {
    /// A key with an error reads as empty or zero. [`Settings::technology`] reports it.
    pub fn reading(&self) -> Reading {
        READING.read(&mut Keys { settings: self, errors: &mut Vec::new() })
    }
}
