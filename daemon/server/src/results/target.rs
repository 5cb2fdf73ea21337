//! One variant of one cell, under the user's current names.

use std::sync::{Arc, OnceLock};

use gearcell_cache::{Key, Names, Question, Record};
use gearcell_check::{SignedOff, check, equivalent};
use gearcell_export::library_name;
use gearcell_layout::{Folded, Layout, Space, draw};
use gearcell_netlist::{Cell, Circuit};
use gearcell_tech::Length;
use gearcell_topology::{Change, pinned_nets};

use crate::workspace::Rules;

pub struct Target {
    pub name: String,
    /// As it is given, with its nets in canonical order, as layouts number them.
    pub cell: Arc<Cell>,
    pub rules: Arc<Rules>,
    /// The variants of a cell share it.
    pub circuit: Arc<Circuit>,
    offset: Length,
    pub key: Key,
    /// The variants of a cell share it, and most answers from the cache never need it.
    folded: Arc<OnceLock<Folded>>,
}

/// The circuit of a layout.
pub struct DrawnCell {
    /// The nets of the target's cell have the same numbers in it.
    pub cell: Arc<Cell>,
    pub changes: Vec<Change>,
}

impl DrawnCell {
    pub fn as_given(target: &Target) -> DrawnCell {
        DrawnCell { cell: Arc::clone(&target.cell), changes: Vec::new() }
    }
}

impl Target {
    /// One target for each offset.
    pub fn all(cell: &Cell, rules: &Arc<Rules>, offsets: &[Length]) -> Vec<Arc<Target>> {
        let (mut circuit, cell) = cell.canonical();
        if rules.tech.topology.is_on() {
            circuit.pinned = pinned_nets(&cell, &circuit, &rules.reading.pinned);
        }
        Target::of_circuit(&circuit, cell, rules, offsets)
    }

    /// `cell` must have the nets of `circuit`.
    pub fn of_circuit(circuit: &Circuit, cell: Cell, rules: &Arc<Rules>, offsets: &[Length]) -> Vec<Arc<Target>> {
        let (cell, shared_circuit, folded) = (Arc::new(cell), Arc::new(circuit.clone()), Arc::default());
        let at = |&offset: &Length| {
            let question = Question::new(circuit.clone(), rules.keys.clone(), offset);
            Arc::new(Target {
                name: library_name(&cell, &rules.tech, offset),
                cell: Arc::clone(&cell),
                rules: Arc::clone(rules),
                circuit: Arc::clone(&shared_circuit),
                offset,
                key: question.key(),
                folded: Arc::clone(&folded),
            })
        };
        offsets.iter().map(at).collect()
    }

    pub fn offset(&self) -> Length {
        self.offset
    }

    /// It is not kept, as its copy of the rules would be most of a target's memory.
    pub fn question(&self) -> Question {
        Question::new(Circuit::clone(&self.circuit), self.rules.keys.clone(), self.offset)
    }

    pub fn names(&self) -> Names {
        Names { cell: self.cell.name.clone(), nets: self.cell.nets.clone() }
    }

    pub fn blank_record(&self) -> Record {
        Record::new(self.question(), self.names())
    }

    pub fn folded(&self) -> &Folded {
        self.folded.get_or_init(|| Folded::new(&self.circuit, &self.rules.tech))
    }

    /// Whether a search takes in every topology that the rules allow.
    pub fn has_all_topologies(&self) -> bool {
        !self.rules.tech.topology.is_on() || self.folded().topologies().is_exhaustive()
    }

    /// Whether `layout` lies in the search space and passes the checker. Only then may it carry a proof.
    pub fn is_solution(&self, layout: &Layout) -> bool {
        let space = Space::new(self.folded(), &self.rules.tech, self.offset());
        space.admit(layout).is_ok() && self.sign_off(layout).is_ok()
    }

    /// The circuit that `layout` claims to be, once the checker has proven it equivalent to the given one.
    pub fn drawn_cell(&self, layout: &Layout) -> Result<DrawnCell, String> {
        let tech = &self.rules.tech;
        if !tech.topology.is_on() {
            return Ok(DrawnCell::as_given(self));
        }
        let drawn = self.folded().drawn(layout, &self.cell, tech).ok_or("its fingers are no topology of the cell")?;
        equivalent(&drawn.cell, &self.cell, &self.circuit.pinned, tech).map_err(|fault| fault.to_string())?;
        Ok(DrawnCell { cell: Arc::new(drawn.cell), changes: drawn.changes })
    }

    /// Draws `layout` and runs the checker on it. Every layout passes here before it is cached or written.
    pub fn sign_off(&self, layout: &Layout) -> Result<(SignedOff, DrawnCell), String> {
        let tech = &self.rules.tech;
        if !layout.is_within(tech) {
            return Err("the layout is wider than `cell.max_width`, or has metal outside the cell".to_owned());
        }
        let drawn = self.drawn_cell(layout)?;
        let signed = check(draw(layout, &drawn.cell, tech), &drawn.cell, tech, self.offset())
            .map_err(|faults| faults.iter().take(3).map(ToString::to_string).collect::<Vec<_>>().join("; "))?;
        if signed.score == layout.score(tech) {
            Ok((signed, drawn))
        } else {
            Err("the drawn wires are not the listed ones".to_owned())
        }
    }
}
