//! The built-in rule files.

pub const DEFAULT_PRESET: &str = "probe3";

/// Each lists what differs from the default preset, which has every dimension.
pub(crate) const PRESETS: [(&str, &str); 3] = [
    (DEFAULT_PRESET, include_str!("../presets/probe3.toml")),
    ("probe3-strict", include_str!("../presets/probe3-strict.toml")),
    ("probe3-3f5t", include_str!("../presets/probe3-3f5t.toml")),
];

/// The keys that enter a cache key only when they differ from their value here.
pub(crate) const OPTIONAL: &str = include_str!("../presets/optional.toml");
/// The keys that say how to read a netlist, and what to report about it.
pub(crate) const READING: &str = include_str!("../presets/reading.toml");

/// The starts of the keys that cannot change which layout of a circuit is the best.
pub(crate) const UNKEYED: [&str; 8] =
    ["cell.same_width", "gds.", "lint.", "netlist.", "search.", "supply.ground", "supply.power", "worker."];

pub fn preset_names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|preset| preset.0)
}
