//! A cell's model with its storages named, once for all its variants.

use gearcell_logic::{Model, derive};
use gearcell_netlist::Cell;

use crate::Variant;

pub struct Logic {
    pub model: Model,
    /// A name for each storage. Neither it nor any name that starts with it is a net's.
    pub storages: Vec<String>,
}

/// The variants of each cell, with what that cell computes or else why that is not known.
pub type Groups<'a> = Vec<(&'a [Variant<'a>], Result<Logic, &'static str>)>;

pub fn with_logic<'a>(variants: &'a [Variant<'a>]) -> Groups<'a> {
    variants.chunk_by(|a, b| a.cell.name == b.cell.name).map(|group| (group, Logic::of(group[0].cell))).collect()
}

impl Logic {
    pub(crate) fn of(cell: &Cell) -> Result<Logic, &'static str> {
        let model = derive(cell)?;
        let mut stem = "IQ".to_owned();
        while cell.nets.iter().any(|net| net.starts_with(&stem)) {
            stem.push('Q');
        }
        let name = |index| if model.storages.len() == 1 { stem.clone() } else { format!("{stem}{index}") };
        Ok(Logic { storages: (0..model.storages.len()).map(name).collect(), model })
    }
}
