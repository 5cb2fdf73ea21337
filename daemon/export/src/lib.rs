//! Writes signed-off cells in the formats of other tools. The same cells always give the same bytes.

mod cdl;
mod files;
mod gds;
mod layer_file;
mod lef;
mod names;
mod style;
mod svg;
mod tech_lef;

use gearcell_check::SignedOff;
use gearcell_netlist::Cell;
use gearcell_tech::{Length, Technology};

pub use cdl::cdl;
pub use files::{WriteError, write_library};
pub use gds::gds;
pub use layer_file::layer_file;
pub use lef::lef;
pub use names::variant_name;
pub use svg::{marked_svg, svg};
pub use tech_lef::tech_lef;

/// A cell at one offset, ready to be written.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Variant<'a> {
    pub cell: &'a Cell,
    pub tech: &'a Technology,
    pub offset: Length,
    pub layout: &'a SignedOff,
}

impl<'a> Variant<'a> {
    pub fn new(cell: &'a Cell, tech: &'a Technology, offset: Length, layout: &'a SignedOff) -> Variant<'a> {
        Variant { cell, tech, offset, layout }
    }

    pub fn name(&self) -> String {
        variant_name(&self.cell.name, self.offset)
    }
}

/// `writeln!` to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($arguments:tt)*) => {{
        use std::fmt::Write as _;
        let _ = writeln!($out, $($arguments)*);
    }};
}
use put;
