use std::collections::BTreeMap;

use gearcell_layout::{Contradiction, Folded, Outcome, Space};
use gearcell_tech::{Length, Technology};
use serde::{Deserialize, Serialize};

use crate::Question;
use crate::migrate::SPACE_VERSION;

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
    /// The version of the search space that the claims are about. Records without one are of the first.
    #[serde(default = "first_space")]
    pub(crate) space: u32,
    /// Those that merging into this record has brought to light. They are not stored.
    #[serde(skip)]
    pub contradictions: Vec<Contradiction>,
}

fn first_space() -> u32 {
    1
}

impl Record {
    pub fn new(question: Question, names: Names) -> Record {
        Record {
            question,
            names,
            outcome: Outcome::default(),
            budgets: BTreeMap::new(),
            milliseconds: 0,
            seed: None,
            space: SPACE_VERSION,
            contradictions: Vec::new(),
        }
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
    pub fn merge(&mut self, mut other: Record, tech: &Technology) {
        if other.outcome.refuted_by(&self.outcome, tech).is_some() {
            other.budgets.clear();
        }
        self.note_contradictions(other.contradictions);
        self.learn(other.outcome, tech);
        for (engine, spent) in other.budgets {
            let own = self.budgets.entry(engine).or_default();
            *own = spent.max(*own);
        }
        self.milliseconds = self.milliseconds.max(other.milliseconds);
        self.seed = self.seed.take().or(other.seed);
        self.names = other.names;
    }

    /// Adds what a search or a hint has found. The budget that went into a refuted claim can be used again.
    pub fn learn(&mut self, outcome: Outcome, tech: &Technology) {
        if self.outcome.refuted_by(&outcome, tech).is_some() {
            self.budgets.clear();
        }
        let contradictions = self.outcome.reconcile(outcome, tech);
        self.note_contradictions(contradictions);
    }

    /// A worker, its daemon and the store may each notice the same one.
    pub fn note_contradictions(&mut self, contradictions: Vec<Contradiction>) {
        for new in contradictions {
            if self.contradictions.iter().all(|known| known.layout != new.layout) {
                self.contradictions.push(new);
            }
        }
    }

    /// A layout outside the search space loses its proof, and its variant is searched again.
    pub(crate) fn hold_to_space(&mut self, tech: &Technology) {
        let circuit = Folded::new(&self.question.circuit, tech);
        let was_outside = self.outcome.outside_space;
        self.outcome.hold_to(&Space::new(&circuit, tech, self.question.offset));
        if self.outcome.outside_space && !was_outside {
            self.budgets.clear();
        }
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
