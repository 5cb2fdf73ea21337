//! What the flow tells its caller while it runs.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// The step had finished before, with the same inputs.
    Kept,
    /// The detailed router is some way through a round. The first is round 0.
    Routing {
        round: u32,
        percent: u32,
        violations: u64,
    },
    RoundDone {
        round: u32,
        violations: u64,
    },
}

/// Follows the detailed router's log.
#[derive(Default)]
pub(super) struct Rounds {
    /// What each finished round has left.
    pub violations: Vec<u64>,
}

impl Rounds {
    pub fn read(&mut self, line: &str) -> Option<Progress> {
        let round = self.violations.len() as u32;
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["Completing", percent, "with", violations, "violations."] => {
                let percent = percent.strip_suffix('%')?.parse().ok()?;
                Some(Progress::Routing { round, percent, violations: violations.parse().ok()? })
            }
            [.., "Number", "of", "violations", "=", violations] => {
                let violations = violations.trim_end_matches('.').parse().ok()?;
                self.violations.push(violations);
                Some(Progress::RoundDone { round, violations })
            }
            _ => None,
        }
    }
}
