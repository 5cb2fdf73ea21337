//! The built-in rule files.

pub const DEFAULT_PRESET: &str = "probe3";

const STRICT: &str = include_str!("../presets/probe3-strict.toml");
const GT2N: &str = include_str!("../presets/gt2n.toml");

/// Each with its files, which are laid in turn over the declared defaults. Those are the default preset.
pub(crate) const PRESETS: [(&str, &[&str]); 6] = [
    (DEFAULT_PRESET, &[]),
    ("probe3-strict", &[STRICT]),
    ("probe3-routable", &[STRICT, include_str!("../presets/probe3-routable.toml")]),
    ("probe3-3f5t", &[include_str!("../presets/probe3-3f5t.toml")]),
    ("gt2n", &[GT2N]),
    ("gt2n-w31", &[GT2N, include_str!("../presets/gt2n-w31.toml")]),
];

pub fn preset_names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|preset| preset.0)
}
