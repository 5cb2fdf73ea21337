use std::time::{Duration, Instant};

/// The moment at which a search must stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline(Instant);

impl Deadline {
    pub fn after(duration: Duration) -> Deadline {
        Deadline(Instant::now() + duration)
    }

    pub fn has_passed(self) -> bool {
        Instant::now() >= self.0
    }

    pub fn remaining(self) -> Duration {
        self.0.saturating_duration_since(Instant::now())
    }

    /// An earlier deadline, after this fraction of the time that remains.
    pub fn share(self, fraction: f64) -> Deadline {
        Deadline::after(self.remaining().mul_f64(fraction))
    }
}
