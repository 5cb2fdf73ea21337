use std::collections::BTreeMap;
use std::path::PathBuf;

use gearcell_source::Diagnostic;
use serde::{Deserialize, Serialize};

/// The parameters of `gearcell/cache`. Paths are absolute.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
#[non_exhaustive]
pub enum CacheRequest {
    Stats,
    /// Runs the checker on every record, and removes those that are damaged.
    Verify,
    /// Removes the records unused for more than `unused_days`, then the least recently used until the
    /// rest fit in `max_bytes`.
    Gc {
        unused_days: Option<f64>,
        max_bytes: Option<u64>,
    },
    Export {
        file: PathBuf,
    },
    Import {
        file: PathBuf,
        /// Take the layouts, and none of the claims that they are the best.
        #[serde(default)]
        layouts_only: bool,
    },
}

/// The result of `gearcell/cache`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CacheSummary {
    /// The records in the store after the action.
    pub records: usize,
    /// Their size.
    pub bytes: u64,
    /// The size of the store's files.
    pub disk_bytes: u64,
    /// What the action found or did, such as `optimal`, `removed` or `imported`, and to how many records.
    pub counts: BTreeMap<String, usize>,
    pub diagnostics: Vec<Diagnostic>,
}
