//! How often a structural Verilog netlist uses each cell.

mod expression;
mod grammar;
mod hierarchy;
mod lexer;
mod preprocessor;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use gearcell_source::{Source, Span};

use self::grammar::Module;
use crate::Read;
use crate::files::Files;

/// The modules of a file, after its preprocessor has run with no macro defined beforehand.
pub struct Netlist {
    source: Arc<Source>,
    modules: Vec<Module>,
}

/// A cell that a design uses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Use {
    pub count: u64,
    /// The cell's name in one of its instances.
    pub span: Span,
}

/// What is under the modules that nothing uses.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Usage {
    pub cells: BTreeMap<String, Use>,
    /// An operator in an `assign` or a connection, which is logic that is mapped to no cell.
    pub unmapped_logic: Option<Span>,
    /// A 0 or a 1 that drives a net or a pin, which is what a tie cell is for.
    pub constant: Option<Span>,
}

impl Netlist {
    /// It reads no other file, so an `` `include `` is an error.
    pub fn parse(source: &Arc<Source>) -> Read<Netlist> {
        Netlist::with(source, None)
    }

    pub fn read(files: &mut Files, name: &Path) -> Read<Netlist> {
        Netlist::with(&files.open(name)?, Some(files))
    }

    fn with(source: &Arc<Source>, files: Option<&mut Files>) -> Read<Netlist> {
        let modules = grammar::modules(&preprocessor::run(source, files)?)?;
        Ok(Netlist { source: Arc::clone(source), modules })
    }

    /// A cell is a module that the file does not fill in, or has only a model of. A module with no instance of
    /// another is such a model if it has logic, or if `is_cell` accepts its name.
    pub fn usage(&self, is_cell: &dyn Fn(&str) -> bool) -> Read<Usage> {
        let usage = hierarchy::usage(&self.modules, is_cell)?;
        if usage.cells.is_empty() {
            return crate::syntax(&self.source, &self.source.text()[..0], "it has no instance of a cell");
        }
        Ok(usage)
    }
}

/// The instances of each module that the file does not fill in, under the modules that nothing uses.
pub fn instance_counts(source: &Arc<Source>) -> Read<BTreeMap<String, u64>> {
    let cells = Netlist::parse(source)?.usage(&|_| false)?.cells;
    Ok(cells.into_iter().map(|(cell, used)| (cell, used.count)).collect())
}
