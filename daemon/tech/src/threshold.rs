//! Threshold flavours. A cell has one, whose layer lies over all of it.

use serde::{Deserialize, Serialize};

use crate::rule::kinds::{flavours, word_or_none};
use crate::rule::{declare, setting};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flavour {
    pub name: String,
    /// `None` for the flavour that a transistor has without any layer.
    pub gds_layer: Option<u16>,
}

declare! {
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Threshold {
        /// The threshold flavours, each with its GDS layer if it has one. A cell has the one that is a word of its
        /// models' names, or else the first.
        pub flavours: Vec<Flavour> = flavours([setting("threshold.flavours", "[]")]),
        /// Unless it is empty, the flavour to draw, whatever the models' names say.
        pub chosen: String = word_or_none([setting("threshold.flavour", r#""""#).per_cell()]),
    }
}

impl Threshold {
    /// The flavour of a cell with these models. `None` if the technology has no flavours.
    pub fn of_cell<'a>(&self, models: impl IntoIterator<Item = &'a str>) -> Option<&Flavour> {
        let of_models = || models.into_iter().find_map(|model| self.of_model(model));
        self.named(&self.chosen).or_else(of_models).or(self.flavours.first())
    }

    /// The flavour that is a word of the model's name, as in `nmos_lvt`.
    pub fn of_model(&self, model: &str) -> Option<&Flavour> {
        words(model).find_map(|word| self.named(word))
    }

    pub fn named(&self, name: &str) -> Option<&Flavour> {
        self.flavours.iter().find(|flavour| flavour.name.eq_ignore_ascii_case(name))
    }

    /// What `model` is called as it is drawn: `nmos_lvt` is `nmos_svt` if that flavour is chosen.
    pub fn drawn_model(&self, model: &str) -> String {
        let word = words(model).find(|word| self.named(word).is_some());
        let (Some(word), Some(chosen)) = (word, self.named(&self.chosen)) else { return model.to_owned() };
        let start = word.as_ptr().addr() - model.as_ptr().addr();
        format!("{}{}{}", &model[..start], chosen.name, &model[start + word.len()..])
    }
}

fn words(model: &str) -> impl Iterator<Item = &str> {
    model.split(|c: char| !c.is_ascii_alphanumeric())
}
