//! What lets a pass drop a state and still prove something: the lower bound, and dominance.
//!
//! Every proof rests on the bound never being too high. It is the cost so far, and these terms:
//!
//! | Term | Charges | Argued in |
//! | --- | --- | --- |
//! | The graph's | One wire for each net from its first piece to its last, and forced changes of row | `placement/graph.rs` |
//! | The open wires' | What each net's open wires show to be needed on top of that | `open_net.rs` |
//! | The detours' | The M1 wires that nets force on each other further on, where that is more than both | `detour.rs` |
//!
//! `estimate.rs` adds them up so that no wire is charged twice. `track.rs` has a weaker, cheaper sum for a
//! state that is partway through a column. `listing.rs` bounds a placement before there is a graph.
//!
//! With debug assertions, `search/replay.rs` holds every one of these bounds against the true cost of each
//! layout that a pass finds, and `search/engine.rs` repeats small proofs without dominance and sliding.

mod demand;
mod detour;
mod dominance;
mod estimate;
mod extra_costs;
mod labels;
mod listing;
mod open_net;
mod track;

pub use detour::Detours;
pub use dominance::Dominance;
pub use estimate::{Distances, Estimator};
pub use extra_costs::ExtraCosts;
pub use labels::Detail;
pub use listing::Listing;
pub use track::TrackBound;
