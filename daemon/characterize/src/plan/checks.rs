//! Finds the pairs of edges whose order matters.
//!
//! If an input's edge before the clock's stores another bit than the same edge after it, the two race. The least
//! time by which it must come before is a setup time, and the least by which it must come after is a hold time.
//! For the release of a clear or preset, those are called recovery and removal.

use std::collections::BTreeMap;

use gearcell_logic::{Storage, Trigger};

use super::machine::{Machine, Row, holds, is_asynchronous, trigger};
use super::{Change, Check, sample};
use crate::timing::CheckKind;

/// The most states from which one check is tried.
const MAX_SEQUENCES: usize = 4;

/// A check's kind, its constrained edge and its related edge.
type Key = (CheckKind, (usize, bool), (usize, bool));

/// The search for the checks of one stored bit.
struct Finder<'a> {
    machine: &'a Machine<'a>,
    storage: &'a Storage,
    bit: Row,
    /// States that agree on these variables are alike to this storage.
    relevant: Row,
    found: BTreeMap<Key, BTreeMap<Row, [Change; 2]>>,
}

pub(super) fn checks(machine: &Machine) -> Vec<Check> {
    let mut all: BTreeMap<Key, Vec<[Change; 2]>> = BTreeMap::new();
    for (storage, variable) in machine.model.storages.iter().zip(machine.model.inputs.len()..) {
        let expressions = [trigger(storage), &storage.data].into_iter().chain(&storage.clear).chain(&storage.preset);
        let bit = 1 << variable;
        let relevant = expressions.flat_map(|it| it.variables()).fold(bit, |bits, variable| bits | 1 << variable);
        let mut finder = Finder { machine, storage, bit, relevant, found: BTreeMap::new() };
        for input in 0..machine.model.inputs.len() {
            finder.find_with(input);
        }
        for (key, sequences) in &finder.found {
            all.entry(*key).or_default().extend(finder.most_telling(sequences.values().copied().collect()));
        }
    }
    let check = |((kind, input, related), sequences): (Key, Vec<[Change; 2]>)| Check {
        kind,
        input,
        related,
        sequences: sample(&sequences, MAX_SEQUENCES),
    };
    all.into_iter().map(check).collect()
}

impl Finder<'_> {
    /// The pulses on `input`, and the races that it is the clock of.
    fn find_with(&mut self, input: usize) {
        let (machine, clocks) = (self.machine, trigger(self.storage).variables());
        if !clocks.contains(&input) && !is_asynchronous(self.storage, input) {
            return;
        }
        for change in machine.changes(input) {
            let back = machine.change(change.to, input);
            if self.visibly_differ(change.from, back.to) {
                self.note((CheckKind::PulseWidth, (input, change.rises), (input, change.rises)), [change, back]);
            }
            if self.captures(change) {
                for data in (0..machine.model.inputs.len()).filter(|data| !clocks.contains(data)) {
                    self.race(change, data);
                }
            }
        }
    }

    /// Whether this is a flip-flop's active edge, or closes a latch.
    fn captures(&self, change: Change) -> bool {
        let levels = [change.from, change.to].map(|state| holds(trigger(self.storage), self.machine.row(state)));
        match self.storage.trigger {
            Trigger::Edge(_) => levels == [false, true],
            Trigger::Level(_) => levels == [true, false],
        }
    }

    fn race(&mut self, clock: Change, data: usize) {
        let early = self.machine.change(clock.from, data);
        let data_first = [early, self.machine.change(early.to, clock.input)];
        let clock_first = [clock, self.machine.change(clock.to, data)];
        if self.visibly_differ(data_first[1].to, clock_first[1].to) {
            let [before, after] = if is_asynchronous(self.storage, data) {
                [CheckKind::Recovery, CheckKind::Removal]
            } else {
                [CheckKind::Setup, CheckKind::Hold]
            };
            let (input, related) = ((data, early.rises), (clock.input, clock.rises));
            self.note((before, input, related), data_first);
            self.note((after, input, related), clock_first);
        }
    }

    /// Whether the two states hold different bits, and an output shows that.
    fn visibly_differ(&self, a: usize, b: usize) -> bool {
        let machine = self.machine;
        (machine.row(a) ^ machine.row(b)) & self.bit != 0 && machine.states[a].outputs != machine.states[b].outputs
    }

    fn note(&mut self, key: Key, sequence: [Change; 2]) {
        let row = self.machine.row(sequence[0].from) & self.relevant;
        self.found.entry(key).or_default().entry(row).or_insert(sequence);
    }

    /// Those that switch an output, if any do. Its delay grows well before the wrong bit is stored.
    fn most_telling(&self, sequences: Vec<[Change; 2]>) -> Vec<[Change; 2]> {
        let switching: Vec<_> =
            sequences.iter().copied().filter(|it| self.visibly_differ(it[0].from, it[1].to)).collect();
        if switching.is_empty() { sequences } else { switching }
    }
}
