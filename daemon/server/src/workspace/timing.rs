//! The `timing` table of `gearcell.toml`.

use std::path::{Path, PathBuf};

use gearcell_protocol::{Diagnostic, Driver, Parasitics, Simulator, TimingRequest};
use serde::de::DeserializeOwned;
use toml_edit::{Item, TableLike};

use super::project::{Parser, number};

/// Each key of the table with its description. A corner takes only the first `CORNER_KEYS`.
pub const TIMING_KEYS: [(&str, &str); 11] = [
    ("voltage", "The supply, in volts."),
    ("temperature", "In degrees Celsius."),
    ("models", "A file of SPICE model cards, which are sampled into device tables."),
    ("device_tables", "A folder of sampled devices, as `MODEL.csv`."),
    ("like", "A Liberty file whose corner, thresholds and grids are taken."),
    ("parasitics", "What is extracted: \"none\", \"metal\" or \"all\"."),
    ("driver", "The input waveform: \"ramp\" or \"predriver\"."),
    ("simulator", "What runs the transients: \"builtin\", \"vacask\" or \"ngspice\"."),
    ("gds", "Layouts to characterise in place of gearcell's own."),
    ("on_build", "Whether `build` and `watch` characterise too. The default is true."),
    ("corners", "A table for each further corner, with its own `voltage`, `temperature`, devices and `like`."),
];
const CORNER_KEYS: usize = 5;
const MAX_CORNERS: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProjectTiming {
    pub options: TimingRequest,
    /// Whether the project asks every build for timing.
    pub on_build: bool,
    /// By name, with what each sets apart from `options`.
    pub corners: Vec<(String, TimingRequest)>,
}

impl ProjectTiming {
    /// Whether any corner has model cards, if the nominal one is `nominal`.
    pub fn has_cards(&self, nominal: &TimingRequest) -> bool {
        self.corners.iter().map(|corner| &corner.1).chain([nominal]).any(|options| options.models.is_some())
    }
}

impl Parser<'_> {
    pub(super) fn timing(&mut self, table: &dyn TableLike, folder: &Path) -> ProjectTiming {
        self.refuse_unknown_keys(table, &TIMING_KEYS);
        let mut timing = ProjectTiming {
            options: self.timing_options(table, folder),
            on_build: self.get(table, "on_build", "true or false", Item::as_bool).unwrap_or(true),
            corners: Vec::new(),
        };
        let Some(corners) = self.get(table, "corners", "a table of corners", Item::as_table_like) else {
            return timing;
        };
        for (name, _) in corners.iter() {
            // The name goes into that of a file.
            let is_plain = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
            if !is_plain || timing.corners.len() == MAX_CORNERS {
                let message = format!("there may be {MAX_CORNERS} corners, named with letters, digits, `_` and `-`");
                self.diagnostics.push(Diagnostic::error("bad-value", &self.key_span(corners, name), message));
            } else if let Some(corner) = self.get(corners, name, "a table", Item::as_table_like) {
                self.refuse_unknown_keys(corner, &TIMING_KEYS[..CORNER_KEYS]);
                timing.corners.push((name.to_owned(), self.timing_options(corner, folder)));
            }
        }
        timing
    }

    fn timing_options(&mut self, table: &dyn TableLike, folder: &Path) -> TimingRequest {
        let path = |item: &Item| -> Option<PathBuf> { Some(folder.join(item.as_str()?)) };
        let mut options = TimingRequest::default();
        options.voltage = self.get(table, "voltage", TimingRequest::VOLTAGES, |item| {
            number(item.as_value()?).filter(|&volts| TimingRequest::is_voltage(volts))
        });
        options.temperature = self.get(table, "temperature", TimingRequest::TEMPERATURES, |item| {
            number(item.as_value()?).filter(|&celsius| TimingRequest::is_temperature(celsius))
        });
        options.models = self.get(table, "models", "the name of a file", path);
        options.device_tables = self.get(table, "device_tables", "the name of a folder", path);
        options.like = self.get(table, "like", "the name of a file", path);
        options.gds = self.get(table, "gds", "the name of a file", path);
        options.parasitics = self.get(table, "parasitics", "\"none\", \"metal\" or \"all\"", word::<Parasitics>);
        options.driver = self.get(table, "driver", "\"ramp\" or \"predriver\"", word::<Driver>);
        options.simulator = self.get(table, "simulator", "\"builtin\", \"vacask\" or \"ngspice\"", word::<Simulator>);
        if options.models.is_some() && options.device_tables.is_some() {
            let span = self.key_span(table, "device_tables");
            self.diagnostics.push(Diagnostic::error("bad-value", &span, "give `models` or `device_tables`, not both"));
        }
        options
    }
}

/// The variant of an enum that the protocol spells this way.
fn word<T: DeserializeOwned>(item: &Item) -> Option<T> {
    serde_json::from_value(item.as_str()?.into()).ok()
}
