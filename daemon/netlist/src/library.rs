//! From a deck to checked cells.

use std::collections::HashSet;
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, has_errors};

use crate::deck::Deck;
use crate::flatten::{Flattened, flatten};
use crate::hierarchy::{Measure, measure};
use crate::memo::{Checked, Memo};
use crate::nets::{Nets, Node};
use crate::{Cell, Device, Direction, NetId, Options, Pin, Polarity, Reader, Subcircuit, direction, lint};

/// How many elements and connections instances may add to a library, over all its cells.
const MAX_EXPANSION: usize = 5_000_000;

/// All that was read.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Library {
    /// In the order written, each with the diagnostics that are about it.
    pub cells: Vec<(Cell, Vec<Diagnostic>)>,
    /// The diagnostics that are about no one cell.
    pub diagnostics: Vec<Diagnostic>,
    /// Every file that was read, or looked for.
    pub files: Vec<PathBuf>,
    /// The text of each file that was read.
    pub sources: Vec<Arc<Source>>,
    /// For the next reading, if this one was given a memo.
    pub memo: Memo,
}

impl Library {
    /// Reads one text, whose includes are relative to the current directory.
    pub fn parse(source: &Arc<Source>, options: &Options) -> Library {
        let mut reader = Reader::new(Path::new(""), options);
        reader.text(source, None);
        reader.finish()
    }

    pub(crate) fn add_cells(&mut self, deck: &Deck, options: &Options, mut earlier: Option<Memo>) {
        let context = deck.context.finish();
        let mut allowance = MAX_EXPANSION;
        let mut unnamed = Vec::new();
        let mut spellings = [None, None];
        for (index, mut measure) in measure(deck, options).into_iter().enumerate() {
            let subcircuit = &deck.subcircuits[index];
            let written: usize = subcircuit.elements.iter().map(|element| 1 + element.nodes.len()).sum();
            match allowance.checked_sub(measure.items - written - subcircuit.pins.len()) {
                _ if measure.fault.is_some() => {}
                Some(left) => allowance = left,
                None => {
                    let message = format!("a library's instances may hold {MAX_EXPANSION} elements and connections");
                    measure.fault = Some(Diagnostic::error("limit", &subcircuit.name, message).into());
                }
            }
            // Its own text and the context are all that such a cell depends on.
            let stands_alone =
                measure.depth == 0 && measure.fault.is_none() && deck.diagnostics(index).next().is_none();
            let mut earlier = earlier.as_mut().filter(|_| stands_alone);
            let known = earlier.as_mut().and_then(|memo| memo.take_cell(subcircuit, context));
            let checked = known.unwrap_or_else(|| checked_cell(deck, index, measure, options));
            if earlier.is_some() && !checked.diagnostics.iter().any(|found| found.code == "bad-instance") {
                self.memo.keep_cell(&checked, context);
            }
            for (side, spelling) in spellings.iter_mut().enumerate() {
                match checked.has_supply[side] {
                    true => drop(spelling.get_or_insert_with(|| checked.cell.nets[side].clone())),
                    false => unnamed.push((index, side)),
                }
            }
            self.cells.push((checked.cell, checked.diagnostics));
        }
        // A cell that does not mention a supply still has its rail, which is named as in the other cells.
        for (index, side) in unnamed {
            let nets = &mut self.cells[index].0.nets;
            if let Some(name) =
                spellings[side].as_ref().filter(|name| !nets.iter().any(|n| n.eq_ignore_ascii_case(name)))
            {
                nets[side].clone_from(name);
            }
        }
    }
}

fn checked_cell(deck: &Deck, index: usize, measure: Measure, options: &Options) -> Checked {
    let written = &deck.subcircuits[index];
    let mut flat = flatten(written, deck, options, measure.fault.is_none());
    let mut diagnostics: Vec<Diagnostic> = deck.diagnostics(index).cloned().collect();
    diagnostics.extend(measure.fault.map(|fault| *fault));
    diagnostics.append(&mut flat.diagnostics);
    let wells = join_wells(&mut flat, options);
    let mut cell = number(written, &mut flat, &wells);
    cell.transistors = measure.transistors;
    // Lints on a half-read cell would blame nets for the devices that are missing.
    if !has_errors(&diagnostics) {
        diagnostics.extend(lint::run(&cell, &mut flat, &wells, options));
    }
    cell.broken = has_errors(&diagnostics);
    if cell.pins.len() <= lint::MAX_NETS {
        let inferred = direction::infer(&cell);
        for index in 0..cell.pins.len() {
            let net = Some(cell.pins[index].net).filter(|net| !net.is_supply());
            let direction = net.map(|net| cell.declared_direction(net).unwrap_or(inferred[net.index()]));
            cell.pins[index].direction = direction.unwrap_or(Direction::Inout);
        }
    }
    let has_supply = flat.nets.supply_mentions.each_ref().map(Option::is_some);
    Checked { line: cell.span.line(), cell, diagnostics, has_supply }
}

/// Makes each net that has the name of a well, and is on nothing but bulks, part of that well's supply.
/// Returns those nodes.
fn join_wells(flat: &mut Flattened, options: &Options) -> Vec<(Node, Polarity)> {
    let named = flat.nets.names.iter().enumerate().skip(NetId::SUPPLIES.len());
    let mut wells: Vec<_> = named.filter_map(|(node, name)| Some((Node(node), options.well_side(name)?))).collect();
    wells.retain(|&(well, side)| {
        let mut terminals = flat.transistors.iter().flat_map(|transistor| &transistor.terminals[..3]);
        let is_well = terminals.all(|terminal| terminal.0 != well);
        if is_well && flat.nets.root(well) == well {
            flat.nets.join(Nets::supply(side), well);
        }
        is_well
    });
    wells
}

/// Gives a number, and a name of its own, to each net that is a pin or is on a source, gate or drain.
fn number(written: &Arc<Subcircuit>, flat: &mut Flattened, wells: &[(Node, Polarity)]) -> Cell {
    let Flattened { nets, pins, transistors, .. } = flat;
    let mut ids = vec![None; nets.names.len()];
    let (mut names, mut taken) = (Vec::new(), HashSet::new());
    let mut id = |node: Node| {
        let root = nets.root(node).0;
        *ids[root].get_or_insert_with(|| {
            names.push(unique(nets.names[root].clone(), &mut taken));
            NetId::new(names.len() - 1)
        })
    };
    id(Nets::supply(Polarity::N));
    id(Nets::supply(Polarity::P));
    let mut listed = HashSet::new();
    let pins = pins.iter().filter(|pin| wells.iter().all(|well| well.0 != pin.0));
    let pins = pins.map(|(node, span)| Pin { net: id(*node), direction: Direction::Inout, span: span.clone() });
    let pins = pins.filter(|pin| listed.insert(pin.net)).collect();
    let mut paths = HashSet::new();
    let devices = transistors.iter_mut().map(|flat| {
        let [drain, gate, source] = [0, 1, 2].map(|terminal| id(flat.terminals[terminal].0));
        let path = std::mem::take(&mut flat.path);
        Device {
            name: flat.name.clone(),
            path: unique(if path.starts_with(['m', 'M']) { path } else { format!("M{path}") }, &mut paths),
            polarity: flat.polarity,
            model: std::mem::take(&mut flat.model),
            drain,
            gate,
            source,
            fins: flat.size.fins,
            copies: u32::try_from(flat.size.copies).unwrap_or(u32::MAX),
            gate_span: flat.terminals[1].1.clone(),
        }
    });
    let (name, span, devices) = (written.name.text().to_owned(), written.name.clone(), devices.collect());
    Cell { name, span, nets: names, pins, devices, transistors: 0, broken: false, written: Arc::clone(written) }
}

/// A flattened name can be one that the user has written too.
fn unique(mut name: String, taken: &mut HashSet<String>) -> String {
    while !taken.insert(name.to_ascii_lowercase()) {
        name = format!("{name}_{}", taken.len());
    }
    name
}
