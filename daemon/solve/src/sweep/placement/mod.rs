//! The placement graph of one width: each path through it is one order of fingers, flips and cuts.
//!
//! The *sites* of a cell are its source/drain columns and its gates, by turns. The graph has a layer of
//! nodes before each site, and an arc says what stands on that site. `builder.rs` lists the nodes from left
//! to right, by the moves of `slots.rs`. `graph.rs` then goes back from right to left, drops the dead ends, and gives each node the
//! least wire that is still to come, which is the first term of the lower bound. `thinning.rs` takes placements out
//! again.

mod builder;
mod chain;
mod cut_run;
mod graph;
mod site;
mod slots;
mod stacks;
mod steering;
mod thinning;

pub use builder::{Layers, NODES_PER_CHECK, Placed};
pub use chain::Link;
pub use cut_run::lengthen_cuts;
pub use graph::{Graph, Vertex};
pub use site::{Content, Node, Piece};
pub use slots::{Filling, Move, Place, Prefix, Slots};
pub use steering::{FingerPair, Followed, Steering};
