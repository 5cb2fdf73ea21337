//! Recognises a multi-bit cell: like storages side by side, on one clock and the same controls.

use std::collections::BTreeSet;

use crate::{Expression, Model};

/// The pins of one bit of a bank. Those at one place in the lists of all lanes play the same part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lane {
    /// Indices into [`Model::inputs`].
    pub inputs: Vec<usize>,
    /// Indices into [`Model::outputs`].
    pub outputs: Vec<usize>,
}

impl Model {
    /// A lane for each storage, if there are several and they differ only in pins of their own.
    /// Every lane must list those pins in the same order.
    pub fn bank(&self) -> Option<Vec<Lane>> {
        let [first, _, ..] = &self.storages[..] else { return None };
        let controls = |it: &crate::Storage| (it.trigger.clone(), it.clear.clone(), it.preset.clone(), it.when_both);
        let lanes: Vec<Lane> = (0..self.storages.len()).map(|storage| self.lane(storage)).collect();
        let is_bank = self.storages.iter().all(|storage| controls(storage) == controls(first))
            && lanes.iter().map(|lane| lane.outputs.len()).sum::<usize>() == self.outputs.len()
            && (0..lanes.len()).all(|storage| self.repeats_first_lane(&lanes, storage));
        is_bank.then_some(lanes)
    }

    fn lane(&self, storage: usize) -> Lane {
        let variable = self.inputs.len() + storage;
        let shows_it = |&output: &usize| self.outputs[output].function.variables().contains(&variable);
        let others = self.storages.iter().enumerate().filter(|&(other, _)| other != storage);
        let shared: BTreeSet<usize> =
            others.flat_map(|(_, other)| other.expressions()).flat_map(Expression::variables).collect();
        let data = self.storages[storage].data.variables();
        Lane {
            inputs: data.difference(&shared).copied().filter(|&input| input < self.inputs.len()).collect(),
            outputs: (0..self.outputs.len()).filter(shows_it).collect(),
        }
    }

    /// Whether the functions of one lane are those of the first on its own pins, and read no other lane's bit.
    fn repeats_first_lane(&self, lanes: &[Lane], storage: usize) -> bool {
        let (first, lane, first_bit) = (&lanes[0], &lanes[storage], self.inputs.len());
        if (first.inputs.len(), first.outputs.len()) != (lane.inputs.len(), lane.outputs.len()) {
            return false;
        }
        let counterpart = |variable: usize| match first.inputs.iter().position(|&input| input == variable) {
            Some(place) => lane.inputs[place],
            None if variable == first_bit => first_bit + storage,
            None => variable,
        };
        let repeats = |model: &Expression, copy: &Expression| {
            model.variables().iter().all(|&variable| variable <= first_bit)
                && copy.is(self.variables(), |row| model.evaluate(|variable| row >> counterpart(variable) & 1 == 1))
        };
        let mut outputs = first.outputs.iter().zip(&lane.outputs);
        repeats(&self.storages[0].data, &self.storages[storage].data)
            && outputs.all(|(&a, &b)| repeats(&self.outputs[a].function, &self.outputs[b].function))
    }
}
