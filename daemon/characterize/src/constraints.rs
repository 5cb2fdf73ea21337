//! Setup, hold, recovery, removal and pulse width: the least time between two edges at which the cell works.
//!
//! It works if every output ends at its proper level, none is much later than it would be with the edges far
//! apart, and none that should keep its level has a glitch. The least time is found by bisection.

use std::collections::BTreeMap;

use crate::edge::Edge;
use crate::error::Cause;
use crate::fixture::{Fixture, Forced, Stimulus};
use crate::plan::{Change, Check};
use crate::response::Response;
use crate::timing::{CheckKind, Constraint, Table};
use crate::{Error, Grid, RiseFall};

/// How much later an output may be, as a part of its delay. Where its slew is longer, as a part of that,
/// since a delay can be zero.
const PUSHOUT: f64 = 0.1;
/// The highest glitch, as a fraction of the supply, on top of what each edge couples in by itself.
const GLITCH: f64 = 0.1;
/// A time is found to within this, plus `RELATIVE_RESOLUTION` of the two slews. It errs on the safe side.
const RESOLUTION: f64 = 0.04e-12;
const RELATIVE_RESOLUTION: f64 = 0.0005;
/// The search gives up at this distance.
const MAX_SEPARATION: f64 = 1e-6;
/// Between the end of a pulse's first edge and the start of its second.
const LEAST_PLATEAU: f64 = 1e-15;

pub(crate) fn constraints(fixture: &mut Fixture, grid: &Grid) -> Result<Vec<Constraint>, Error> {
    let plan = fixture.plan;
    let mut searcher = Searcher { fixture, load: grid.loads[0], alone: BTreeMap::new() };
    let mut found: BTreeMap<_, RiseFall<Option<Table>>> = BTreeMap::new();
    for check in &plan.checks {
        let ((input, rises), (related, related_rises)) = (check.input, check.related);
        let related_rises = (check.kind != CheckKind::PulseWidth).then_some(related_rises);
        let key = (plan.inputs[input], check.kind, plan.inputs[related], related_rises);
        *found.entry(key).or_default().get_mut(rises) = Some(searcher.table(check, grid)?);
    }
    let constraint =
        |((pin, kind, related, related_rises), tables)| Constraint { kind, pin, related, related_rises, tables };
    Ok(found.into_iter().map(constraint).collect())
}

struct Searcher<'a, 'b> {
    fixture: &'a mut Fixture<'b>,
    /// The lightest of the grid. It has the least delay, and so the least room for more.
    load: f64,
    /// What a change does by itself, by the bits of its slew.
    alone: BTreeMap<(Change, u64), Response>,
}

/// Two changes at given slews.
struct Race {
    changes: [Change; 2],
    edges: [Edge; 2],
    alone: [Response; 2],
    resolution: f64,
}

impl Searcher<'_, '_> {
    fn table(&mut self, check: &Check, grid: &Grid) -> Result<Table, Error> {
        let columns = if check.kind == CheckKind::PulseWidth { 1 } else { grid.clock_slews.len() };
        let (mut table, mut sequences) = (Table::new(), check.sequences.clone());
        for &own in &grid.constrained_slews {
            for &clock in &grid.clock_slews[..columns] {
                let slews = match check.kind {
                    CheckKind::Setup | CheckKind::Recovery => [own, clock],
                    CheckKind::Hold | CheckKind::Removal => [clock, own],
                    CheckKind::PulseWidth => [own, own],
                };
                let guess = extrapolate(&table, &grid.constrained_slews, &grid.clock_slews[..columns]);
                table.push(self.worst_separation(&mut sequences, slews, guess)?);
            }
        }
        Ok(table)
    }

    /// The worst sequence is put first. It is likely to be the worst at the next point too, and the others then
    /// take one run each.
    fn worst_separation(&mut self, sequences: &mut [[Change; 2]], slews: [f64; 2], guess: f64) -> Result<f64, Error> {
        let race = self.race(sequences[0], slews)?;
        let mut worst = self.least_separation(&race, guess)?;
        for index in 1..sequences.len() {
            let race = self.race(sequences[index], slews)?;
            if !self.works(&race, worst)? {
                worst = worst.max(self.least_separation(&race, worst)?);
                sequences.swap(0, index);
            }
        }
        Ok(worst)
    }

    fn race(&mut self, changes: [Change; 2], slews: [f64; 2]) -> Result<Race, Error> {
        Ok(Race {
            changes,
            edges: [0, 1].map(|index| Edge::new(self.fixture.conditions, changes[index].rises, slews[index])),
            alone: [self.alone(changes[0], slews[0])?, self.alone(changes[1], slews[1])?],
            resolution: RESOLUTION + RELATIVE_RESOLUTION * (slews[0] + slews[1]),
        })
    }

    fn alone(&mut self, change: Change, slew: f64) -> Result<Response, Error> {
        let key = (change, slew.to_bits());
        if !self.alone.contains_key(&key) {
            self.alone.insert(key, self.fixture.respond(change, slew, self.load)?);
        }
        Ok(self.alone[&key].clone())
    }

    /// From the first edge's crossing to the second's. Steps that double lead from `guess` to a time on the
    /// other side, and bisection does the rest.
    fn least_separation(&mut self, race: &Race, guess: f64) -> Result<f64, Error> {
        let ([first, second], inputs) = (&race.edges, race.changes.map(|change| change.input));
        // A pulse must make its whole swing, or it would not have its slew.
        let narrowest_pulse = first.duration() - first.crossing + LEAST_PLATEAU + second.crossing;
        let floor = if inputs[0] == inputs[1] { narrowest_pulse } else { f64::NEG_INFINITY };
        let (mut failing, mut working) = (None, None);
        let (mut next, mut step) = (guess.max(floor), 3.9 * race.resolution);
        loop {
            if next.abs() > MAX_SEPARATION {
                return Err(self.fixture.error(Cause::NoConstraint, race.changes[0].from, &inputs));
            }
            if self.works(race, next)? {
                working = Some(next)
            } else {
                failing = Some(next)
            }
            next = match (failing, working) {
                (Some(low), Some(high)) if high - low <= race.resolution => return Ok(high),
                (Some(low), Some(high)) => (low + high) / 2.0,
                (None, _) if next <= floor => return Ok(floor),
                (None, _) => (next - step).max(floor),
                (Some(_), None) => next + step,
            };
            step *= 2.0;
        }
    }

    fn works(&mut self, race: &Race, separation: f64) -> Result<bool, Error> {
        let ([first, second], edges) = (race.changes, &race.edges);
        let lag = edges[0].crossing + separation - edges[1].crossing;
        let starts = [(-lag).max(0.0), lag.max(0.0)];
        let run = self.fixture.run(&Stimulus {
            from: first.from,
            to: second.to,
            edges: &[(first.input, starts[0], &edges[0]), (second.input, starts[1], &edges[1])],
            load: self.load,
            forced: Forced::new(),
            is_safe: false,
        })?;
        let fixture = &*self.fixture;
        if fixture.wrong_level(second.to, |output| run.voltage(output).end()).is_some() {
            return Ok(false);
        }
        let behaves = |(output, high): (usize, bool)| {
            let trace = run.voltage(output);
            let (cause, alone) = match race.alone.each_ref().map(|alone| alone.transitions[output]) {
                [None, None] => {
                    let noise = race.alone[0].noise[output] + race.alone[1].noise[output];
                    return trace.excursion(!high) <= GLITCH * fixture.conditions.volts + noise;
                }
                [Some(alone), None] => (0, alone),
                [None, Some(alone)] => (1, alone),
                // It goes there and back, so only its end says anything.
                [Some(_), Some(_)] => return true,
            };
            let latest = alone.delay + PUSHOUT * alone.delay.max(alone.slew);
            fixture.transition(trace, high, starts[cause] + edges[cause].crossing).is_some_and(|it| it.delay <= latest)
        };
        Ok(fixture.driven_outputs(second.to).into_iter().all(behaves))
    }
}

/// A guess at the next value of a table that is being filled, which is nearly linear in both slews.
fn extrapolate(table: &[f64], rows: &[f64], columns: &[f64]) -> f64 {
    let (next, width) = (table.len(), columns.len());
    let along = |axis: &[f64], index: usize, stride: usize| match index {
        0 => 0.0,
        1 => table[next - stride],
        _ => {
            let (last, older) = (table[next - stride], table[next - 2 * stride]);
            last + (last - older) * (axis[index] - axis[index - 1]) / (axis[index - 1] - axis[index - 2])
        }
    };
    match (next / width, next % width) {
        (0, column) => along(columns, column, 1),
        (row, 0) => along(rows, row, width),
        _ => table[next - 1] + table[next - width] - table[next - width - 1],
    }
}
