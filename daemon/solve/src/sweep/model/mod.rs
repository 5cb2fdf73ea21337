//! Nets, costs and rules in the compact forms that the inner loops use, and the beam that holds a frontier.

mod beam;
mod cost;
mod m1_wires;
mod m2_reach;
mod nets;
mod pairs;
mod rules;
mod via_spacing;

pub use beam::{Beam, Comparison, Entry, Prospect};
pub use cost::{Cost, Guess, Rank, UNREACHABLE, cost_of, m2_tracks_of};
pub use m2_reach::{PENDING_TRACKS, RECENT_TRACKS};
pub use nets::{Net, NetSet};
pub use pairs::{ByLevel, BySide, Level};
pub use rules::{MAX_COUNTED_PINS, Rules};
pub use via_spacing::Bans;
