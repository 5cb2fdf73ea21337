//! Writes signed-off cells in the formats of other tools. The same cells always give the same bytes.

mod cdl;
mod files;
mod gds;
mod interface;
mod layer_file;
mod lef;
mod liberty;
mod logic;
mod names;
mod style;
mod svg;
mod tech_lef;
mod upper_layers;
mod verilog;

use gearcell_check::SignedOff;
use gearcell_netlist::Cell;
use gearcell_tech::{Length, Technology};

pub use cdl::{cdl, cdl_with};
pub use files::{FolderContents, FolderUpdate, WriteError, write_library, write_library_with};
pub use gds::gds;
pub use interface::Interface;
pub use layer_file::layer_file;
pub use lef::{lef, lef_with};
pub use liberty::{Footprint, Timing, liberty, liberty_of_footprints};
pub use logic::{Groups, Logic, with_logic};
pub use names::{library_name, variant_name};
pub use svg::{marked_svg, svg};
pub use tech_lef::{tech_lef, tech_lef_with};
pub use upper_layers::UpperLayers;
pub use verilog::verilog;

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
        library_name(self.cell, self.tech, self.offset)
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
