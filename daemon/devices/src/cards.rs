//! BSIM-CMG model cards, in the form that the model's Verilog-A takes.

use std::collections::BTreeMap;

use gearcell_netlist::Polarity;
use serde::{Deserialize, Serialize};

/// The cards of one corner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cards {
    #[serde(with = "crate::exact")]
    pub celsius: f64,
    /// By name, in lower case.
    pub models: BTreeMap<String, Card>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Card {
    pub polarity: Polarity,
    /// Such as `eot=6e-10 type=1`: plain numbers, under names that the Verilog-A has.
    pub parameters: String,
}

impl Card {
    /// Whether the fifth terminal needs a node of its own. Otherwise it is grounded.
    pub fn heats_itself(&self) -> bool {
        self.parameters.split(' ').any(|parameter| parameter == "shmod=1")
    }
}

impl Cards {
    /// The card for a transistor of this model, whose name is in lower case.
    pub fn card(&self, model: &str, polarity: Polarity) -> Result<&Card, String> {
        let card = self.models.get(model).ok_or_else(|| format!("there is no card for the model `{model}`"))?;
        if card.polarity != polarity {
            return Err(format!(
                "the card of `{model}` is {:?}MOS, and the cell uses it as {polarity:?}MOS",
                card.polarity
            ));
        }
        Ok(card)
    }
}
