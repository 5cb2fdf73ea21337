//! SPICE and CDL text becomes cells with source spans, diagnostics, and a canonical form.
//!
//! Reading never fails: it returns the cells that it could make out, and a diagnostic for each
//! problem. A problem inside a cell marks that cell as broken and leaves the others alone.

mod canonical;
mod cell;
mod device;
mod direction;
mod lexer;
mod lint;
mod reader;
mod subcircuit;

pub use canonical::{Circuit, Transistor};
pub use cell::{Cell, Device, Direction, NetId, Pin, Polarity};
pub use lint::{MAX_FINGERS, MAX_NETS, MAX_PINS};
pub use reader::{Library, Options, Reader};
