//! Guesses at which placements and states are worth keeping.
//!
//! They come as a `Guess`, which can go into a rank and never into a bound. So they decide which layouts a
//! narrow pass finds, and have no part in what any pass claims.
//!
//! Weights are in half gate pitches of wire. They were tuned with the speed benchmark on the libraries in
//! `docs/performance.md`, for the time to a first layout and to the best one.

mod anneal;
mod course;
mod guide;
mod order_cost;
mod random;
mod ranking;
mod restack;

pub use anneal::{anneal, anneal_tightly, mirrored};
pub use course::{Course, Navigator};
pub use guide::Guide;
pub use ranking::{Aim, Ranking};
