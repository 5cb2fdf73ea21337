//! The directives that say what a model is, and what unit widths are in.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

use crate::Polarity;
use crate::deck::Deck;
use crate::element::Parsed;
use crate::expression::evaluate;

impl Deck {
    /// A model in bins is defined as `name.1`, `name.2` and so on.
    pub fn add_model(&mut self, words: &[&str]) {
        let [_, name, kind, ..] = words else { return };
        let polarity = match kind.split('(').next().unwrap_or(kind).to_ascii_lowercase().as_str() {
            "nmos" => Polarity::N,
            "pmos" => Polarity::P,
            _ => return,
        };
        let unbinned = name.rsplit_once('.').filter(|(_, bin)| bin.parse::<u32>().is_ok()).map(|split| split.0);
        self.models.extend(unbinned.into_iter().chain([*name]).map(|name| (name.to_ascii_lowercase(), polarity)));
    }

    /// Takes any statement that may hold a `scale`.
    pub fn set_scale(&mut self, source: &Arc<Source>, words: &[&str]) -> Parsed<()> {
        let is_scale = |word: &str| word.trim_start_matches(['*', '.']).eq_ignore_ascii_case("scale");
        let Some(value) = words.iter().skip_while(|word| !is_scale(word)).skip(1).find(|word| **word != "=") else {
            return Ok(());
        };
        let scale = match value.to_ascii_lowercase().as_str() {
            "meter" => return Ok(()),
            "micron" => Ok(1e-6),
            number => evaluate(number, 0, &|name, _| Err(format!("`{name}` is not a number"))),
        };
        let is_other = |held: f64, scale: f64| (held / scale - 1.0).abs() > 1e-9;
        let cause = match (scale, self.scale) {
            (Ok(scale), Some(held)) if is_other(held, scale) => format!("it is already {held:e}"),
            (Ok(scale), _) => {
                self.scale = Some(scale);
                return Ok(());
            }
            (Err(cause), _) => cause,
        };
        // A `*.SCALE` that cannot be read is an ordinary comment.
        if words[0].starts_with('*') {
            return Ok(());
        }
        Err(Diagnostic::error("bad-value", &source.span_of(value), format!("cannot set the scale: {cause}")).into())
    }
}
