//! How long a variant may be searched, and how much of that earlier searches have used.

use std::time::Duration;

use gearcell_cache::Record;
use gearcell_protocol::{BuildRequest, DEFAULT_TIME_LIMIT, Engine};

use crate::workspace::PlannedCell;

#[derive(Clone, Copy)]
pub struct Budget {
    pub engine: Engine,
    pub time: Duration,
    /// The `search.relative_gap`, or 0.
    pub relative_gap: f64,
    /// The states of `search.work`, or 0.
    pub max_states: u64,
}

impl Budget {
    /// The request comes first, then the project.
    pub fn of(planned: &PlannedCell, request: &BuildRequest) -> Budget {
        let seconds = request.time_limit.or(planned.search.time_limit).unwrap_or(DEFAULT_TIME_LIMIT);
        let search = &planned.rules.tech.search;
        Budget {
            engine: request.engine.or(planned.search.engine).unwrap_or_default(),
            time: Duration::from_secs_f64(seconds),
            relative_gap: search.relative_gap(),
            max_states: search.max_states().unwrap_or(0),
        }
    }

    pub fn at_most(self, time: Duration) -> Budget {
        Budget { time: self.time.min(time), ..self }
    }

    pub(super) fn milliseconds(self) -> u64 {
        (self.time.as_millis() as u64).max(1)
    }

    /// The name under which a record notes it. A search that may stop early does not use up the engine's own.
    pub(super) fn account(self) -> String {
        let engine = self.engine.name();
        if self.relative_gap == 0.0 && self.max_states == 0 {
            return engine.to_owned();
        }
        format!("{engine} gap={} states={}", self.relative_gap, self.max_states)
    }

    /// What is left after the searches that `record` has had.
    pub fn unspent(self, record: &Record) -> Duration {
        let left = |account: &str| record.unspent(account, self.milliseconds());
        Duration::from_millis(left(self.engine.name()).min(left(&self.account())))
    }
}
