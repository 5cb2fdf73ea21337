//! A solved cell as plain data ([`Layout`]), what such a layout may be ([`Space`]), what is known about
//! the best one ([`Outcome`]), and the shapes drawn from it ([`Geometry`]).

mod contradiction;
mod draw;
mod folded;
mod geometry;
mod layout;
mod objective;
mod outcome;
mod pairing;
mod space;
mod topology;

pub use contradiction::Contradiction;
pub use draw::{draw, flavour};
pub use folded::{FingerGroup, Folded, breaks_needed, rail_side};
pub use geometry::{Geometry, Label, Rect, Shape};
pub use layout::{Finger, Layout, Score, Slot, Via, Wire, polarity_on, side_of};
pub use objective::Merit;
pub use outcome::{Method, Outcome};
pub use pairing::Unpaired;
pub use space::{Outside, Space};
