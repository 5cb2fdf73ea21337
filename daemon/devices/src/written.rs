//! A card as the user wrote it, and what becomes of it under the Verilog-A of BSIM-CMG.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use gearcell_netlist::{ModelCard, ModelParameter, Polarity, read_model_cards};
use gearcell_source::{Diagnostic, Span, name_some, nearest};

use crate::spice::MODEL_VERSION;
use crate::{BAD_DEVICES, Card};

/// What HSPICE, ngspice and Xyce call BSIM-CMG.
const LEVELS: [f64; 6] = [72.0, 17.0, 107.0, 108.0, 110.0, 111.0];
/// These say which model and which polarity, or are set by each transistor.
const NOT_PASSED_ON: [&str; 6] = ["level", "version", "devtype", "type", "nfin", "nf"];
/// Parameters of older versions, each with the value at which it does what the Verilog-A does without it.
const RETIRED: [(&str, f64); 4] = [("capmod", 0.0), ("capmod", 1.0), ("coremod", 0.0), ("prwg", 0.0)];

#[derive(Debug)]
pub struct Written {
    pub name: Span,
    polarity: Polarity,
    /// By name in lower case, with the place of the name. The last of two wins, as in SPICE.
    values: BTreeMap<String, (f64, Span)>,
    version: Option<Span>,
}

/// The card of each of `models`, by its name in lower case.
pub fn read(path: &Path, models: &[String]) -> Result<BTreeMap<String, Written>, Diagnostic> {
    let cards = read_model_cards(path).map_err(|error| recoded(*error))?;
    let mut found: BTreeMap<String, Written> = BTreeMap::new();
    for model in models.iter().map(|model| model.to_lowercase()).collect::<BTreeSet<_>>() {
        let mut named = cards_for(&model, &cards);
        // A simulator reads no section unasked, so sections count only where it would find nothing.
        if named.iter().any(|card| card.section.is_none()) {
            named.retain(|card| card.section.is_none());
        }
        let [first, others @ ..] = &named[..] else { return Err(missing(path, &model, &cards)) };
        let written = Written::new(first)?;
        for other in others {
            if Written::new(other)?.content() != written.content() {
                return Err(ambiguous(first, other));
            }
        }
        if let Some((other, _)) = found.iter().find(|(_, other)| other.name.text() == written.name.text()) {
            let message = format!("`{other}` and `{model}` would both get the card `{}`", written.name.text());
            let help = "give each a card of its own name, or characterise the cells of one flavour at a time";
            return Err(Diagnostic::error(BAD_DEVICES, &written.name, message).with_help(help));
        }
        found.insert(model, written);
    }
    Ok(found)
}

/// Those of its own name. A kit with one file for each flavour leaves the flavour out of its cards' names, so
/// `nmos_lvt` may also get `nmos`, unless the file has other flavours of that.
fn cards_for<'a>(model: &str, cards: &'a [ModelCard]) -> Vec<&'a ModelCard> {
    let called = |name: &str| Vec::from_iter(cards.iter().filter(|card| card.name.text().eq_ignore_ascii_case(name)));
    let own = called(model);
    let Some((stem, _)) = model.rsplit_once('_').filter(|_| own.is_empty()) else { return own };
    let has_flavours = cards.iter().any(|card| card.name.text().to_lowercase().starts_with(&format!("{stem}_")));
    if has_flavours { own } else { called(stem) }
}

fn recoded(mut error: Diagnostic) -> Diagnostic {
    error.code = BAD_DEVICES.to_owned();
    error
}

fn missing(path: &Path, model: &str, cards: &[ModelCard]) -> Diagnostic {
    let names: BTreeSet<&str> = cards.iter().map(|card| card.name.text()).collect();
    let help = if names.iter().any(|name| name.to_lowercase().starts_with(&format!("{}.", model.to_lowercase()))) {
        "binned models are not read: give the bin of the cells' gate length the plain name".to_owned()
    } else if let Some(meant) = nearest(model, names.iter().copied()) {
        format!("the nearest is `{meant}`")
    } else if names.is_empty() {
        "it has no `.MODEL` at all".to_owned()
    } else {
        format!("it has cards for {}", name_some(&Vec::from_iter(names)))
    };
    let file = path.to_string_lossy();
    Diagnostic::about_file(BAD_DEVICES, &file, format!("{file} has no card for the model `{model}`")).with_help(help)
}

fn ambiguous(first: &ModelCard, second: &ModelCard) -> Diagnostic {
    let model = second.name.text();
    match (&first.section, &second.section) {
        (Some(one), Some(other)) if one != other => {
            let message = format!("the sections `{one}` and `{other}` have different cards for `{model}`");
            Diagnostic::error(BAD_DEVICES, &second.name, message)
                .with_help(format!("choose one in a file of its own, with the line `.LIB FILE {one}`"))
        }
        _ => {
            let place = format!("{}:{}", first.name.source().name(), first.name.line());
            Diagnostic::error(BAD_DEVICES, &second.name, format!("`{model}` has a different card at {place}"))
        }
    }
}

impl Written {
    fn new(card: &ModelCard) -> Result<Written, Diagnostic> {
        let model = card.name.text();
        let error = |message: String| Diagnostic::error(BAD_DEVICES, &card.name, message);
        let parameters = card.parameters.as_ref().map_err(|error| recoded(error.clone()))?;
        let given = |name: &str| parameters.iter().rfind(|given| given.name.text().eq_ignore_ascii_case(name));

        let level = given("level").map(value).transpose()?;
        if !card.kind.starts_with("bsimcmg") && !level.is_some_and(|level| LEVELS.contains(&level)) {
            let level = level.map_or("no level".to_owned(), |level| format!("level {level}"));
            return Err(error(format!("`{model}` has {level}, and only BSIM-CMG (level 72) can be sampled")));
        }
        let stated = given("type").or(given("devtype")).map(|given| given.text.text().trim_matches('"'));
        let polarity = match (card.kind.as_str(), stated) {
            ("nmos", _) => Polarity::N,
            ("pmos", _) | (_, Some("p" | "P" | "0" | "-1")) => Polarity::P,
            (_, Some("n" | "N" | "1" | "+1") | None) => Polarity::N,
            (_, Some(other)) => return Err(error(format!("the type `{other}` of `{model}` is not 1 or -1"))),
        };
        if given("l").is_none() {
            return Err(error(format!("`{model}` has no gate length, and a table is for one length"))
                .with_help("add the cells' gate length to the card, as in `l=15n`"));
        }

        let mut values = BTreeMap::new();
        for parameter in parameters {
            let name = parameter.name.text().to_lowercase();
            if !NOT_PASSED_ON.contains(&name.as_str()) {
                values.insert(name, (value(parameter)?, parameter.name.clone()));
            }
        }
        let version = given("version").map(|version| version.text.clone());
        Ok(Written { name: card.name.clone(), polarity, values, version })
    }

    /// All that its table depends on: not its name, its place, its comments or the order of its parameters.
    pub fn content(&self) -> String {
        self.card(|_| true).parameters
    }

    /// The card for a model that has the parameters `known`, and the names of those that it lacks.
    pub fn translate(&self, known: &BTreeSet<String>) -> (Card, Vec<String>) {
        let is_lost = |name: &String, value: f64| !known.contains(name) && !RETIRED.contains(&(name, value));
        let ignored = self.values.iter().filter(|(name, (value, _))| is_lost(name, *value));
        (self.card(|name| known.contains(name)), ignored.map(|(name, _)| name.clone()).collect())
    }

    fn card(&self, keeps: impl Fn(&str) -> bool) -> Card {
        let mut parameters = vec![format!("type={}", if self.polarity == Polarity::N { 1 } else { -1 })];
        for (name, &(value, _)) in self.values.iter().filter(|(name, _)| keeps(name)) {
            // Switches must be written as integers, and large values must not be.
            let is_integer = value.fract() == 0.0 && value.abs() < 1e6;
            parameters.push(if is_integer { format!("{name}={}", value as i32) } else { format!("{name}={value:e}") });
        }
        Card { polarity: self.polarity, parameters: parameters.join(" ") }
    }

    /// Says so if this is the card of a `model` of another name.
    pub fn borrowed_by(&self, model: &str) -> Option<Diagnostic> {
        let name = self.name.text();
        let message = format!("`{model}` has no card of its own, and gets `{name}`");
        let help = "this file decides the timing, so it must be that of the flavour that is drawn";
        (!name.eq_ignore_ascii_case(model))
            .then(|| Diagnostic::info("borrowed-card", &self.name, message).with_help(help))
    }

    /// Where the model that runs may differ from the one that the card was written for.
    pub fn warnings(&self, ignored: &[String]) -> Vec<Diagnostic> {
        let model = self.name.text();
        let mut warnings = Vec::new();
        if let Some(version) = &self.version {
            let text = version.text().trim_matches(['"', '\'']);
            if text.split('.').next() != Some(&MODEL_VERSION.to_string()) {
                let message = format!("`{model}` is written for BSIM-CMG {text}, and runs under {MODEL_VERSION}");
                let help = "delay and capacitance can differ by a third or more between versions; \
                    tables that were sampled under the card's own version can be given with `--device-tables`";
                warnings.push(Diagnostic::warning("model-version", version, message).with_help(help));
            }
        }
        if let Some((_, place)) = ignored.first().and_then(|name| self.values.get(name)) {
            let names = name_some(&ignored.iter().map(String::as_str).collect::<Vec<_>>());
            let message = format!("`{model}` runs without {names}, which BSIM-CMG {MODEL_VERSION} does not have");
            warnings.push(Diagnostic::warning("model-version", place, message));
        }
        warnings
    }
}

fn value(parameter: &ModelParameter) -> Result<f64, Diagnostic> {
    parameter.value.clone().map_err(|cause| {
        Diagnostic::error(BAD_DEVICES, &parameter.text, format!("`{}` has no value: {cause}", parameter.name.text()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names of the cards that `models` get from a file with the cards `names`, or the error.
    fn chosen(names: &[&str], models: &[&str]) -> Result<Vec<String>, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        let card = |name: &&str| format!("* A card.\n.MODEL {name} nmos level=72 l=14n\n");
        std::fs::write(file.path(), names.iter().map(card).collect::<String>()).unwrap();
        let found = read(file.path(), &Vec::from_iter(models.iter().map(|&model| model.to_owned())));
        Ok(found.map_err(|error| error.message)?.values().map(|card| card.name.text().to_owned()).collect())
    }

    #[test]
    fn a_card_without_a_flavour_serves_one_flavour_only() {
        assert_eq!(chosen(&["NMOS"], &["nmos_lvt", "NMOS_LVT"]).unwrap(), ["NMOS"]);
        assert_eq!(chosen(&["nmos", "nmos_lvt"], &["nmos_lvt"]).unwrap(), ["nmos_lvt"]);
        assert!(chosen(&["nmos", "nmos_hvt"], &["nmos_lvt"]).unwrap_err().contains("no card for the model `nmos_lvt`"));
        assert!(chosen(&["nmos"], &["nmos_lvt", "nmos_hvt"]).unwrap_err().contains("would both get the card `nmos`"));
    }
}
