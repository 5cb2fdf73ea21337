//! The built-in rule files.

pub const DEFAULT_PRESET: &str = "probe3";

/// Each lists what differs from the declared defaults, which are the default preset.
pub(crate) const PRESETS: [(&str, &str); 3] = [
    (DEFAULT_PRESET, ""),
    ("probe3-strict", include_str!("../presets/probe3-strict.toml")),
    ("probe3-3f5t", include_str!("../presets/probe3-3f5t.toml")),
];

pub fn preset_names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|preset| preset.0)
}
