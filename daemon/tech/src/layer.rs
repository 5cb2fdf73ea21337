use serde::{Deserialize, Serialize};

/// A drawn layer. Layers compare from the bottom up, which is not the order that they stand in here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Layer {
    Boundary,
    /// Holds only the ground label.
    Substrate,
    Well,
    NSelect,
    PSelect,
    Fin,
    Active,
    Gate,
    GateCut,
    Sdt,
    Lisd,
    Lig,
    Contact,
    M0,
    V0,
    M1,
    V1,
    M2,
    V2,
    M3,
    V3,
    M4,
    /// The layer of the cell's threshold flavour, whichever that is.
    Threshold,
    BuriedRail,
    /// Joins LISD to a buried rail.
    RailVia,
    /// Marks a gate that makes no transistor.
    Dummy,
    /// Joins a gate straight to M0, where there is no LIG.
    GateContact,
}

/// From the bottom up, each layer with its key in the `gds` table and its name in drawings.
const NAMES: [(Layer, &str, &str); 27] = [
    (Layer::Boundary, "boundary", "boundary"),
    (Layer::Substrate, "substrate", "substrate"),
    (Layer::Well, "well", "well"),
    (Layer::NSelect, "n_select", "N select"),
    (Layer::PSelect, "p_select", "P select"),
    (Layer::Threshold, "threshold", "threshold"),
    (Layer::BuriedRail, "buried_rail", "BPR"),
    (Layer::RailVia, "rail_via", "rail via"),
    (Layer::Fin, "fin", "fin"),
    (Layer::Active, "active", "active"),
    (Layer::Gate, "gate", "gate"),
    (Layer::Dummy, "dummy", "dummy"),
    (Layer::GateCut, "gate_cut", "gate cut"),
    (Layer::Sdt, "sdt", "SDT"),
    (Layer::Lisd, "lisd", "LISD"),
    (Layer::Lig, "lig", "LIG"),
    (Layer::Contact, "contact", "CA"),
    (Layer::GateContact, "gate_contact", "gate contact"),
    (Layer::M0, "m0", "M0"),
    (Layer::V0, "v0", "V0"),
    (Layer::M1, "m1", "M1"),
    (Layer::V1, "v1", "V1"),
    (Layer::M2, "m2", "M2"),
    (Layer::V2, "v2", "V2"),
    (Layer::M3, "m3", "M3"),
    (Layer::V3, "v3", "V3"),
    (Layer::M4, "m4", "M4"),
];

/// The place of each layer in `NAMES`, by its discriminant.
const LEVELS: [usize; NAMES.len()] = {
    let (mut levels, mut level) = ([0; NAMES.len()], 0);
    while level < NAMES.len() {
        levels[NAMES[level].0 as usize] = level;
        level += 1;
    }
    levels
};

impl Layer {
    /// Those with a GDS number of their own, from the bottom up. `Threshold` has one for each flavour.
    pub fn all() -> impl Iterator<Item = Layer> {
        NAMES.iter().map(|entry| entry.0).filter(|&layer| layer != Layer::Threshold)
    }

    pub(crate) fn with_key(key: &str) -> Option<Layer> {
        Layer::all().find(|layer| layer.key() == key)
    }

    /// Its name in rule files.
    pub fn key(self) -> &'static str {
        NAMES[self.level()].1
    }

    /// Its name in messages. Drawings and LEF files have [`Technology::layer_name`](crate::Technology::layer_name).
    pub fn name(self) -> &'static str {
        NAMES[self.level()].2
    }

    fn level(self) -> usize {
        LEVELS[self as usize]
    }
}

impl Ord for Layer {
    fn cmp(&self, other: &Layer) -> std::cmp::Ordering {
        self.level().cmp(&other.level())
    }
}

impl PartialOrd for Layer {
    fn partial_cmp(&self, other: &Layer) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// A routing layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Metal {
    M0,
    M1,
    M2,
    M3,
    M4,
}

impl Metal {
    /// Those of every technology. `Technology::metals` has any further ones too.
    pub const ALL: [Metal; 3] = [Metal::M0, Metal::M1, Metal::M2];
    pub(crate) const STACK: [Metal; 5] = [Metal::M0, Metal::M1, Metal::M2, Metal::M3, Metal::M4];

    pub fn layer(self) -> Layer {
        [Layer::M0, Layer::M1, Layer::M2, Layer::M3, Layer::M4][self as usize]
    }

    pub fn is_vertical(self) -> bool {
        matches!(self, Metal::M1 | Metal::M3)
    }
}

/// A layer of cuts that joins a metal to what lies below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cut {
    Contact,
    V0,
    V1,
    V2,
    V3,
}

impl Cut {
    /// Those of every technology. `Technology::cuts` has any further ones too.
    pub const ALL: [Cut; 3] = [Cut::Contact, Cut::V0, Cut::V1];
    pub(crate) const STACK: [Cut; 5] = [Cut::Contact, Cut::V0, Cut::V1, Cut::V2, Cut::V3];

    pub fn layer(self) -> Layer {
        [Layer::Contact, Layer::V0, Layer::V1, Layer::V2, Layer::V3][self as usize]
    }

    /// The metals that must enclose it, from the bottom up.
    pub fn metals(self) -> &'static [Metal] {
        match self {
            Cut::Contact => &[Metal::M0],
            Cut::V0 => &[Metal::M0, Metal::M1],
            Cut::V1 => &[Metal::M1, Metal::M2],
            Cut::V2 => &[Metal::M2, Metal::M3],
            Cut::V3 => &[Metal::M3, Metal::M4],
        }
    }
}
