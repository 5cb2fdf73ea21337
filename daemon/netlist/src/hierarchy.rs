//! Measures each subcircuit without flattening it, so that one which is too large is refused at once.

use gearcell_source::{Diagnostic, Severity};

use crate::Options;
use crate::deck::{Deck, Meaning};
use crate::element::Kind;

const MAX_DEPTH: usize = 64;
/// Transistors, instances, shorts and their connections, in a flattened cell.
const MAX_ITEMS: usize = 100_000;

/// Counts stop at the largest number.
#[derive(Clone, Default)]
pub(crate) struct Measure {
    pub transistors: usize,
    /// What flattening costs.
    pub items: usize,
    pub depth: usize,
    /// Why it cannot be flattened.
    pub fault: Option<Box<Diagnostic>>,
}

/// One measure for each of the deck's subcircuits. It keeps its own stack, as chains can be long.
pub(crate) fn measure(deck: &Deck, options: &Options) -> Vec<Measure> {
    let count = deck.subcircuits.len();
    let (mut measures, mut entered): (Vec<Option<Measure>>, _) = (vec![None; count], vec![false; count]);
    let mut stack: Vec<(usize, bool)> = (0..count).map(|index| (index, false)).collect();
    while let Some((index, children_done)) = stack.pop() {
        if children_done {
            measures[index] = Some(sum(deck, index, &measures, options));
        } else if !std::mem::replace(&mut entered[index], true) {
            stack.push((index, true));
            let instances = deck.subcircuits[index].elements.iter().filter(|e| matches!(e.kind, Kind::Instance(_)));
            stack.extend(instances.filter_map(|element| match deck.meaning(element, options) {
                Meaning::Instance(child) => Some((child, false)),
                _ => None,
            }));
        }
    }
    measures.into_iter().flatten().collect()
}

/// A child without a measure is still being measured, and so is part of a cycle.
fn sum(deck: &Deck, index: usize, measures: &[Option<Measure>], options: &Options) -> Measure {
    let subcircuit = &deck.subcircuits[index];
    let name = subcircuit.name.text();
    let mut total = Measure { transistors: subcircuit.unread, items: subcircuit.pins.len(), ..Measure::default() };
    for element in &subcircuit.elements {
        total.items = total.items.saturating_add(1 + element.nodes.len());
        let Kind::Instance(target) = &element.kind else {
            total.transistors = total.transistors.saturating_add(matches!(element.kind, Kind::Transistor(_)).into());
            continue;
        };
        let child = match deck.meaning(element, options) {
            Meaning::Instance(child) => child,
            other => {
                total.transistors = total.transistors.saturating_add(matches!(other, Meaning::Transistor(..)).into());
                continue;
            }
        };
        let Some(inner) = &measures[child] else {
            let message = || format!("`{name}` contains itself, through `{}`", target.text());
            total.fault.get_or_insert_with(|| Diagnostic::error("bad-instance", target, message()).into());
            continue;
        };
        total.transistors = total.transistors.saturating_add(inner.transistors);
        total.items = total.items.saturating_add(inner.items);
        total.depth = total.depth.max(inner.depth + 1);
        let is_too_large = inner.items > MAX_ITEMS || inner.depth > MAX_DEPTH;
        if (inner.fault.is_some() && !is_too_large)
            || deck.diagnostics(child).any(|found| found.severity == Severity::Error)
        {
            let message = || format!("`{}` has an error, so `{name}` cannot be laid out", target.text());
            total.fault.get_or_insert_with(|| Diagnostic::error("bad-instance", target, message()).into());
        }
    }
    let excess = if total.depth > MAX_DEPTH {
        format!("`{name}` has instances {} deep, and the limit is {MAX_DEPTH}", total.depth)
    } else if total.items > MAX_ITEMS {
        format!("`{name}` flattens to more than the limit of {MAX_ITEMS} elements and connections")
    } else {
        return total;
    };
    total.fault.get_or_insert_with(|| Diagnostic::error("limit", &subcircuit.name, excess).into());
    total
}
