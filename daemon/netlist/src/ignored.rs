//! The parameters of a transistor that no layout shows, by whether that matters.

/// They describe a layout that an extractor has measured or a schematic has estimated, or they are
/// options of a simulation. A new layout has its own. Digits at the end of a name do not count.
#[rustfmt::skip]
const HARMLESS: [&str; 62] = [
    "acnqsmod", "ad", "adej", "adeo", "area", "as", "asej", "aseo", "dfm_flag", "dtemp", "geo", "geomod", "ic", "isnoisy",
    "ld", "lrsd", "ls", "min", "mismatch", "mismatchflag", "ngcon", "nrd", "nrs", "off", "panw", "pd", "pdej", "pdeo",
    "perim", "ps", "psej", "pseo", "rbodymod", "rdc", "region", "rey", "rex", "rgatemod", "rgeomod", "rsc", "sa", "sapb",
    "sb", "sc", "sca", "scb", "scc", "sd", "sigma", "sodx", "sody", "spa", "spba", "spiceprefix", "temp", "topography",
    "trise", "trnqsmod", "x", "xgw", "y", "mm_ok",
];
/// They multiply the devices in series or in parallel, or their strength. At 1 they change nothing.
#[rustfmt::skip]
const FACTORS: [&str; 22] = [
    "factuo", "ids0mult", "mulid0", "mulu0", "n_stack", "nfing", "nfinger", "nfingers", "nr", "ns", "nseg", "nser",
    "nseries", "nsheet", "nsheets", "nstack", "segments", "series", "stack", "stacked", "stacks", "u0mult",
];
/// They shift the threshold or give a dimension. At 0 they change nothing.
const SHIFTS: [&str; 12] =
    ["delvt0", "delvto", "delvtrand", "dl", "dvt", "dvth", "dvtshift", "dw", "fpitch", "hfin", "tfin", "vth0"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    None,
    /// It changes the device, unless it has this value.
    UnlessAt(f64),
    /// A design kit's own, which may do anything.
    Unknown,
}

/// Of a parameter that is neither a size nor the length.
pub(crate) fn effect(name: &str) -> Effect {
    let is_in = |name: &str, names: &[&str]| names.iter().any(|known| name.eq_ignore_ascii_case(known));
    if is_in(name.trim_end_matches(|c: char| c.is_ascii_digit()), &HARMLESS) {
        Effect::None
    } else if is_in(name, &FACTORS) {
        Effect::UnlessAt(1.0)
    } else if is_in(name, &SHIFTS) {
        Effect::UnlessAt(0.0)
    } else {
        Effect::Unknown
    }
}
