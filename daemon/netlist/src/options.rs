//! What reading needs to know about the technology, and about the habits of a library.

use std::hash::{Hash, Hasher};

use globset::{GlobBuilder, GlobSet};

use crate::Polarity;

/// Arrays of two hold the NMOS side, with ground, and then the PMOS side, with power.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub power: String,
    pub ground: String,
    pub fins_per_finger: u32,
    /// Whether the technology has fins. If not, a transistor needs no size, and is then `nf` × `m` fingers.
    pub has_fins: bool,
    /// Further names of the supplies.
    pub supplies: [Vec<String>; 2],
    /// The names of the bulk nets.
    pub wells: [Vec<String>; 2],
    /// The metres of `w` that make one finger.
    pub finger_width: Option<f64>,
    /// The metres in one unit of `w`. It overrides `.OPTION SCALE`.
    pub scale: Option<f64>,
    /// In metres. If it is set, a netlist with other gate lengths is told so.
    pub gate_length: Option<f64>,
    /// Whether `a` and `A` are two nets in SPICE and CDL, as they always are in Spectre.
    pub case_sensitive: bool,
    /// Whether capacitors are left out and resistors are shorts. Otherwise they are errors.
    pub drop_parasitics: bool,
    patterns: [Vec<String>; 2],
    models: [GlobSet; 2],
}

const POLARITIES: [Polarity; 2] = [Polarity::N, Polarity::P];

impl Options {
    pub fn new(power: &str, ground: &str, fins_per_finger: u32) -> Options {
        Options {
            power: power.to_owned(),
            ground: ground.to_owned(),
            fins_per_finger,
            has_fins: true,
            supplies: Default::default(),
            wells: Default::default(),
            finger_width: None,
            scale: None,
            gate_length: None,
            case_sensitive: false,
            drop_parasitics: false,
            patterns: Default::default(),
            models: Default::default(),
        }
    }

    /// Declares the models of each polarity. A pattern that is no glob stands for itself.
    pub fn set_models(&mut self, patterns: &[Vec<String>; 2]) {
        let glob = |text: &str| GlobBuilder::new(text).case_insensitive(true).build().ok();
        self.patterns.clone_from(patterns);
        self.models = patterns.each_ref().map(|patterns| {
            let globs = patterns.iter().filter_map(|text| glob(text).or_else(|| glob(&globset::escape(text))));
            GlobSet::new(globs).unwrap_or_default()
        });
    }

    pub(crate) fn hash_into(&self, hasher: &mut impl Hasher) {
        let Options {
            power,
            ground,
            fins_per_finger,
            has_fins,
            supplies,
            wells,
            finger_width,
            scale,
            gate_length,
            case_sensitive,
            drop_parasitics,
            patterns,
            models: _,
        } = self;
        let lengths = [finger_width, scale, gate_length].map(|length| length.map(f64::to_bits));
        let flags = [has_fins, case_sensitive, drop_parasitics];
        (power, ground, fins_per_finger, supplies, wells, lengths, flags, patterns).hash(hasher);
    }

    pub(crate) fn polarity_of(&self, model: &str) -> Option<Polarity> {
        POLARITIES.into_iter().find(|&polarity| self.models[polarity as usize].is_match(model))
    }

    pub(crate) fn supply_name(&self, side: Polarity) -> &str {
        [&self.ground, &self.power][side as usize]
    }

    /// The side whose supply goes by this name.
    pub(crate) fn supply_side(&self, name: &str) -> Option<Polarity> {
        let chosen = POLARITIES.into_iter().find(|&side| same_supply(self.supply_name(side), name));
        // Virtuoso makes a pin of an inherited connection, and names it `inh_vdd` or the like.
        chosen.or_else(|| listed_side(&self.supplies, name.strip_prefix("inh_").unwrap_or(name)))
    }

    pub(crate) fn well_side(&self, name: &str) -> Option<Polarity> {
        listed_side(&self.wells, name)
    }
}

fn listed_side(lists: &[Vec<String>; 2], name: &str) -> Option<Polarity> {
    POLARITIES.into_iter().find(|&side| lists[side as usize].iter().any(|listed| same_supply(listed, name)))
}

/// Schematic editors mark a global net with `!`.
pub(crate) fn same_supply(a: &str, b: &str) -> bool {
    a.trim_end_matches('!').eq_ignore_ascii_case(b.trim_end_matches('!'))
}
