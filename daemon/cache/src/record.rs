use std::collections::BTreeMap;

use gearcell_layout::Outcome;
use gearcell_tech::{Length, Technology};
use serde::{Deserialize, Serialize};

use crate::Question;

/// The first byte of a stored record.
const RECORD_VERSION: u8 = 1;

/// What the user called things when a record was written. They only guide warm starts and messages.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Names {
    pub cell: String,
    pub nets: Vec<String>,
}

/// How a problem differs from the one whose layout seeded it, from the nearest to the furthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SeedKind {
    Rules,
    Offset,
    Edit,
}

/// The variant whose layout a search started from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seed {
    pub kind: SeedKind,
    pub cell: String,
    pub offset: Length,
}

/// A question, its best answer so far, and the effort spent on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    pub question: Question,
    pub names: Names,
    pub outcome: Outcome,
    /// For each engine, the milliseconds of budget that are used up.
    pub budgets: BTreeMap<String, u64>,
    /// The milliseconds that all searches took.
    pub milliseconds: u64,
    pub seed: Option<Seed>,
}

impl Record {
    pub fn new(question: Question, names: Names) -> Record {
        Record { question, names, outcome: Outcome::default(), budgets: BTreeMap::new(), milliseconds: 0, seed: None }
    }

    /// The part of a budget that this engine has not spent yet. Zero once nothing can improve.
    pub fn unspent(&self, engine: &str, budget_ms: u64) -> u64 {
        if self.outcome.is_final() {
            0
        } else {
            budget_ms.saturating_sub(self.budgets.get(engine).copied().unwrap_or(0))
        }
    }

    /// Keeps the better of each thing that the two know about one question.
    pub fn merge(&mut self, other: Record, tech: &Technology) {
        self.outcome.merge(other.outcome, tech);
        for (engine, spent) in other.budgets {
            let own = self.budgets.entry(engine).or_default();
            *own = spent.max(*own);
        }
        self.milliseconds = self.milliseconds.max(other.milliseconds);
        self.seed = self.seed.take().or(other.seed);
        self.names = other.names;
    }

    /// The version, the BLAKE3 hash of the JSON, and the JSON.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let json = serde_json::to_vec(self).expect("plain data serialises");
        [&[RECORD_VERSION][..], blake3::hash(&json).as_bytes(), &json].concat()
    }

    /// `None` if the bytes are damaged.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Record> {
        let (checksum, json) = bytes.strip_prefix(&[RECORD_VERSION])?.split_first_chunk::<32>()?;
        (blake3::hash(json) == *checksum).then(|| serde_json::from_slice(json).ok())?
    }
}
