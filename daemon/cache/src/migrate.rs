//! Brings the claims of older records up to the current search space. Their layouts stay as they are.
//!
//! In spaces 1 and 2 every wire ended on the grid. A wire that runs on to its least length, and no further, can
//! save wire in nearly any cell, and width in a few. So only the claims that counting shows are kept. That also
//! covers what space 1 missed besides: cuts through a gate with one net, and a net that changes its row before
//! its first piece.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use gearcell_layout::{Folded, Outcome, Space};
use gearcell_tech::{Length, Settings, Technology};

use crate::Record;

/// Raise this when the space grows, and say below which claims survive. Keys do not depend on it.
pub(crate) const SPACE_VERSION: u32 = 3;

/// Remembers the technology of the last old record, as most records share their rules.
#[derive(Default)]
pub(crate) struct Migration {
    last_rules: Mutex<Option<(Rules, Arc<Technology>)>>,
}

type Rules = BTreeMap<String, String>;

impl Migration {
    pub fn apply(&self, mut record: Record) -> Record {
        if record.space == SPACE_VERSION {
            return record;
        }
        let before = record.outcome.clone();
        match self.technology(&record.question.rules).filter(|_| record.space < SPACE_VERSION) {
            Some(tech) => {
                record.hold_to_space(&tech);
                let circuit = Folded::new(&record.question.circuit, &tech);
                keep_counted_claims(&mut record.outcome, &circuit, &tech, record.question.offset);
            }
            // Nothing is known about a later release's space, or about rules that cannot be read.
            None => record.outcome.withdraw_claims(),
        }
        if record.outcome != before {
            record.budgets.clear();
        }
        record.space = SPACE_VERSION;
        record
    }

    fn technology(&self, rules: &Rules) -> Option<Arc<Technology>> {
        let mut last = self.last_rules.lock().unwrap_or_else(PoisonError::into_inner);
        if last.as_ref().is_none_or(|(known, _)| known != rules) {
            *last = Some((rules.clone(), Arc::new(Settings::from_layout_keys(rules).technology().ok()?)));
        }
        last.as_ref().map(|(_, tech)| Arc::clone(tech))
    }
}

/// Lowers each claim to what counting shows.
fn keep_counted_claims(outcome: &mut Outcome, circuit: &Folded, tech: &Technology, offset: Length) {
    let for_pins = Space::new(circuit, tech, offset).min_width_for_pins();
    let counted_width = circuit.min_width(tech).max(tech.cell.min_width).max(for_pins);
    let counted_wire = circuit.min_wirelength(tech);

    if outcome.min_width > counted_width && counted_width <= tech.cell.max_width {
        // Any other reason why there is no layout is known before a search, and is found again at once.
        outcome.infeasible = None;
        outcome.min_width = counted_width;
        outcome.beam = 0;
    }
    let best = outcome.layout.as_ref().map(|best| best.score(tech));
    let may_be_beaten = best.is_some_and(|best| best.wirelength > counted_wire || best.m2_tracks > 0);
    if may_be_beaten || outcome.best_weighted {
        let bound = outcome.min_wirelength.min(counted_wire);
        outcome.withdraw_wire_claims();
        outcome.min_wirelength = bound;
    }
}
