//! The sweep: a dynamic program over the columns of the grid, from left to right.
//!
//! A *state* is all that the rest of a cell needs to know about the part to the left of a column. A
//! *pass* carries a frontier of states across the cell, and keeps at most a *beam* of them at each column.
//! One that dropped none for lack of room has seen every layout of its width. `docs/method.md` follows a
//! small cell through it.
//!
//! Each folder imports only from those below it:
//!
//! | Folder | Job |
//! | --- | --- |
//! | `search` | Passes, threads, replay, and what a pass may claim |
//! | `transition` | The successors of a state at a column |
//! | `heuristics` | Guesses. They may change what is found, and never what is claimed |
//! | `bound` | The lower bound and dominance, each with the reason why it is safe |
//! | `state` | A state, and the rules along a row as tables |
//! | `placement` | The placement graph |
//! | `model` | Nets, costs and rules in compact forms, and the beam |

mod bound;
mod heuristics;
mod model;
mod placement;
mod search;
mod state;
mod transition;

pub(crate) use search::Sweep;
pub(crate) use transition::Direction;
