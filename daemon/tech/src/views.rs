//! The keys that make GDS, LEF and Liberty files fit beside those of a design kit.

use serde::{Deserialize, Serialize};

use crate::declarations::GDS_NUMBERS;
use crate::rule::kinds::{count, flag, layer_names, name_ending, word};
use crate::rule::{declare, optional, setting};
use crate::{Flavour, Layer, Length, Technology};

pub const DEFAULT_SITE: &str = "coresite";
/// In a suffix, it stands for the name of the cell's threshold flavour.
pub(crate) const FLAVOUR_MARK: &str = "{flavour}";
const LENGTH_UNITS_PER_UM: i32 = 1000 * Length::UNITS_PER_NM;

declare! {
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Views {
        /// The GDS datatype of the boundary.
        pub boundary_datatype: u16 = count(GDS_NUMBERS, [setting("gds.boundary_datatype", 0)]),
        /// The database units in a micrometre, in GDS and LEF. Wires end on whole ones.
        pub units_per_um: u32 = count(1000..=20000, [optional("gds.units_per_um", LENGTH_UNITS_PER_UM).exact()]),
        /// Whether each label has the rectangle of its wire on its datatype. With `pins.m1_only`, a LEF pin then
        /// starts at M1.
        pub pin_shapes: bool = flag([setting("pins.shapes", false)]),
        /// The name of the site in LEF.
        pub site: String = word([setting("names.site", format!("{DEFAULT_SITE:?}"))]),
        /// The kit's own names for layers, in LEF files and drawings.
        pub layer_names: Vec<(Layer, String)> = layer_names([setting("names.layers", "[]")]),
        /// What follows the name of each cell in the files that are written. `{flavour}` is its threshold flavour.
        pub suffix: String = name_ending([setting("names.suffix", r#""""#)]),
        /// What follows the name of each cell in the kit's own GDS, so that `verify` finds it and knows its flavour.
        pub kit_suffix: String = name_ending([setting("names.kit_suffix", r#""""#)]),
    }
}

impl Views {
    /// The least length that is a whole number of database units.
    pub fn grid(&self) -> Length {
        let micrometre = Length::from_units(LENGTH_UNITS_PER_UM);
        Length::from_units(micrometre / micrometre.gcd(Length::from_units(self.units_per_um as i32)))
    }

    /// In database units. `None` if it is off their grid.
    pub fn in_units(&self, length: Length) -> Option<i32> {
        let units = i64::from(length.units()) * i64::from(self.units_per_um) / i64::from(LENGTH_UNITS_PER_UM);
        i32::try_from(units).ok().filter(|_| length % self.grid() == Length::ZERO)
    }

    /// `names.suffix`, for a cell of this flavour.
    pub fn suffix_for(&self, flavour: Option<&Flavour>) -> String {
        filled(&self.suffix, flavour)
    }

    /// `names.kit_suffix`, for a cell of this flavour.
    pub fn kit_suffix_for(&self, flavour: Option<&Flavour>) -> String {
        filled(&self.kit_suffix, flavour)
    }
}

fn filled(suffix: &str, flavour: Option<&Flavour>) -> String {
    suffix.replace(FLAVOUR_MARK, flavour.map_or("", |flavour| &flavour.name))
}

impl Technology {
    /// Its name in drawings and LEF files.
    pub fn layer_name(&self, layer: Layer) -> &str {
        self.views.layer_names.iter().rfind(|entry| entry.0 == layer).map_or(layer.name(), |entry| &entry.1)
    }
}
