//! Every way to carry a state across one column.
//!
//! A [`Draft`] of a successor goes through four stages. Each branches, and calls the next for each choice:
//!
//! | Stage | Chooses | In |
//! | --- | --- | --- |
//! | The site | What stands there, and the row of each contact | `step.rs`, `contact.rs` |
//! | The track | One net's M1 wire with its vias, or access to pins | `track.rs`, `access.rs`, `sliding.rs` |
//! | Line ends | Which wires end, and where | `corners.rs`, `wire_ends.rs` |
//! | Moving on | Nothing: it pays for the gap, and hands the successor to the [`Sink`] | `step.rs` |
//!
//! Between the stages the sink is asked whether a draft is still of interest, so that most are never finished.

mod access;
mod contact;
mod corners;
mod draft;
mod frame;
mod sliding;
mod step;
mod tables;
mod track;
mod wire_ends;

pub use draft::{Draft, Sink};
pub use frame::{Direction, Frame};
pub use step::Step;
pub use tables::{Pruning, Tables};
