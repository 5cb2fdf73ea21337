//! The states of a cell's model, with the inputs that bring it into each.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use gearcell_logic::{Expression, Model, Storage, Trigger};

use super::{Change, Level, State};
use crate::timing::When;

/// Bit `k` is the model's variable `k`: the inputs, and then the storages.
pub(super) type Row = u32;

pub(super) struct Machine<'a> {
    pub model: &'a Model,
    /// First those on the way from power-up, and then the known ones.
    pub states: Vec<State>,
    /// Of the known states.
    rows: Vec<Row>,
    numbers: HashMap<Row, usize>,
}

pub(super) fn holds(expression: &Expression, row: Row) -> bool {
    expression.evaluate(|variable| row >> variable & 1 == 1)
}

/// A flip-flop's clock, or a latch's enable.
pub(super) fn trigger(storage: &Storage) -> &Expression {
    let (Trigger::Edge(when) | Trigger::Level(when)) = &storage.trigger;
    when
}

/// Whether `input` clears or presets `storage`.
pub(super) fn is_asynchronous(storage: &Storage, input: usize) -> bool {
    storage.clear.iter().chain(&storage.preset).any(|control| control.variables().contains(&input))
}

impl<'a> Machine<'a> {
    pub fn new(model: &'a Model) -> Machine<'a> {
        let mut machine = Machine { model, states: Vec::new(), rows: Vec::new(), numbers: HashMap::new() };
        if model.storages.is_empty() {
            for row in 0..1 << model.inputs.len() {
                machine.add(row, None);
            }
        } else if let Some((vectors, row)) = machine.initialisation() {
            for inputs in vectors {
                let before = machine.states.len().checked_sub(1);
                machine.states.push(State { inputs, outputs: vec![Level::Unknown; model.outputs.len()], before });
            }
            machine.add(row, machine.states.len().checked_sub(1));
            machine.explore();
        }
        machine
    }

    pub fn known_states(&self) -> Range<usize> {
        self.states.len() - self.rows.len()..self.states.len()
    }

    pub fn row(&self, state: usize) -> Row {
        self.rows[state - self.known_states().start]
    }

    pub fn change(&self, from: usize, input: usize) -> Change {
        let row = self.row(from);
        Change { from, input, rises: row >> input & 1 == 0, to: self.numbers[&self.next(row, row ^ 1 << input)] }
    }

    /// Those of one input, from every known state.
    pub fn changes(&self, input: usize) -> impl Iterator<Item = Change> {
        self.known_states().map(move |from| self.change(from, input))
    }

    /// What the pins show of `state`. The outputs stand for the stored bits.
    pub fn condition(&self, state: usize) -> When {
        let (model, state) = (self.model, &self.states[state]);
        let mut when: When = model.inputs.iter().enumerate().map(|(input, &net)| (net, state.input(input))).collect();
        let mut shown = BTreeSet::new();
        for (output, level) in model.outputs.iter().zip(&state.outputs) {
            let Some((variable, _)) = output.function.as_literal() else { continue };
            if variable >= model.inputs.len() && !shown.contains(&variable) {
                shown.insert(variable);
                when.push((output.net, *level == Level::High));
            }
        }
        when
    }

    pub fn input_bits(&self) -> Row {
        (1 << self.model.inputs.len()) - 1
    }

    fn add(&mut self, row: Row, before: Option<usize>) {
        let level = |output: &gearcell_logic::Output| match &output.floats {
            Some(floats) if holds(floats, row) => Level::Floating,
            _ if holds(&output.function, row) => Level::High,
            _ => Level::Low,
        };
        self.numbers.insert(row, self.states.len());
        self.rows.push(row);
        let outputs = self.model.outputs.iter().map(level).collect();
        self.states.push(State { inputs: row & self.input_bits(), outputs, before });
    }

    /// Adds all that can be reached, breadth first, so that the way to each is short.
    fn explore(&mut self) {
        let mut state = self.known_states().start;
        while state < self.states.len() {
            let row = self.row(state);
            for input in 0..self.model.inputs.len() {
                let next = self.next(row, row ^ 1 << input);
                if !self.numbers.contains_key(&next) {
                    self.add(next, Some(state));
                }
            }
            state += 1;
        }
    }

    /// What follows `old`, given the row with the new inputs and the old bits.
    fn next(&self, old: Row, mut new: Row) -> Row {
        for (storage, variable) in self.model.storages.iter().zip(self.model.inputs.len()..) {
            let acts = |control: &Option<Expression>| control.as_ref().is_some_and(|it| holds(it, new));
            let level = match (acts(&storage.clear), acts(&storage.preset), &storage.trigger) {
                (true, true, _) => storage.when_both,
                (true, false, _) => false,
                (false, true, _) => true,
                (_, _, Trigger::Edge(clock)) if !holds(clock, old) && holds(clock, new) => holds(&storage.data, old),
                (_, _, Trigger::Level(enable)) if holds(enable, new) => holds(&storage.data, new),
                _ => continue,
            };
            new = new & !(1 << variable) | Row::from(level) << variable;
        }
        new
    }

    /// The shortest way from power-up, with all inputs low and any bits, to one row: the input vectors
    /// before that row, and the row. The search is over the sets of rows that the cell could be in.
    fn initialisation(&self) -> Option<(Vec<u32>, Row)> {
        let (inputs, storages) = (self.model.inputs.len(), self.model.storages.len());
        let first: BTreeSet<Row> = (0..1 << storages).map(|bits| self.next(bits << inputs, bits << inputs)).collect();
        let mut seen = BTreeSet::from([first.clone()]);
        let mut found = vec![(first, Vec::new())];
        let mut visited = 0;
        while let Some((rows, mut vectors)) = found.get(visited).cloned() {
            let any = *rows.first()?;
            if rows.len() == 1 {
                return Some((vectors, any));
            }
            vectors.push(any & self.input_bits());
            for input in 0..inputs {
                let next: BTreeSet<Row> = rows.iter().map(|&row| self.next(row, row ^ 1 << input)).collect();
                if seen.insert(next.clone()) {
                    found.push((next, vectors.clone()));
                }
            }
            visited += 1;
        }
        None
    }
}
