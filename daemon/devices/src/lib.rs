//! Transistors as tables of current and charge, for the transient solver.
//!
//! Tables come from the built-in `compact` model, from `csv` files, or from the user's BSIM-CMG cards, which
//! are read (`written`), tested against the `limits` of a table, run through VACASK (`sample`) and kept (`cache`).
//! `docs/devices.md` has the methods.

// Devices are loaded once for a whole library, so the size of a `Diagnostic` costs nothing.
#![allow(clippy::result_large_err)]

mod cache;
mod cards;
mod compact;
mod csv;
mod exact;
mod limits;
mod sample;
pub mod spice;
mod table;
mod written;

use std::collections::BTreeMap;
use std::path::Path;

use gearcell_netlist::Polarity;
use gearcell_source::{Diagnostic, nearest};
use serde::{Deserialize, Serialize};

pub use cards::{Card, Cards};
use compact::Builtin;
use sample::Sweep;
pub use table::{Point, Table};

const BAD_DEVICES: &str = "bad-devices";

/// The transistors of one corner. Clones share their tables.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Devices(Origin);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Origin {
    Builtin(Builtin),
    Files(BTreeMap<String, Table>),
    Sampled { cards: Cards, tables: BTreeMap<String, Table> },
}

impl Devices {
    /// gearcell's own compact model. It serves any model name.
    pub fn builtin(celsius: f64) -> Devices {
        Devices(Origin::Builtin(Builtin::new(celsius)))
    }

    /// Reads each `MODEL.csv` in `folder`.
    pub fn from_tables(folder: &Path) -> Result<Devices, Diagnostic> {
        Ok(Devices(Origin::Files(csv::read_folder(folder)?)))
    }

    /// Samples `models` from the file `cards`, for a supply of `volts`, and gives any warnings. Tables are kept in
    /// the folder `cache`, and VACASK is needed only for those that are not there.
    pub fn from_cards(
        cards: &Path,
        models: &[String],
        celsius: f64,
        volts: f64,
        cache: &Path,
    ) -> Result<(Devices, Vec<Diagnostic>), Diagnostic> {
        let sweep = Sweep::new(celsius, volts)
            .map_err(|message| Diagnostic::about_file(BAD_DEVICES, &cards.to_string_lossy(), message))?;
        let (mut sampled, mut tables, mut warnings) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        for (model, written) in written::read(cards, models)? {
            let entry = cache::find_or_sample(cache, &written, sweep)?;
            warnings.extend(written.warnings(&entry.ignored));
            warnings.extend(written.borrowed_by(&model));
            sampled.insert(model.clone(), entry.card);
            tables.insert(model, entry.table);
        }
        Ok((Devices(Origin::Sampled { cards: Cards { celsius, models: sampled }, tables }), warnings))
    }

    /// The table for a transistor of this model, whose name ignores case.
    pub fn table(&self, model: &str, polarity: Polarity) -> Result<&Table, String> {
        let model = model.to_lowercase();
        let tables = match &self.0 {
            Origin::Builtin(builtin) => return Ok(builtin.table(polarity)),
            Origin::Files(tables) => tables,
            Origin::Sampled { cards, tables } => {
                cards.card(&model, polarity)?;
                tables
            }
        };
        tables.get(&model).ok_or_else(|| {
            let hint = match nearest(&model, tables.keys().map(String::as_str)) {
                Some(meant) => format!("the nearest is `{meant}.csv`"),
                None => format!("it would be `{model}.csv`"),
            };
            format!("there is no device table for the model `{model}`: {hint}")
        })
    }

    /// Equal for devices that give equal results, wherever their files lie.
    pub fn digest(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        serde_json::to_writer(&mut hasher, self).expect("devices can be serialised");
        if self.is_builtin() {
            hasher.update(compact::fingerprint().as_bytes());
        }
        hasher.finalize().into()
    }

    /// Says where the devices come from, in one line.
    pub fn label(&self) -> String {
        let names = |tables: &BTreeMap<String, Table>| tables.keys().cloned().collect::<Vec<_>>().join(", ");
        match &self.0 {
            Origin::Builtin(builtin) => builtin.label(),
            Origin::Files(tables) => format!("device tables of {}", names(tables)),
            Origin::Sampled { cards, tables } => {
                format!("BSIM-CMG cards of {}, sampled at {} C", names(tables), cards.celsius)
            }
        }
    }

    pub fn is_builtin(&self) -> bool {
        matches!(self.0, Origin::Builtin(_))
    }

    /// The cards that the tables were sampled from, which an external simulator needs.
    pub fn cards(&self) -> Option<&Cards> {
        match &self.0 {
            Origin::Sampled { cards, .. } => Some(cards),
            _ => None,
        }
    }
}
