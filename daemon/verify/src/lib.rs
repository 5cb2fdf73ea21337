//! Runs the checker on a GDS from any source: on each cell, and on every way in which two can abut.

mod abutments;
mod flatten;
mod markers;
mod polygon;
mod stream;

use std::collections::{BTreeSet, HashMap};

use gds21::GdsElement;
use gearcell_check::{Abutter, SignedOff, check};
use gearcell_layout::{Geometry, Score};
use gearcell_netlist::Cell;
use gearcell_tech::{Length, Technology};

pub use abutments::Abutment;
pub use gearcell_check::{Edge, Rule, Violation};

/// Why a file cannot be checked at all. Each reads as the end of "cannot read cells.gds: ".
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("it is not a GDSII file")]
    NotGds,
    #[error("it ends at byte {0}, before the end of the library")]
    Truncated(usize),
    #[error("it is not valid GDSII: {0}")]
    Malformed(String),
    #[error("`{0}` has too many shapes for a standard cell, or contains itself")]
    TooLarge(String),
}

/// One structure of the GDS, checked against its cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The name of the structure.
    pub variant: String,
    pub cell: String,
    pub offset: Length,
    /// `None` unless it is clean.
    pub score: Option<Score>,
    pub violations: Vec<Violation>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// In the order of their names.
    pub variants: Vec<Checked>,
    /// Only those with violations.
    pub abutments: Vec<Abutment>,
    /// How many pairs of edges were tried, each edge with itself included.
    pub abutments_checked: usize,
    /// The structures that no other uses and no cell is named for. They are not checked.
    pub unknown: Vec<String>,
    /// The cells that have no structure.
    pub missing: Vec<String>,
    /// Every violation, as a report database for KLayout (`.lyrdb`).
    pub markers: String,
}

impl Verdict {
    /// Whether some cell was checked, and no violation found.
    pub fn is_clean(&self) -> bool {
        !self.variants.is_empty()
            && self.abutments.is_empty()
            && self.variants.iter().all(|it| it.violations.is_empty())
    }
}

/// Checks each structure of `gds` that is named for one of `cells`: `CELL` at offset 0, or `CELL_OF15`.
/// The cells must not be broken.
pub fn verify(gds: &[u8], cells: &[(&Cell, &Technology)]) -> Result<Verdict, Error> {
    let library = stream::read(gds)?;
    let structures = flatten::Structures::new(&library)?;
    let by_name: HashMap<String, (&Cell, &Technology)> =
        cells.iter().map(|&(cell, tech)| (cell.name.to_ascii_lowercase(), (cell, tech))).collect();
    let used: BTreeSet<&str> = library.structs.iter().flat_map(|it| &it.elems).filter_map(referenced_name).collect();

    let (mut variants, mut unknown) = (Vec::new(), Vec::new());
    let mut drawn: Vec<(Geometry, Option<SignedOff>, (&Cell, &Technology))> = Vec::new();
    for name in structures.names() {
        let mut readings = readings(name).into_iter();
        let found = readings.find_map(|(cell, offset)| Some((*by_name.get(&cell.to_ascii_lowercase())?, offset)));
        let Some(((cell, tech), offset)) = found else {
            unknown.extend((!used.contains(name)).then(|| name.to_owned()));
            continue;
        };
        let (geometry, mut violations) = structures.flatten(name, tech)?;
        if !tech.offsets().contains(&offset) {
            let message = format!("{offset} nm is no offset at an M1 pitch of {} nm", tech.m1_pitch);
            violations.push(Violation::new(Rule::OffGrid, None, message));
        }
        let signed = check(geometry.clone(), cell, tech, offset).map_err(|found| violations.extend(found)).ok();
        let score = signed.as_ref().map(|signed| signed.score).filter(|_| violations.is_empty());
        variants.push(Checked { variant: name.to_owned(), cell: cell.name.clone(), offset, score, violations });
        drawn.push((geometry, signed, (cell, tech)));
    }

    let reach = cells.iter().map(|(_, tech)| Abutter::reach(tech)).max().unwrap_or_default();
    let abutters = variants.iter().zip(&drawn).filter_map(|(checked, (geometry, signed, cell))| {
        Some((checked.variant.as_str(), Abutter::new(geometry, signed.as_ref(), *cell, checked.offset, reach)?))
    });
    let (abutments, abutments_checked) = abutments::check_all(&abutters.collect::<Vec<_>>());
    let present: BTreeSet<&str> = variants.iter().map(|checked| checked.cell.as_str()).collect();
    let missing =
        cells.iter().map(|(cell, _)| cell.name.clone()).filter(|name| !present.contains(name.as_str())).collect();
    let markers = markers::database(&variants, &abutments);
    Ok(Verdict { variants, abutments, abutments_checked, unknown, missing, markers })
}

fn referenced_name(element: &GdsElement) -> Option<&str> {
    match element {
        GdsElement::GdsStructRef(instance) => Some(&instance.name),
        GdsElement::GdsArrayRef(array) => Some(&array.name),
        _ => None,
    }
}

/// The cells and offsets that the name of a structure can stand for, the likelier first.
fn readings(name: &str) -> Vec<(&str, Length)> {
    let suffixed = name.rsplit_once("_OF").and_then(|(cell, offset)| {
        let is_plain = offset.bytes().all(|byte| byte.is_ascii_digit() || byte == b'p');
        Some((cell, Length::from_nm(offset.replace('p', ".").parse().ok().filter(|_| is_plain)?)?))
    });
    [(name, Length::ZERO)].into_iter().chain(suffixed).collect()
}
