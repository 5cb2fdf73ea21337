//! From a deck to checked cells.

use std::collections::{BTreeMap, HashSet};
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, has_errors};

use crate::deck::Deck;
use crate::flatten::{Flattened, flatten};
use crate::hierarchy::{Measure, measure};
use crate::lint::GateLength;
use crate::memo::{Checked, Memo};
use crate::nets::{Nets, Node};
use crate::purpose::{self, Purpose};
use crate::{Cell, Device, Direction, NetId, Options, Pin, Polarity, Reader, Subcircuit, direction, lint, twins};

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

    pub(crate) fn add_cells(&mut self, deck: &mut Deck, options: &Options, mut earlier: Option<Memo>) {
        let mut measures = measure_within_limit(deck, options);
        let duplicates = twins::compare(deck, &measures, options);
        if !duplicates.is_empty() {
            for (index, diagnostic) in duplicates {
                deck.duplicates.entry(index).or_default().push(diagnostic);
            }
            // A cell with an instance of one that has two meanings cannot be flattened.
            measures = measure_within_limit(deck, options);
        }
        let (mut cells, mut others) = (Vec::new(), Vec::new());
        for (index, measure) in measures.iter().enumerate().filter(|(index, _)| deck.first_definition(*index) == *index)
        {
            let name = deck.subcircuits[index].name.clone();
            if let Some(purpose) = purpose::of(deck, index, measure, options) {
                others.push((purpose, name));
                continue;
            }
            let checked = self.recall_or_check(deck, index, measure, options, earlier.as_mut());
            if purpose::is_template(measure, &checked.diagnostics) {
                others.push((Purpose::Template, name));
            } else {
                cells.push(checked);
            }
        }
        self.diagnostics.extend(purpose::notes(&others));
        name_unmentioned_supplies(&mut cells);
        report_lengths(&mut cells, options);
        self.cells = cells.into_iter().map(|checked| (checked.cell, checked.diagnostics)).collect();
    }

    fn recall_or_check(
        &mut self,
        deck: &Deck,
        index: usize,
        measure: &Measure,
        options: &Options,
        earlier: Option<&mut Memo>,
    ) -> Checked {
        // Its own text and the context are all that such a cell depends on.
        let stands_alone = !measure.uses_others && measure.fault.is_none() && deck.diagnostics(index).next().is_none();
        let Some(earlier) = earlier.filter(|_| stands_alone) else {
            return checked_cell(deck, index, measure, options);
        };
        let context = deck.context.finish();
        let known = earlier.take_cell(&deck.subcircuits[index], context);
        let checked = known.unwrap_or_else(|| checked_cell(deck, index, measure, options));
        if !checked.diagnostics.iter().any(|found| found.code == "bad-instance") {
            self.memo.keep_cell(&checked, context);
        }
        checked
    }
}

/// Gives a fault to each subcircuit that would take the library past [`MAX_EXPANSION`].
fn measure_within_limit(deck: &Deck, options: &Options) -> Vec<Measure> {
    let mut measures = measure(deck, options);
    let mut allowance = MAX_EXPANSION;
    for (subcircuit, measure) in deck.subcircuits.iter().zip(&mut measures).filter(|both| both.1.fault.is_none()) {
        let written: usize = subcircuit.elements.iter().map(|element| 1 + element.nodes.len()).sum();
        match allowance.checked_sub(measure.items - written - subcircuit.pins.len()) {
            Some(left) => allowance = left,
            None => {
                let message = format!("a library's instances may hold {MAX_EXPANSION} elements and connections");
                measure.fault = Some(Diagnostic::error("limit", &subcircuit.name, message).into());
            }
        }
    }
    measures
}

/// A cell that does not mention a supply still has its rail, which is named as in the other cells.
fn name_unmentioned_supplies(cells: &mut [Checked]) {
    for side in 0..NetId::SUPPLIES.len() {
        let Some(first) = cells.iter().find(|checked| checked.has_supply[side]) else { continue };
        let name = first.cell.nets[side].clone();
        for Checked { cell, .. } in cells.iter_mut().filter(|checked| !checked.has_supply[side]) {
            if cell.nets.iter().all(|other| !other.eq_ignore_ascii_case(&name)) {
                cell.nets[side].clone_from(&name);
            }
        }
    }
}

/// Each netlist may be from another process, and so has a usual length of its own.
fn report_lengths(cells: &mut [Checked], options: &Options) {
    let mut netlists: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for (index, checked) in cells.iter_mut().enumerate() {
        let lengths = std::mem::take(&mut checked.lengths);
        netlists.entry(checked.cell.written.style.netlist).or_default().push((index, lengths));
    }
    for (index, diagnostic) in netlists.values().flat_map(|lengths| lint::undrawn_lengths(lengths, options)) {
        cells[index].diagnostics.push(diagnostic);
    }
}

/// One message for all the resistors and capacitors of a cell and its instances.
fn parasitics(cell: &Subcircuit, measure: &Measure, options: &Options) -> Option<Diagnostic> {
    let (first, name) = (measure.first_parasitic.as_ref()?, cell.name.text());
    let what = match measure.parasitics {
        1 => "a resistor or capacitor".to_owned(),
        count => format!("{count} resistors and capacitors"),
    };
    let found = if options.drop_parasitics {
        Diagnostic::info("dropped-parasitics", first, format!("`{name}` is laid out without {what}"))
    } else {
        Diagnostic::error("unsupported", first, format!("`{name}` has {what}, which cannot be laid out"))
            .with_help("for an extracted netlist, set `netlist.drop_parasitics = true`")
    };
    Some(found.with_cause("parasitics"))
}

pub(crate) fn checked_cell(deck: &Deck, index: usize, measure: &Measure, options: &Options) -> Checked {
    let written = &deck.subcircuits[index];
    let mut flat = flatten(written, deck, options, measure.fault.is_none());
    let mut diagnostics: Vec<Diagnostic> = deck.diagnostics(index).cloned().collect();
    diagnostics.extend(measure.fault.as_deref().cloned());
    diagnostics.extend(parasitics(written, measure, options));
    diagnostics.append(&mut flat.diagnostics);
    let lengths = GateLength::all(&flat.transistors);
    let wells = join_wells(&mut flat, options);
    let mut cell = number(written, &mut flat, &wells);
    cell.transistors = measure.transistors;
    // Lints on a half-read cell would blame nets for the devices that are missing.
    if !has_errors(&diagnostics) {
        diagnostics.extend(lint::run(&cell, &mut flat, &wells, deck, options));
    }
    diagnostics.append(&mut flat.remarks);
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
    Checked { line: cell.span.line(), cell, diagnostics, has_supply, lengths }
}

/// Makes each net that is named or declared as a well, and is on nothing but bulks, part of that well's
/// supply. Returns those nodes.
fn join_wells(flat: &mut Flattened, options: &Options) -> Vec<(Node, Polarity)> {
    let Flattened { nets, pins, transistors, .. } = flat;
    let mut is_signal = vec![false; nets.names.len()];
    let mut bulk_sides = vec![None; nets.names.len()];
    for transistor in transistors.iter() {
        for &(node, _) in &transistor.terminals[..3] {
            is_signal[node.0] = true;
            is_signal[nets.root(node).0] = true;
        }
        if let Some(&(bulk, _)) = transistor.terminals.get(3) {
            bulk_sides[bulk.0] = Some(transistor.polarity);
        }
    }
    let mut wells = Vec::new();
    for well in (NetId::SUPPLIES.len()..nets.names.len()).map(Node).filter(|node| !is_signal[node.0]) {
        let root = nets.root(well);
        let name = nets.own_name(well);
        // magic names a well without a label after its corner, as in `w_n38_261#`.
        let extracted = bulk_sides[well.0].filter(|_| name.starts_with("w_") && name.ends_with('#'));
        let declared = || nets.declared_side(&nets.names[well.0]).filter(|_| options.supply_side(name).is_none());
        let Some(side) = options.well_side(name).or(extracted).or_else(declared) else { continue };
        if root == Nets::supply(side) {
            wells.push((well, side));
        } else if root == well
            || (root > Nets::supply(Polarity::P) && !is_signal[root.0] && pins.iter().all(|pin| pin.0 != root))
        {
            nets.join(Nets::supply(side), root);
            wells.push((well, side));
        }
    }
    wells
}

/// Gives a number, and a name of its own, to each net that is a pin or is on a source, gate or drain.
fn number(written: &Arc<Subcircuit>, flat: &mut Flattened, wells: &[(Node, Polarity)]) -> Cell {
    let Flattened { nets, pins, transistors, .. } = flat;
    let mut ids = vec![None; nets.names.len()];
    let (mut names, mut taken) = (Vec::new(), HashSet::new());
    let exact: HashSet<Node> = pins.iter().map(|pin| pin.0).filter(|_| written.style.keeps_case).collect();
    let mut id = |node: Node| {
        let root = nets.root(node).0;
        *ids[root].get_or_insert_with(|| {
            let name = unique(nets.names[root].clone(), &mut taken);
            // An inner net gets a name that any reader keeps apart, but a pin's name is the user's.
            names.push(if exact.contains(&Node(root)) { nets.names[root].clone() } else { name });
            NetId::new(names.len() - 1)
        })
    };
    id(Nets::supply(Polarity::N));
    id(Nets::supply(Polarity::P));
    let mut listed = HashSet::new();
    let wells: HashSet<Node> = wells.iter().map(|well| well.0).collect();
    let pins = pins.iter().filter(|pin| !wells.contains(&pin.0));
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
