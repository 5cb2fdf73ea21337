use std::collections::BTreeMap;

use gearcell_netlist::Circuit;
use gearcell_tech::Length;
use serde::{Deserialize, Serialize};

/// Raise this when the same question would get another answer: when a rule changes its meaning, or
/// an engine is found to have claimed too much.
const MODEL_VERSION: u32 = 1;

/// Everything that decides which layout is the best.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Question {
    pub model: u32,
    pub circuit: Circuit,
    /// From `Settings::layout_keys`.
    pub rules: BTreeMap<String, String>,
    pub offset: Length,
}

impl Question {
    pub fn new(circuit: Circuit, rules: BTreeMap<String, String>, offset: Length) -> Question {
        Question { model: MODEL_VERSION, circuit, rules, offset }
    }

    pub fn key(&self) -> Key {
        Key::of(self)
    }

    /// Whether this release's engines would answer it in the same way.
    pub fn is_current(&self) -> bool {
        self.model == MODEL_VERSION
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Key(pub(crate) [u8; 32]);

impl Key {
    /// The BLAKE3 hash of a value's compact JSON.
    pub fn of(value: &impl Serialize) -> Key {
        Key(blake3::hash(&serde_json::to_vec(value).expect("plain data serialises")).into())
    }
}

impl std::fmt::Debug for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&blake3::Hash::from(self.0).to_hex()[..16])
    }
}
