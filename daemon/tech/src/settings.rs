//! Layers of keys: a preset, then a rule file, then single overrides.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use gearcell_source::{Diagnostic, Source, Span, nearest};
use toml_edit::{Document, Item, TableLike, Value};

use crate::presets::PRESETS;
use crate::rule::{Keys, READING, TECHNOLOGY};
use crate::{Cached, DEFAULT_PRESET, Rule, Technology, preset_names};

/// Every key, at its declared default. They are read as a text so that each has a place to show in a message.
static DEFAULTS: LazyLock<BTreeMap<String, Setting>> = LazyLock::new(|| {
    let lines: String = Rule::all().map(|rule| format!("{} = {}\n", rule.key, rule.default)).collect();
    built_in(DEFAULT_PRESET, &lines)
});

fn built_in(name: &str, text: &str) -> BTreeMap<String, Setting> {
    let source = Source::new(format!("<preset {name}>"), text);
    let document = Document::parse(source.text()).expect("a preset is valid TOML");
    let keys = leaves(document.as_table(), &source).into_iter().filter(|leaf| leaf.key != "preset");
    keys.map(|leaf| (leaf.key, Setting { value: leaf.value, span: leaf.value_span, layer: 0 })).collect()
}

/// One key, as an editor shows it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Key<'a> {
    pub name: &'a str,
    /// As TOML.
    pub value: String,
    /// Where the value is written.
    pub span: &'a Span,
    /// Whether the user set it, and not a preset.
    pub is_set: bool,
    pub description: &'static str,
    pub rule: &'static Rule,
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
            PRESETS.map(|(name, texts)| {
                let own = texts.iter().flat_map(|text| built_in(name, text));
                let values = DEFAULTS.clone().into_iter().chain(own).collect();
                Settings { values, errors: Vec::new(), layers: 0 }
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
                None => settings.errors.push(unknown_preset(&base.value_span)),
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
        let value = parse_value(text);
        self.set(Leaf { key: key.trim().to_owned(), value, key_span: span.clone(), value_span: span });
    }

    /// The technology, or everything that is wrong with its keys.
    pub fn technology(&self) -> Result<Technology, Vec<Diagnostic>> {
        let mut errors = self.errors.clone();
        let mut keys = Keys { settings: self, errors: &mut errors };
        READING.read(&mut keys);
        let technology = TECHNOLOGY.read(&mut keys);
        if errors.is_empty() { crate::validate::validate(self, technology) } else { Err(errors) }
    }

    /// Every key, in alphabetical order.
    pub fn keys(&self) -> impl Iterator<Item = Key<'_>> {
        self.values.iter().map(|(name, set)| {
            let rule = Rule::named(name).expect("only declared keys have values");
            let (value, description) = (spelling(&set.value), rule.description.as_str());
            Key { name, value, span: &set.span, is_set: set.layer > 0, description, rule }
        })
    }

    /// Where the user has set this key.
    pub fn place_of(&self, key: &str) -> Option<&Span> {
        self.values.get(key).filter(|set| set.layer > 0).map(|set| &set.span)
    }

    /// Every key that can change a layout, with its value in one fixed spelling. An optional rule that
    /// is off is left out, so that adding one to gearcell changes no cache key.
    pub fn layout_keys(&self) -> BTreeMap<String, String> {
        let is_cached = |key: &Key| match key.rule.cached {
            Cached::Always => true,
            Cached::WhenOn => key.value != spelling(&DEFAULTS[key.name].value),
            Cached::Never => false,
        };
        self.keys().filter(is_cached).map(|key| (key.name.to_owned(), key.value)).collect()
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
        } else {
            self.errors.push(self.unknown_key(&key, &key_span));
        }
    }

    /// `span` holds only the last part of the key, so only a slip in that part has a fix.
    fn unknown_key(&self, key: &str, span: &Span) -> Diagnostic {
        let error = Diagnostic::error("unknown-key", span, format!("there is no rule `{key}`"));
        let Some(meant) = nearest(key, self.values.keys().map(String::as_str)) else { return error };
        let error = error.with_help(format!("did you mean `{meant}`?"));
        match key.rsplit_once('.').zip(meant.rsplit_once('.')) {
            Some(((table, _), (same, name))) if table == same => {
                error.with_fix(format!("Change to `{name}`"), span, name)
            }
            _ => error,
        }
    }
}

fn unknown_preset(span: &Span) -> Diagnostic {
    let help = format!("the presets are: {}", preset_names().collect::<Vec<_>>().join(", "));
    let error = Diagnostic::error("unknown-preset", span, "there is no such preset").with_help(help);
    match nearest(span.text().trim_matches(['"', '\'']), preset_names()) {
        Some(meant) => error.with_fix(format!("Change to `{meant}`"), span, format!("\"{meant}\"")),
        None => error,
    }
}

/// A text that is not TOML is a string.
pub(crate) fn parse_value(text: &str) -> Value {
    text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()))
}

pub(crate) fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

fn spelling(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(spelling).collect::<Vec<_>>().join(", ")),
        Value::Boolean(flag) => flag.value().to_string(),
        Value::String(text) => format!("{:?}", text.value()),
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
