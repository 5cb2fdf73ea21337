//! Timing and power of signed-off layouts, for builds, look-ups and editors alike.
//!
//! A [`Setup`] is the user's options with their files read. With it, each variant becomes a [`Subject`]: its
//! extracted network, and one task for each corner. A task's result is cached under the hash of all that goes
//! into it, so only what an edit has changed is simulated again. A [`Characterization`] looks the tasks up,
//! has the workers run the rest, and gives the files.

mod characterization;
mod setup;
mod subject;

pub use characterization::{Characterization, CornerLibrary, extracted_netlist};
pub use setup::{Options, Setup};
pub use subject::{Subject, failure, summary};
