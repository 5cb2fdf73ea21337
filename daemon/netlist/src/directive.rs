//! The directives that hold for a whole netlist: models, global nets, supplies, units and scoping.

use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::Polarity;
use crate::deck::Deck;
use crate::element::{Parsed, unescaped};
use crate::expression::constant;
use crate::scope::Scoping;

/// Each cell is searched for each pair, and a real netlist has a handful.
const MAX_PAIRS: usize = 1000;

/// A name, and the supply that CDL's `:P` or `:G` after it stands for.
pub(crate) fn split_supply_mark(word: &str) -> (&str, Option<Polarity>) {
    match word.rsplit_once(':') {
        Some((name, "p" | "P")) => (name, Some(Polarity::P)),
        Some((name, "g" | "G")) => (name, Some(Polarity::N)),
        _ => (word, None),
    }
}

/// The word after an option's name, and after any `=`.
fn option_value<'a>(words: &[&'a str], option: &str) -> Option<&'a str> {
    let is_option = |word: &str| word.trim_start_matches(['*', '.', '(']).eq_ignore_ascii_case(option);
    words.iter().copied().skip_while(|word| !is_option(word)).skip(1).find(|word| *word != "=")
}

/// Spectre and Verilog-A name the equations, and give the polarity as a parameter.
fn model_polarity(kind: &str, parameters: &[&str]) -> Option<Polarity> {
    let kind = kind.split('(').next().unwrap_or(kind).to_ascii_lowercase();
    let is_mos = ["bsim", "mos", "psp", "hisim", "ekv", "utsoi"].iter().any(|family| kind.contains(family));
    let value = |name| Some(option_value(parameters, name)?.trim_matches(['"', ')']).to_ascii_lowercase());
    match kind.as_str() {
        "nmos" => Some(Polarity::N),
        "pmos" => Some(Polarity::P),
        _ if !is_mos => None,
        _ => match (value("type").as_deref(), value("devtype").as_deref()) {
            (Some("n" | "1" | "+1"), _) | (_, Some("1")) => Some(Polarity::N),
            (Some("p" | "0" | "-1"), _) | (_, Some("0")) => Some(Polarity::P),
            _ => None,
        },
    }
}

impl Deck {
    pub fn add_globals(&mut self, words: &[&str]) {
        self.add_supply_marks(words);
        for word in words {
            let name = unescaped(split_supply_mark(word).0).into_owned();
            let spellings = self.global_nets.entry(name.to_ascii_lowercase()).or_default();
            if !spellings.contains(&name) {
                spellings.push(name);
            }
        }
    }

    pub fn add_supply_marks(&mut self, words: &[&str]) {
        let marked = words.iter().map(|word| split_supply_mark(word));
        self.supplies.extend(marked.filter_map(|(name, side)| Some((name.to_ascii_lowercase(), side?))));
    }

    /// Takes the words `a = b c = d`.
    pub fn add_equivalents(&mut self, source: &Arc<Source>, words: &[&str]) {
        let pairs = words.windows(3).filter(|three| three[1] == "=").map(|three| [three[0], three[2]]);
        extend_pairs(&mut self.equivalents, source, pairs);
    }

    pub fn connect_globals(&mut self, source: &Arc<Source>, nets: &[&str]) {
        extend_pairs(&mut self.connected, source, nets.windows(2).map(|two| [two[0], two[1]]));
    }

    /// Takes any `.OPTION`.
    pub fn set_scoping(&mut self, source: &Arc<Source>, words: &[&str], netlist: usize) -> Parsed<()> {
        let Some(value) = option_value(words, "parhier") else { return Ok(()) };
        let scoping = match value.trim_matches(['"', '\'']).to_ascii_lowercase().as_str() {
            "local" => Scoping::Local,
            "global" => Scoping::Global,
            _ => {
                let message = "`PARHIER` must be `LOCAL` or `GLOBAL`";
                return Err(Diagnostic::error("bad-value", &source.span_of(value), message).into());
            }
        };
        self.scoping.insert(netlist, scoping);
        Ok(())
    }

    /// A model in bins is defined as `name.1`, `name.2` and so on.
    pub fn add_model(&mut self, words: &[&str]) {
        let [_, name, kind, parameters @ ..] = words else { return };
        let Some(polarity) = model_polarity(kind, parameters) else { return };
        let unbinned = name.rsplit_once('.').filter(|(_, bin)| bin.parse::<u32>().is_ok()).map(|split| split.0);
        self.models.extend(unbinned.into_iter().chain([*name]).map(|name| (name.to_ascii_lowercase(), polarity)));
    }

    /// Takes any statement that may hold a `scale`.
    pub fn set_scale(&mut self, source: &Arc<Source>, words: &[&str]) -> Parsed<()> {
        let Some(value) = option_value(words, "scale") else { return Ok(()) };
        let scale = match value.to_ascii_lowercase().as_str() {
            "meter" => return Ok(()),
            "micron" => Ok(1e-6),
            number => constant(number),
        };
        // Virtuoso ends each Spectre netlist with the default, whatever its model files have set.
        if words[1] == "options" && scale == Ok(1.0) {
            return Ok(());
        }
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

fn extend_pairs<'a>(pairs: &mut Vec<[Span; 2]>, source: &Arc<Source>, more: impl Iterator<Item = [&'a str; 2]>) {
    let room = MAX_PAIRS - pairs.len();
    pairs.extend(more.take(room).map(|pair| pair.map(|name| source.span_of(name))));
}
