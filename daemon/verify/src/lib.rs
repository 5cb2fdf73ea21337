//! Runs the checker on a GDS from any source: on each cell, and on every way in which two can abut.

mod abutments;
mod flatten;
mod markers;
mod names;
mod polygon;
mod stream;

use std::collections::BTreeSet;

use gds21::GdsElement;
use gearcell_check::{Abutter, Connected, SignedOff, check, recognise};
use gearcell_layout::{Geometry, Score, Shape, flavour};
use gearcell_netlist::Cell;
use gearcell_tech::{Layer, Length, Technology};

pub use abutments::Abutment;
pub use gearcell_check::{Edge, Rule, Violation};
use names::{Names, Subject};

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
    /// `None` unless it is clean.
    pub layout: Option<SignedOff>,
    /// `None` unless it passes LVS. It may break design rules.
    pub connected: Option<Connected>,
    /// The circuit that it is, and whose nets it has, if that is another topology of its cell which the keys allow.
    pub redrawn: Option<Cell>,
}

/// A GDS layer and datatype that has shapes, and that the technology does not name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct UnknownLayer {
    pub number: u16,
    pub datatype: u16,
    /// The technology's layer of that number. `None` if the shapes were left out.
    pub checked_as: Option<Layer>,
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
    /// The structures that are several rows high, each with its cell. They are not checked.
    pub taller: Vec<(String, String)>,
    /// The cells that have no structure.
    pub missing: Vec<String>,
    /// Those of the structures that were checked, in the order of their numbers.
    pub unknown_layers: Vec<UnknownLayer>,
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
/// `CELL` may end in `names.suffix` or `names.kit_suffix`. The cells must not be broken.
pub fn verify(gds: &[u8], cells: &[(&Cell, &Technology)]) -> Result<Verdict, Error> {
    verify_named(gds, cells, Suffixes::Declared)
}

/// Like [`verify`], but the names of the structures may also end in any suffix that all of them have.
pub fn verify_kit(gds: &[u8], cells: &[(&Cell, &Technology)]) -> Result<Verdict, Error> {
    verify_named(gds, cells, Suffixes::Shared)
}

#[derive(PartialEq)]
enum Suffixes {
    Declared,
    Shared,
}

fn verify_named(gds: &[u8], cells: &[(&Cell, &Technology)], suffixes: Suffixes) -> Result<Verdict, Error> {
    let library = stream::read(gds)?;
    let structures = flatten::Structures::new(&library)?;
    let mut names = Names::new(cells);
    let used: BTreeSet<&str> = library.structs.iter().flat_map(|it| &it.elems).filter_map(referenced_name).collect();
    if suffixes == Suffixes::Shared {
        names.add_shared_suffixes(cells, structures.names().filter(|name| !used.contains(name)));
    }

    let (mut variants, mut unknown, mut taller) = (Vec::new(), Vec::new(), Vec::new());
    let mut unknown_layers = BTreeSet::new();
    let mut drawn: Vec<(Geometry, Option<SignedOff>, Subject)> = Vec::new();
    for name in structures.names() {
        let Some(subject) = names.find(name) else {
            unknown.extend((!used.contains(name)).then(|| name.to_owned()));
            continue;
        };
        let (cell, tech, offset) = (subject.cell, &*subject.tech, subject.offset);
        let flat = structures.flatten(name, tech, flavour(cell, tech))?;
        if has_several_rows(&flat.geometry, tech) {
            taller.push((name.to_owned(), cell.name.clone()));
            continue;
        }
        // A shape that could not be read may be a short. The layer of another flavour is none.
        let is_whole = flat.violations.iter().all(|violation| violation.rule == Rule::Threshold);
        let mut violations = flat.violations.clone();
        if tech.views.pin_shapes {
            violations.extend(flat.labels_without_shapes());
        }
        unknown_layers.extend(flat.unknown_layers);
        if !tech.offsets().contains(&offset) {
            let message = format!("{offset} nm is no offset at an M1 pitch of {} nm", tech.m1_pitch);
            violations.push(Violation::new(Rule::OffGrid, None, message));
        }
        let redrawn = recognise(&flat.geometry, cell, tech);
        let circuit = redrawn.as_ref().unwrap_or(cell);
        let (geometry, outcome) = check_both_ways(flat.geometry, flat.doubtful, circuit, tech, offset);
        let signed = outcome.map_err(|found| violations.extend(found)).ok();
        let layout = signed.clone().filter(|_| violations.is_empty());
        let score = layout.as_ref().map(|layout| layout.score);
        let connected = match &layout {
            Some(layout) => Some(layout.clone().into()),
            None if is_whole => Connected::new(geometry.clone(), circuit, tech),
            None => None,
        };
        let (variant, cell_name) = (name.to_owned(), cell.name.clone());
        variants.push(Checked { variant, cell: cell_name, offset, score, violations, layout, connected, redrawn });
        drawn.push((geometry, signed, subject));
    }

    let reach = cells.iter().map(|(_, tech)| Abutter::reach(tech)).max().unwrap_or_default();
    let abutters = variants.iter().zip(&drawn).filter_map(|(checked, (geometry, signed, subject))| {
        let cell = (checked.redrawn.as_ref().unwrap_or(subject.cell), &*subject.tech);
        Some((checked.variant.as_str(), Abutter::new(geometry, signed.as_ref(), cell, checked.offset, reach)?))
    });
    let (abutments, abutments_checked) = abutments::check_all(&abutters.collect::<Vec<_>>());
    let present: BTreeSet<&str> =
        variants.iter().map(|checked| checked.cell.as_str()).chain(taller.iter().map(|it| it.1.as_str())).collect();
    let missing =
        cells.iter().map(|(cell, _)| cell.name.clone()).filter(|name| !present.contains(name.as_str())).collect();
    let markers = markers::database(&variants, &abutments);
    let unknown_layers = unknown_layers.into_iter().collect();
    Ok(Verdict { variants, abutments, abutments_checked, unknown, taller, missing, unknown_layers, markers })
}

/// Whether the boundary is two or more rows high, with a rail along its top. Without that rail, it is a cell of
/// one row with a wrong boundary.
fn has_several_rows(geometry: &Geometry, tech: &Technology) -> bool {
    let Some(top) = geometry.on(Layer::Boundary).map(|boundary| boundary.y.high).max() else { return false };
    let has_rail = geometry.on(tech.rail_layer()).any(|rail| rail.y.centre() == top);
    top > tech.cell.height && top % tech.cell.height == Length::ZERO && has_rail
}

/// Nothing says whether the `doubtful` shapes go on the mask, so a cell must be clean both without them
/// and with them. Returns the geometry with them.
fn check_both_ways(
    mut geometry: Geometry,
    doubtful: Vec<Shape>,
    cell: &Cell,
    tech: &Technology,
    offset: Length,
) -> (Geometry, Result<SignedOff, Vec<Violation>>) {
    let mut outcome = check(geometry.clone(), cell, tech, offset);
    if !doubtful.is_empty() {
        geometry.shapes.extend(doubtful);
        outcome = outcome.and_then(|_| check(geometry.clone(), cell, tech, offset));
    }
    (geometry, outcome)
}

fn referenced_name(element: &GdsElement) -> Option<&str> {
    match element {
        GdsElement::GdsStructRef(instance) => Some(&instance.name),
        GdsElement::GdsArrayRef(array) => Some(&array.name),
        _ => None,
    }
}
