//! One variant of one cell, under the user's current names.

use std::sync::Arc;

use gearcell_cache::{Key, Names, Question, Record};
use gearcell_check::{SignedOff, check};
use gearcell_export::library_name;
use gearcell_layout::{Folded, Layout, Space, draw};
use gearcell_netlist::Cell;
use gearcell_tech::Length;

use crate::workspace::Rules;

pub struct Target {
    pub name: String,
    /// With its nets in canonical order, as layouts number them.
    pub cell: Arc<Cell>,
    pub rules: Arc<Rules>,
    pub question: Question,
    pub key: Key,
}

impl Target {
    /// One target for each offset.
    pub fn all(cell: &Cell, rules: &Arc<Rules>, offsets: &[Length]) -> Vec<Arc<Target>> {
        let (circuit, cell) = cell.canonical();
        let cell = Arc::new(cell);
        let at = |&offset: &Length| {
            let question = Question::new(circuit.clone(), rules.keys.clone(), offset);
            let name = library_name(&cell, &rules.tech, offset);
            Arc::new(Target { name, cell: Arc::clone(&cell), rules: Arc::clone(rules), key: question.key(), question })
        };
        offsets.iter().map(at).collect()
    }

    pub fn offset(&self) -> Length {
        self.question.offset
    }

    pub fn names(&self) -> Names {
        Names { cell: self.cell.name.clone(), nets: self.cell.nets.clone() }
    }

    pub fn blank_record(&self) -> Record {
        Record::new(self.question.clone(), self.names())
    }

    /// Whether `layout` lies in the search space and passes the checker. Only then may it carry a proof.
    pub fn is_solution(&self, layout: &Layout) -> bool {
        let tech = &self.rules.tech;
        let circuit = Folded::new(&self.question.circuit, tech);
        Space::new(&circuit, tech, self.offset()).admit(layout).is_ok() && self.sign_off(layout).is_ok()
    }

    /// Draws `layout` and runs the checker on it. Every layout passes here before it is cached or written.
    pub fn sign_off(&self, layout: &Layout) -> Result<SignedOff, String> {
        let tech = &self.rules.tech;
        if !layout.is_within(tech) {
            return Err("the layout is wider than `cell.max_width`, or has metal outside the cell".to_owned());
        }
        let signed = check(draw(layout, &self.cell, tech), &self.cell, tech, self.offset())
            .map_err(|faults| faults.iter().take(3).map(ToString::to_string).collect::<Vec<_>>().join("; "))?;
        if signed.score == layout.score(tech) {
            Ok(signed)
        } else {
            Err("the drawn wires are not the listed ones".to_owned())
        }
    }
}
