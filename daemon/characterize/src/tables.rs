//! The tables of delay, slew and internal energy.
//!
//! Power tools charge an input's energy on every edge for which its condition holds, and add that of each output
//! that switches. So an output's table has only what its input's table leaves over. A flip-flop's clock pin pays
//! for the clock buffers on each edge, whether or not the output changes.

use std::collections::BTreeMap;

use crate::fixture::Fixture;
use crate::plan::{Arc, Change, Passive};
use crate::response::{Response, Transition};
use crate::timing::{ArcTiming, Delays, Energy, Role, Table, When};
use crate::{Error, Grid, RiseFall};

/// An arc without conditions is the worst of this many changes: the slowest in the middle of the grid.
const SLOWEST: usize = 4;

struct Tabulator<'a, 'b> {
    fixture: &'a mut Fixture<'b>,
    grid: &'a Grid,
    /// At every point of the grid. One change can serve arcs to several outputs.
    responses: BTreeMap<Change, Vec<Response>>,
    arcs: Vec<ArcTiming>,
    energies: Vec<Energy>,
}

/// The tables of one output in one change.
#[derive(Clone)]
struct Measured {
    delays: Delays,
    energy: Table,
}

pub(crate) fn tabulate(fixture: &mut Fixture, grid: &Grid) -> Result<(Vec<ArcTiming>, Vec<Energy>), Error> {
    let plan = fixture.plan;
    let mut tabulator = Tabulator { fixture, grid, responses: BTreeMap::new(), arcs: Vec::new(), energies: Vec::new() };
    // The inputs come first, since the outputs' energies are net of theirs.
    for passive in &plan.passive {
        tabulator.add_passive(passive)?;
    }
    for arc in &plan.arcs {
        tabulator.add_arc(arc)?;
    }
    Ok((tabulator.arcs, tabulator.energies))
}

impl Tabulator<'_, '_> {
    /// Adds a set of tables for each condition, and one without a condition that is the worst of them.
    fn add_arc(&mut self, arc: &Arc) -> Result<(), Error> {
        let plan = self.fixture.plan;
        let (input, output) = (plan.inputs[arc.input], plan.outputs[arc.output]);
        let mut by_condition: BTreeMap<When, RiseFall<Vec<Measured>>> = BTreeMap::new();
        let mut all: RiseFall<Vec<Measured>> = RiseFall::default();
        for rises in [true, false] {
            for change in self.changes_to_measure(arc, rises)? {
                let when = plan.condition(change, arc.is_conditional);
                let measured = self.measure(arc, change)?;
                all.get_mut(rises).push(measured.clone());
                by_condition.entry(when).or_default().get_mut(rises).push(measured);
            }
        }
        let timing = |when: &When, measured: &RiseFall<Vec<Measured>>| ArcTiming {
            input,
            output,
            kind: arc.kind,
            when: when.clone(),
            tables: measured.map(|measured| worst_delays(measured)),
        };
        for (when, measured) in &by_condition {
            self.arcs.push(timing(when, measured));
            // Letting go switches no output, so its energy is among the input's.
            if arc.kind.role != Role::Disable {
                let tables = measured.map(|measured| mean(measured.iter().map(|it| &it.energy)));
                self.energies.push(Energy { pin: output, related: Some(input), when: when.clone(), tables });
            }
        }
        if by_condition.len() > 1 {
            self.arcs.push(timing(&When::new(), &all));
        }
        Ok(())
    }

    /// Adds the mean energy of the changes that switch no output. It is zero for an edge that always switches one.
    fn add_passive(&mut self, passive: &Passive) -> Result<(), Error> {
        let plan = self.fixture.plan;
        let mut by_condition: BTreeMap<When, RiseFall<Vec<Table>>> = BTreeMap::new();
        for &change in passive.changes.rise.iter().chain(&passive.changes.fall) {
            let mut table = Table::new();
            for &slew in &self.grid.slews {
                table.push(self.fixture.respond(change, slew, self.grid.loads[0])?.energy);
            }
            let when = plan.condition(change, passive.is_conditional);
            by_condition.entry(when).or_default().get_mut(change.rises).push(table);
        }
        for (when, tables) in by_condition {
            let tables = tables.map(|tables| mean(tables.iter()).or_else(|| Some(vec![0.0; self.grid.slews.len()])));
            self.energies.push(Energy { pin: plan.inputs[passive.input], related: None, when, tables });
        }
        Ok(())
    }

    /// What the input's own tables charge for `change`, at each slew.
    fn passive_energy(&self, change: Change) -> Table {
        let plan = self.fixture.plan;
        let when = plan.condition(change, true);
        let mut own = self.energies.iter().filter(|energy| energy.pin == plan.inputs[change.input]);
        let applying = own.find(|energy| energy.when.is_empty() || energy.when == when);
        let table = applying.and_then(|energy| energy.tables.get(change.rises).clone());
        table.unwrap_or_else(|| vec![0.0; self.grid.slews.len()])
    }

    fn changes_to_measure(&mut self, arc: &Arc, rises: bool) -> Result<Vec<Change>, Error> {
        let changes = arc.changes.get(rises);
        if arc.is_conditional || changes.len() <= SLOWEST {
            return Ok(changes.clone());
        }
        let [slew, load] = [&self.grid.slews, &self.grid.loads].map(|axis| axis[axis.len() / 2]);
        let mut timed = Vec::new();
        for &change in changes {
            let transition = match arc.kind.role {
                Role::Disable => self.fixture.release(change, arc.output, slew)?,
                _ => transition_of(&self.fixture.respond(change, slew, load)?, arc),
            };
            timed.push((transition.delay, change));
        }
        timed.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(timed.into_iter().take(SLOWEST).map(|(_, change)| change).collect())
    }

    fn measure(&mut self, arc: &Arc, change: Change) -> Result<Measured, Error> {
        let (mut transitions, mut energy) = (Vec::new(), Table::new());
        if arc.kind.role == Role::Disable {
            for &slew in &self.grid.slews {
                transitions.extend(vec![self.fixture.release(change, arc.output, slew)?; self.grid.loads.len()]);
            }
        } else {
            let (passive, loads) = (self.passive_energy(change), self.grid.loads.len());
            for (point, response) in self.responses(change)?.iter().enumerate() {
                transitions.push(transition_of(response, arc));
                let switching = response.transitions.iter().flatten().count();
                energy.push((response.energy - response.load_energy - passive[point / loads]) / switching as f64);
            }
        }
        let (delay, slew) = transitions.iter().map(|it| (it.delay, it.slew)).unzip();
        Ok(Measured { delays: Delays { delay, slew }, energy })
    }

    fn responses(&mut self, change: Change) -> Result<&[Response], Error> {
        if !self.responses.contains_key(&change) {
            let mut responses = Vec::new();
            for &slew in &self.grid.slews {
                for &load in &self.grid.loads {
                    responses.push(self.fixture.respond(change, slew, load)?);
                }
            }
            self.responses.insert(change, responses);
        }
        Ok(&self.responses[&change])
    }
}

pub(crate) fn transition_of(response: &Response, arc: &Arc) -> Transition {
    response.transitions[arc.output].expect("an arc's changes switch its output")
}

fn worst_delays(measured: &[Measured]) -> Option<Delays> {
    let worst = |of: fn(&Delays) -> &Table| combine(measured.iter().map(|it| of(&it.delays)), f64::max);
    Some(Delays { delay: worst(|it| &it.delay)?, slew: worst(|it| &it.slew)? })
}

pub(crate) fn mean<'a>(tables: impl ExactSizeIterator<Item = &'a Table>) -> Option<Table> {
    let count = tables.len() as f64;
    Some(combine(tables, |a, b| a + b)?.iter().map(|sum| sum / count).collect())
}

/// Point by point. `None` if there is no table.
fn combine<'a>(tables: impl Iterator<Item = &'a Table>, with: fn(f64, f64) -> f64) -> Option<Table> {
    tables.cloned().reduce(|a, b| a.iter().zip(&b).map(|(&a, &b)| with(a, b)).collect())
}
