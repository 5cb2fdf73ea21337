//! A solved cell as plain data ([`Layout`]), and the shapes drawn from it ([`Geometry`]).

mod draw;
mod geometry;
mod layout;
mod objective;
mod outcome;

pub use draw::draw;
pub use geometry::{Geometry, Label, Rect, Shape};
pub use layout::{Finger, Layout, Score, Slot, Via, Wire, polarity_on, side_of};
pub use objective::Merit;
pub use outcome::Outcome;
