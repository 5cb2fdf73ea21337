//! The keys that are about netlists, diagnostics and workers, and not about layouts.

use gearcell_source::Diagnostic;
use toml_edit::Value;

use crate::Settings;
use crate::settings::number;

/// `presets/reading.toml` describes each field under its key.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Ground, then power.
    pub supplies: [Vec<String>; 2],
    /// The NMOS bulk, then the PMOS bulk.
    pub wells: [Vec<String>; 2],
    /// NMOS, then PMOS.
    pub models: [Vec<String>; 2],
    /// In metres.
    pub finger_width: Option<f64>,
    pub scale: Option<f64>,
    pub case_sensitive: bool,
    pub drop_parasitics: bool,
    pub same_width: bool,
    pub allow: Vec<String>,
    pub min_access_points: usize,
    pub memory_mb: u64,
}

impl Settings {
    /// A key with an error reads as empty or zero. [`Settings::technology`] reports it.
    pub fn reading(&self) -> Reading {
        read(self, &mut Vec::new())
    }
}

pub(crate) fn read(settings: &Settings, errors: &mut Vec<Diagnostic>) -> Reading {
    let mut keys = Keys { settings, errors };
    Reading {
        supplies: [keys.names("netlist.ground"), keys.names("netlist.power")],
        wells: [keys.names("netlist.p_well"), keys.names("netlist.n_well")],
        models: [keys.names("netlist.nmos"), keys.names("netlist.pmos")],
        finger_width: keys.amount("netlist.finger_width", "nanometres, from 1 to 100000", 1.0..=1e5).map(|nm| nm / 1e9),
        scale: keys.amount("netlist.scale", "metres, such as 1e-6", 1e-12..=1.0),
        case_sensitive: keys.read("netlist.case_sensitive", "true or false", Value::as_bool),
        drop_parasitics: keys.read("netlist.drop_parasitics", "true or false", Value::as_bool),
        same_width: keys.read("cell.same_width", "true or false", Value::as_bool),
        allow: keys.names("lint.allow"),
        min_access_points: keys.count("lint.min_access_points", 1) as usize,
        memory_mb: keys.count("worker.memory_mb", 1),
    }
}

struct Keys<'a> {
    settings: &'a Settings,
    errors: &'a mut Vec<Diagnostic>,
}

impl Keys<'_> {
    fn read<T: Default>(&mut self, key: &str, expected: &str, convert: impl Fn(&Value) -> Option<T>) -> T {
        let setting = &self.settings.values[key];
        convert(&setting.value).unwrap_or_else(|| {
            self.errors.push(Diagnostic::error("bad-value", &setting.span, format!("`{key}` must be {expected}")));
            T::default()
        })
    }

    /// A string is a list too, with commas, as that needs no quoting on a command line.
    fn names(&mut self, key: &str) -> Vec<String> {
        self.read(key, "a list of names, such as [\"a\", \"b\"]", |value| match value {
            Value::String(text) => {
                let names = text.value().trim_matches(['[', ']']).split(',').map(str::trim);
                Some(names.filter(|name| !name.is_empty()).map(str::to_owned).collect())
            }
            other => other.as_array()?.iter().map(|name| name.as_str().map(str::to_owned)).collect(),
        })
    }

    /// Zero is none.
    fn amount(&mut self, key: &str, unit: &str, range: std::ops::RangeInclusive<f64>) -> Option<f64> {
        let amount = self.read(key, &format!("0, or a number of {unit}"), |value| {
            number(value).filter(|amount| *amount == 0.0 || range.contains(amount))
        });
        (amount > 0.0).then_some(amount)
    }

    fn count(&mut self, key: &str, least: u32) -> u64 {
        self.read(key, &format!("a whole number, {least} or more"), |value| {
            u32::try_from(value.as_integer()?).ok().filter(|&count| count >= least).map(u64::from)
        })
    }
}
