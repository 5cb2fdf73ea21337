//! The circuits that a cell may be drawn as, under `topology.reorder` and `topology.split`.
//!
//! A *stack* is transistors of one polarity in series between two nets, with groups in parallel at any depth.
//! Nothing else touches its *inner* nets. Each stack has a list of *alternatives*, and a *topology* is one
//! alternative for each stack. `docs/topology.md` has the rules with examples.
//!
//! | File | Job |
//! | --- | --- |
//! | `network.rs` | A series-parallel network as a tree |
//! | `reduce.rs` | From transistors to such trees |
//! | `alternatives.rs` | Lists what one tree may become |
//! | `stack.rs`, `topologies.rs` | One stack with its nets, and all those of a circuit |
//! | `orders/` | The orders in which a stack's fingers can be placed, over all its alternatives at once |
//! | `breaks.rs` | A lower bound on diffusion breaks, over all topologies at once |
//! | `drawn.rs` | The cell that some placed fingers are, and what has changed in it |

mod alternatives;
mod breaks;
mod drawn;
mod network;
mod orders;
mod reduce;
mod stack;
mod topologies;

pub use alternatives::MAX_ALTERNATIVES;
pub use breaks::{Remainder, fewest_breaks};
pub use drawn::{Change, Drawn};
pub use network::{Group, Network};
pub use orders::{Orders, Stage, Step};
pub use stack::Stack;
pub use topologies::{MAX_TRANSISTORS, Topologies, pinned_nets};
