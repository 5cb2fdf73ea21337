//! The requests and results that the client and the daemon share. `docs/protocol.md` describes them.
//!
//! Structs may gain fields, so make one with `default()` and then set what you need.

mod cache;
pub mod editor;
mod endpoint;
mod explain;
mod explore;
pub mod frame;
mod import;
mod report;
mod request;
mod stack;
mod status;
mod step;
mod timing;
mod topology;
mod verify;

pub use cache::{CacheRequest, CacheSummary};
pub use endpoint::Endpoint;
pub use explain::{Explained, Explanation, RelaxedRule, Verdict};
pub use explore::{Axis, Exploration, ExploreRequest, MAX_SETTINGS, Setting, TimingTotals, Totals};
pub use gearcell_source::{Diagnostic, Fix, Severity};
pub use import::{ImportRequest, Imported};
pub use report::{CellSummary, CheckReport, Hint, Lookup, Origin, Progress, Report, Status, VariantReport};
pub use request::{BuildRequest, CancelRequest, Engine, Format, GetRequest, Inputs};
pub use stack::{LayerStack, StackedMetal};
pub use status::{Cancelled, DaemonStatus};
pub use step::SolverStep;
pub use timing::{Driver, Parasitics, Simulator, TimingRequest, TimingSummary};
pub use topology::{StackChange, TopologyReport};
pub use verify::{Fault, Verification, Verified, VerifyRequest};

/// A client and a daemon work together only if this is the same in both.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The seconds that a variant may take, unless the user says otherwise.
pub const DEFAULT_TIME_LIMIT: f64 = 10.0;
/// The largest budget: a year, in seconds.
pub const MAX_TIME_LIMIT: f64 = 365.0 * 24.0 * 3600.0;

/// The largest message that is read, which has room for the largest file.
pub const MAX_MESSAGE_BYTES: usize = 300 << 20;

/// The file that names a project's netlists and rules.
pub const PROJECT_FILE: &str = "gearcell.toml";

/// The names of the requests, and last those of the daemon's notifications.
pub mod method {
    pub const BUILD: &str = "gearcell/build";
    pub const CHECK: &str = "gearcell/check";
    pub const GET: &str = "gearcell/get";
    pub const EXPLAIN: &str = "gearcell/explain";
    pub const LAYOUT: &str = "gearcell/layout";
    pub const EXPLORE: &str = "gearcell/explore";
    pub const VERIFY: &str = "gearcell/verify";
    pub const IMPORT: &str = "gearcell/import";
    pub const STACK: &str = "gearcell/stack";
    pub const WATCH: &str = "gearcell/watch";
    pub const CANCEL: &str = "gearcell/cancel";
    pub const CACHE: &str = "gearcell/cache";
    pub const STATUS: &str = "gearcell/status";
    pub const STOP: &str = "gearcell/stop";

    pub const PROGRESS: &str = "gearcell/progress";
    pub const REPORT: &str = "gearcell/report";
    pub const STOPPING: &str = "gearcell/stopping";
}
