//! SPICE, CDL and Spectre text becomes cells with source spans, diagnostics, and a canonical form.
//!
//! Reading never fails: it returns the cells that it could make out, and a diagnostic for each
//! problem. A problem inside a cell marks that cell as broken and leaves the others alone.
//!
//! `reader` gathers every statement into a `Deck`. `flatten` then makes a [`Cell`] of each
//! [`Subcircuit`] that has no other `purpose`, and `lint` looks at the result.

mod canonical;
mod cell;
mod deck;
mod direction;
mod directive;
mod element;
mod expression;
mod flatten;
mod hierarchy;
mod ignored;
mod instance;
mod lexer;
mod library;
mod lint;
mod memo;
mod nets;
mod options;
mod polarity;
mod purpose;
mod reader;
mod rewrite;
mod scope;
mod size;
mod subcircuit;
mod twins;

pub use canonical::{Circuit, Transistor};
pub use cell::{Cell, Device, Direction, NetId, Pin, Polarity};
pub use library::Library;
pub use lint::{MAX_FINGERS, MAX_NETS, MAX_PINS, is_waivable};
pub use memo::Memo;
pub use options::Options;
pub use reader::{ModelCard, ModelParameter, Reader, read_model_cards};
pub use subcircuit::{Role, Subcircuit};
