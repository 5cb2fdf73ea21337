//! Finds the best layout of one variant, and proves what it can about it.

mod arrangement;
mod cpsat;
mod deadline;
mod floor;
mod ledger;
mod neighbours;
mod prices;
mod problem;
mod strategy;
mod sweep;
mod trace;
mod trim;
mod vias;

use deadline::{Deadline, Meter};
pub use floor::Floor;
use ledger::Attempt;
use prices::Price;
pub use problem::Problem;
pub use strategy::{Effort, Engine, Solved, solve};
