//! Recognises a flip-flop with a multiplexer before it, as a scan flip-flop has.

use gearcell_netlist::NetId;

use crate::{Model, Trigger};

/// Nothing in the circuit says which of the two data pins is for test.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DataSelect {
    pub select: NetId,
    /// The pin that is stored while `select` is low, and the one while it is high.
    pub data: [NetId; 2],
}

impl Model {
    pub fn data_select(&self) -> Option<DataSelect> {
        let [storage] = &self.storages[..] else { return None };
        let [a, b, c] = Vec::from_iter(storage.data.variables())[..] else { return None };
        if !matches!(storage.trigger, Trigger::Edge(_)) || c >= self.inputs.len() {
            return None;
        }
        let level = |row: usize, variable: usize| row >> variable & 1 == 1;
        let selects = |&[select, low, high]: &[usize; 3]| {
            storage.data.is(self.inputs.len(), |row| level(row, if level(row, select) { high } else { low }))
        };
        let orders = [[a, b, c], [a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]];
        let [select, low, high] = orders.into_iter().find(selects)?.map(|variable| self.inputs[variable]);
        Some(DataSelect { select, data: [low, high] })
    }
}
