//! Layers of keys: a preset, then a rule file, then single overrides.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use gearcell_source::{Diagnostic, Source, Span};
use toml_edit::{Document, Item, TableLike, Value};

use crate::Technology;

pub const DEFAULT_PRESET: &str = "probe3";

const PRESETS: [(&str, &str); 1] = [(DEFAULT_PRESET, include_str!("../presets/probe3.toml"))];

/// Rules of the method that no engine enforces, each with the one value that is therefore accepted.
const FIXED: [(&str, &str); 7] = [
    ("m0.prl", "0"),
    ("m2.prl", "0"),
    ("m0.shr", "0"),
    ("m2.shr", "0"),
    ("mol.jumpers", "false"),
    ("pins.min_opening", "1"),
    ("pins.separation", "false"),
];

pub fn preset_names() -> impl Iterator<Item = &'static str> {
    PRESETS.iter().map(|preset| preset.0)
}

/// One key's value, and where it was set.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub value: Value,
    pub span: Span,
    /// 0 for a preset, and higher for each later layer.
    pub layer: usize,
}

/// The keys of a technology before validation, and the errors met while gathering them.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) values: BTreeMap<String, Setting>,
    errors: Vec<Diagnostic>,
    layers: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings::preset(DEFAULT_PRESET).expect("the default preset exists")
    }
}

impl Settings {
    pub fn preset(name: &str) -> Option<Settings> {
        static PARSED: LazyLock<[Settings; PRESETS.len()]> = LazyLock::new(|| {
            PRESETS.map(|(name, text)| {
                let source = Source::new(format!("<preset {name}>"), text);
                let document = Document::parse(source.text()).expect("a preset is valid TOML");
                let values = leaves(document.as_table(), &source)
                    .into_iter()
                    .map(|leaf| (leaf.key, Setting { value: leaf.value, span: leaf.value_span, layer: 0 }));
                Settings { values: values.collect(), errors: Vec::new(), layers: 0 }
            })
        });
        Some(PARSED[preset_names().position(|preset| preset == name)?].clone())
    }

    /// A rule file: the preset that its key `preset` names, with its other keys on top.
    pub fn from_file(source: &Arc<Source>) -> Settings {
        let mut settings = Settings::default();
        let document = match Document::parse(source.text()) {
            Ok(document) => document,
            Err(error) => {
                let span = source.span(error.span().unwrap_or(0..0));
                settings.errors.push(Diagnostic::error("syntax", &span, error.message().trim()));
                return settings;
            }
        };
        let (base, keys): (Vec<_>, Vec<_>) =
            leaves(document.as_table(), source).into_iter().partition(|leaf| leaf.key == "preset");
        if let Some(base) = base.first() {
            match base.value.as_str().and_then(Settings::preset) {
                Some(preset) => settings = preset,
                None => settings.errors.push(
                    Diagnostic::error("unknown-preset", &base.value_span, "there is no such preset")
                        .with_help(format!("the presets are: {}", preset_names().collect::<Vec<_>>().join(", "))),
                ),
            }
        }
        keys.into_iter().for_each(|leaf| settings.set(leaf));
        settings
    }

    /// Applies `KEY=VALUE`, which was written at `span`. A value that is not TOML is taken as a string.
    pub fn assign(&mut self, assignment: &str, span: Span) {
        let Some((key, text)) = assignment.split_once('=') else {
            return self.errors.push(Diagnostic::error("syntax", &span, "expected KEY=VALUE"));
        };
        let value = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
        self.set(Leaf { key: key.trim().to_owned(), value, key_span: span.clone(), value_span: span });
    }

    /// The technology, or everything that is wrong with its keys.
    pub fn technology(&self) -> Result<Technology, Vec<Diagnostic>> {
        match crate::read::technology(self) {
            Ok(technology) if self.errors.is_empty() => crate::validate::validate(self, technology),
            read => Err(self.errors.iter().cloned().chain(read.err().unwrap_or_default()).collect()),
        }
    }

    /// Every key that can change a layout, with its value in one fixed spelling. The GDS numbers and the
    /// names of the supplies only change how a layout is written.
    pub fn layout_keys(&self) -> BTreeMap<String, String> {
        let matters = |key: &str| !key.starts_with("gds.") && !["supply.power", "supply.ground"].contains(&key);
        self.values
            .iter()
            .filter(|(key, _)| matters(key))
            .map(|(key, set)| (key.clone(), spelling(&set.value)))
            .collect()
    }

    /// The default preset with the result of [`Settings::layout_keys`] on top.
    pub fn from_layout_keys(keys: &BTreeMap<String, String>) -> Settings {
        let mut settings = Settings::default();
        for assignment in keys.iter().map(|(key, value)| format!("{key}={value}")) {
            settings.assign(&assignment, Span::argument(&assignment));
        }
        settings
    }

    /// Applies every key of a table in `source`.
    pub fn assign_table(&mut self, table: &dyn TableLike, source: &Arc<Source>) {
        leaves(table, source).into_iter().for_each(|leaf| self.set(leaf));
    }

    /// The keys that were set after this was cloned from `earlier`, and where.
    pub fn set_since(&self, earlier: &Settings) -> impl Iterator<Item = (&str, &Span)> {
        let layers = earlier.layers;
        self.values.iter().filter(move |(_, set)| set.layer > layers).map(|(key, set)| (key.as_str(), &set.span))
    }

    fn set(&mut self, Leaf { key, value, key_span, value_span }: Leaf) {
        self.layers += 1;
        if let Some(setting) = self.values.get_mut(&key) {
            *setting = Setting { value, span: value_span, layer: self.layers };
        } else if let Some((_, only)) = FIXED.iter().find(|fixed| fixed.0 == key) {
            if spelling(&value) != *only {
                let message = format!("`{key}` is not supported, other than at its default of {only}");
                self.errors.push(Diagnostic::error("unsupported-rule", &value_span, message));
            }
        } else {
            let mut error = Diagnostic::error("unknown-key", &key_span, format!("there is no rule `{key}`"));
            let scored = self.values.keys().map(|known| (strsim::damerau_levenshtein(known, &key), known));
            if let Some((_, nearest)) = scored.min().filter(|nearest| nearest.0 <= 3) {
                error = error.with_help(format!("did you mean `{nearest}`?"));
            }
            self.errors.push(error);
        }
    }
}

pub(crate) fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

fn spelling(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(spelling).collect::<Vec<_>>().join(", ")),
        Value::Boolean(flag) => flag.value().to_string(),
        // Adding zero turns -0 into 0.
        other => number(other).map_or_else(|| format!("{other:?}"), |number| (number + 0.0).to_string()),
    }
}

/// A value under its dotted key.
struct Leaf {
    key: String,
    value: Value,
    key_span: Span,
    value_span: Span,
}

fn leaves(table: &dyn TableLike, source: &Arc<Source>) -> Vec<Leaf> {
    let mut found = Vec::new();
    for (name, item) in table.iter() {
        if let Some(inner) = item.as_table_like() {
            let inside = leaves(inner, source).into_iter();
            found.extend(inside.map(|leaf| Leaf { key: format!("{name}.{}", leaf.key), ..leaf }));
        } else if let Ok(value) = Item::into_value(item.clone()) {
            let key_span = source.span(table.key(name).and_then(|key| key.span()).unwrap_or(0..0));
            let value_span = item.span().map_or(key_span.clone(), |range| source.span(range));
            found.push(Leaf { key: name.to_owned(), value, key_span, value_span });
        }
    }
    found
}
