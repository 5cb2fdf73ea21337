//! Measures each subcircuit without flattening it, so that one which is too large is refused at once.

use gearcell_source::{Diagnostic, Severity, Span};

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
    pub parasitics: usize,
    /// The first of those, or of the instances that hold some.
    pub first_parasitic: Option<Span>,
    /// Whether it or a subcircuit in it names a supply. It is worked out only if there are model files.
    pub has_supply: bool,
    /// Whether it depends on the text of another subcircuit.
    pub uses_others: bool,
    /// Whether another subcircuit has an instance of it.
    pub is_used: bool,
    /// Why it cannot be flattened.
    pub fault: Option<Box<Diagnostic>>,
}

/// One measure for each of the deck's subcircuits. It keeps its own stack, as chains can be long.
pub(crate) fn measure(deck: &Deck, options: &Options) -> Vec<Measure> {
    let count = deck.subcircuits.len();
    let (mut measures, mut entered): (Vec<Option<Measure>>, _) = (vec![None; count], vec![false; count]);
    let mut used = Vec::new();
    let mut stack: Vec<(usize, bool)> = (0..count).map(|index| (index, false)).collect();
    while let Some((index, children_done)) = stack.pop() {
        if children_done {
            measures[index] = Some(sum(deck, index, &measures, options));
        } else if !std::mem::replace(&mut entered[index], true) {
            stack.push((index, true));
            let instances = deck.subcircuits[index].elements.iter().filter(|e| matches!(e.kind, Kind::Instance(_)));
            for instance in instances {
                if let Meaning::Instance(child) = deck.meaning(instance, options) {
                    stack.push((child, false));
                    used.extend((child != index).then_some(child));
                }
            }
        }
    }
    let mut measures: Vec<Measure> = measures.into_iter().flatten().collect();
    for child in used {
        measures[child].is_used = true;
    }
    measures
}

/// A child without a measure is still being measured, and so is part of a cycle.
fn sum(deck: &Deck, index: usize, measures: &[Option<Measure>], options: &Options) -> Measure {
    let subcircuit = &deck.subcircuits[index];
    let name = subcircuit.name.text();
    let mut total = Measure {
        transistors: subcircuit.unread,
        items: subcircuit.pins.len(),
        parasitics: subcircuit.parasitics.count,
        first_parasitic: subcircuit.parasitics.first.clone(),
        has_supply: !deck.model_files.is_empty() && subcircuit.mentions_supply(deck, options),
        ..Measure::default()
    };
    for element in &subcircuit.elements {
        total.items = total.items.saturating_add(1 + element.nodes.len());
        let Kind::Instance(target) = &element.kind else {
            total.transistors = total.transistors.saturating_add(matches!(element.kind, Kind::Transistor(_)).into());
            continue;
        };
        let child = match deck.meaning(element, options) {
            Meaning::Instance(child) => child,
            Meaning::Transistor(model) => {
                total.transistors = total.transistors.saturating_add(1);
                total.uses_others |= model.definition.is_some();
                continue;
            }
            _ => continue,
        };
        total.uses_others = true;
        let Some(inner) = &measures[child] else {
            let message = || format!("`{name}` contains itself, through `{}`", target.text());
            total.fault.get_or_insert_with(|| Diagnostic::error("bad-instance", target, message()).into());
            continue;
        };
        total.transistors = total.transistors.saturating_add(inner.transistors);
        total.items = total.items.saturating_add(inner.items);
        total.parasitics = total.parasitics.saturating_add(inner.parasitics);
        if inner.parasitics > 0 {
            total.first_parasitic.get_or_insert_with(|| element.name.clone());
        }
        total.has_supply |= inner.has_supply;
        total.depth = total.depth.max(inner.depth + 1);
        let is_too_large = inner.items > MAX_ITEMS || inner.depth > MAX_DEPTH;
        if (inner.fault.is_some() && !is_too_large)
            || deck.diagnostics(child).any(|found| found.severity == Severity::Error)
        {
            let message = || format!("`{}` has an error, so `{name}` cannot be laid out", target.text());
            let error = || Diagnostic::error("bad-instance", target, message()).with_cause(target.text());
            total.fault.get_or_insert_with(|| error().into());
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
