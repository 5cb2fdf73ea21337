use serde::{Deserialize, Serialize};

/// A drawn layer, in order from the bottom up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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
}

/// Each layer with its key in the `gds` table and its name in drawings.
const NAMES: [(Layer, &str, &str); 22] = [
    (Layer::Boundary, "boundary", "boundary"),
    (Layer::Substrate, "substrate", "substrate"),
    (Layer::Well, "well", "well"),
    (Layer::NSelect, "n_select", "N select"),
    (Layer::PSelect, "p_select", "P select"),
    (Layer::Fin, "fin", "fin"),
    (Layer::Active, "active", "active"),
    (Layer::Gate, "gate", "gate"),
    (Layer::GateCut, "gate_cut", "gate cut"),
    (Layer::Sdt, "sdt", "SDT"),
    (Layer::Lisd, "lisd", "LISD"),
    (Layer::Lig, "lig", "LIG"),
    (Layer::Contact, "contact", "CA"),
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

impl Layer {
    pub fn all() -> impl Iterator<Item = Layer> {
        NAMES.iter().map(|entry| entry.0)
    }

    /// Its name in rule files.
    pub fn key(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// Its name in drawings, LEF files and messages.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].2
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

/// A layer of square cuts that joins a metal to what lies below it.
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
