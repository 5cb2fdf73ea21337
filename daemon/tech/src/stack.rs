//! The layer stack: how high, thick and resistive each conductor is. Only extraction reads it.
//!
//! The defaults are those of PROBE3.0's ICT file. It has neither LISD nor the height of a contact,
//! so those are guesses.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rule::kinds::amount;
use crate::rule::{declare, setting};
use crate::{Cut, Metal};

/// A physical quantity that is not negative, held in millionths so that technologies compare exactly.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Amount(u64);

impl Amount {
    pub(crate) fn new(value: f64) -> Amount {
        Amount((value * 1e6).round() as u64)
    }

    /// In the unit of its key.
    pub fn value(self) -> f64 {
        self.0 as f64 / 1e6
    }
}

impl fmt::Debug for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value(), f)
    }
}

declare! {
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Stack {
        pub gate: Conductor = Conductor::declared("stack.gate"),
        /// LIG has these figures too.
        pub lisd: Conductor = Conductor::declared("stack.lisd"),
        pub m0: Conductor = Conductor::declared("stack.m0"),
        pub m1: Conductor = Conductor::declared("stack.m1"),
        pub m2: Conductor = Conductor::declared("stack.m2"),
        pub m3: Conductor = Conductor::declared("stack.m3"),
        pub m4: Conductor = Conductor::declared("stack.m4"),
        /// The least nanometres from the top of a gate or of LISD up to M0. One that is thicker is cut off there.
        pub contact_thickness: Amount = amount(1.0..=1e4, [setting("stack.contact.thickness", 24)]),
        /// The ohms of one cut, from the contact up.
        pub(crate) cut_resistances: Vec<Amount> = amount(0.0..=1e6, [
            setting("stack.contact.resistance", 50).about("The ohms of one contact."),
            setting("stack.v0.resistance", 50).about("The ohms of one V0."),
            setting("stack.v1.resistance", 50).about("The ohms of one V1."),
            setting("stack.v2.resistance", 50).about("The ohms of one V2."),
            setting("stack.v3.resistance", 50).about("The ohms of one V3."),
        ]).collect(|_, ohms| ohms),
        /// The ohms of one via above M4, in a block.
        pub upper_via_resistance: Amount = amount(0.0..=1e6, [setting("stack.v4.resistance", 5)]),
        /// The ohms of one gate contact, if those have a layer of their own.
        #[serde(default)]
        pub gate_contact_resistance: Amount = amount(0.0..=1e6, [setting("stack.gate_contact.resistance", 50)]),
        #[serde(default)]
        pub device: DeviceParasitics = DeviceParasitics::declared(""),
        #[serde(default)]
        pub backside: Backside = Backside::declared(""),
    }

    /// What lies between a transistor and its contacts, for model cards that leave it out.
    #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct DeviceParasitics {
        /// The attofarads from the gate of a finger to its source, and to its drain, beyond those of its model.
        pub gate_capacitance: Amount = amount(0.0..=1e4, [setting("stack.device.gate_capacitance", 0)]),
        /// The attofarads from a source or drain to its bulk, beyond those of the models. Fingers that abut share them.
        pub diffusion_capacitance: Amount = amount(0.0..=1e4, [setting("stack.device.diffusion_capacitance", 0)]),
        /// The ohms from a source or drain up to its LISD.
        pub contact_resistance: Amount = amount(0.0..=1e6, [setting("stack.device.contact_resistance", 0)]),
    }

    /// The way from behind the transistors to the supplies, if the rails are buried.
    #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Backside {
        /// The ohms of one via from LISD to a buried rail.
        pub rail_via_resistance: Amount = amount(0.0..=1e6, [setting("stack.rail_via.resistance", 50)]),
        /// The ohms of one square of a buried rail, in a block.
        pub rail_sheet_resistance: Amount = amount(0.0..=1e6, [setting("stack.buried_rail.sheet_resistance", 1)]),
        /// The ohms of one square of each metal behind a buried rail, in a block.
        pub sheet_resistance: Amount = amount(0.0..=1e6, [setting("stack.backside.sheet_resistance", 1)]),
        /// The ohms of one via behind a buried rail, in a block.
        pub via_resistance: Amount = amount(0.0..=1e6, [setting("stack.backside.via_resistance", 25)]),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Conductor {
        /// The nanometres from the substrate up to the bottom of the {layer} layer.
        pub height: Amount = amount(1.0..=1e5, [
            setting("stack.gate.height", 61),
            setting("stack.lisd.height", 61),
            setting("stack.m0.height", 142),
            setting("stack.m1.height", 190),
            setting("stack.m2.height", 250),
            setting("stack.m3.height", 298),
            setting("stack.m4.height", 346),
        ]),
        /// The nanometres from the bottom of the {layer} layer to its top.
        pub thickness: Amount = amount(1.0..=1e4, [
            setting("stack.gate.thickness", 81),
            setting("stack.lisd.thickness", 57),
            setting("stack.m0.thickness", 24),
            setting("stack.m1.thickness", 30),
            setting("stack.m2.thickness", 24),
            setting("stack.m3.thickness", 24),
            setting("stack.m4.thickness", 64),
        ]),
        /// The ohms of one square of the {layer} layer.
        pub sheet_resistance: Amount = amount(0.0..=1e6, [
            setting("stack.gate.sheet_resistance", 1.167),
            setting("stack.lisd.sheet_resistance", 3.612),
            setting("stack.m0.sheet_resistance", 3.612),
            setting("stack.m1.sheet_resistance", 15),
            setting("stack.m2.sheet_resistance", 4.816),
            setting("stack.m3.sheet_resistance", 4.816),
            setting("stack.m4.sheet_resistance", 1.167),
        ]),
        /// The relative permittivity of the dielectric around the {layer} layer.
        pub permittivity: Amount = amount(1.0..=100.0, [
            setting("stack.gate.permittivity", 3.9),
            setting("stack.lisd.permittivity", 3.9),
            setting("stack.m0.permittivity", 3),
            setting("stack.m1.permittivity", 2.7),
            setting("stack.m2.permittivity", 2.7),
            setting("stack.m3.permittivity", 2.7),
            setting("stack.m4.permittivity", 2.5),
        ]),
    }
}

impl Stack {
    pub fn metal(&self, metal: Metal) -> &Conductor {
        [&self.m0, &self.m1, &self.m2, &self.m3, &self.m4][metal as usize]
    }

    /// In ohms.
    pub fn cut_resistance(&self, cut: Cut) -> f64 {
        self.cut_resistances[cut as usize].value()
    }

    /// The height in nanometres at which gates and LISD end at the latest, and contacts start.
    pub fn contact_bottom(&self) -> f64 {
        self.m0.height.value() - self.contact_thickness.value()
    }
}

impl Conductor {
    /// In nanometres above the substrate.
    pub fn top(&self) -> f64 {
        self.height.value() + self.thickness.value()
    }
}

/// The stack of the default preset.
impl Default for Stack {
    fn default() -> Stack {
        crate::Settings::default().technology().expect("the default preset is valid").stack
    }
}
