//! From the instances in each module to the cells of the whole design.

use std::collections::{HashMap, HashSet};

use gearcell_source::{Diagnostic, Span};

use super::grammar::{GATES, Module, Role};
use super::{Usage, Use};
use crate::Read;

const MAX_DEPTH: usize = 256;

fn error<T>(code: &'static str, at: &Span, message: impl Into<String>) -> Read<T> {
    Err(Diagnostic::error(code, at, message).into())
}

pub(super) fn usage(modules: &[Module], is_cell: &dyn Fn(&str) -> bool) -> Read<Usage> {
    let by_name = by_name(modules)?;
    let used: HashSet<&str> = modules.iter().flat_map(|module| module.uses.keys()).map(String::as_str).collect();
    let mut walk = Walk { blocks: HashMap::new(), seen: HashMap::new(), order: Vec::new() };
    for module in modules {
        if !is_model(module, &by_name, used.contains(module.name.text()), is_cell) {
            walk.blocks.insert(module.name.text(), module);
        }
    }
    for module in modules {
        walk.visit(module.name.text(), 0)?;
    }
    check_parameters(&walk)?;

    // A module comes after all that use it, so its number of copies is complete when it is reached.
    let (mut usage, mut copies) = (Usage::default(), HashMap::<&str, u64>::new());
    for module in walk.order.iter().rev() {
        let name = module.name.text();
        let times = if used.contains(name) { copies.get(name).copied().unwrap_or(0) } else { 1 };
        if times == 0 {
            continue;
        }
        if let Some(behaviour) = &module.behaviour {
            return error("syntax", behaviour, "this is not a mapped netlist: synthesise it first");
        }
        usage.unmapped_logic = usage.unmapped_logic.or(module.operator.clone());
        usage.constant = usage.constant.or(module.constant.clone());
        for (inner, Use { count, span }) in &module.uses {
            let total = if walk.blocks.contains_key(inner.as_str()) {
                copies.entry(inner).or_default()
            } else {
                &mut usage.cells.entry(inner.clone()).or_insert(Use { count: 0, span: span.clone() }).count
            };
            *total = total.saturating_add(count.saturating_mul(times));
        }
    }
    Ok(usage)
}

fn by_name(modules: &[Module]) -> Read<HashMap<&str, &Module>> {
    let mut by_name = HashMap::new();
    for module in modules {
        if let Some(first) = by_name.insert(module.name.text(), module) {
            let (file, line) = (first.name.source().name(), first.name.line());
            return error(
                "syntax",
                &module.name,
                format!("`{}` is already defined in {file}:{line}", first.name.text()),
            );
        }
    }
    Ok(by_name)
}

/// Whether the module stands for a cell, so that what is in it does not count.
fn is_model(module: &Module, by_name: &HashMap<&str, &Module>, is_used: bool, is_cell: &dyn Fn(&str) -> bool) -> bool {
    if module.role != Role::Module {
        return true;
    }
    let is_primitive = |name: &String| {
        GATES.contains(&name.as_str()) || by_name.get(name.as_str()).is_some_and(|it| it.role == Role::Primitive)
    };
    if is_cell(module.name.text()) && module.uses.keys().all(is_primitive) {
        return true;
    }
    // What only passes its inputs on is wire, and no cell.
    let is_stub_or_logic = !module.has_assignment || module.operator.is_some();
    is_used && module.uses.is_empty() && module.behaviour.is_none() && is_stub_or_logic
}

/// The lengths of arrays were worked out from the parameters' defaults, which is wrong if any is set from outside.
fn check_parameters(walk: &Walk) -> Read<()> {
    let refuse = |at: &Span, parameter: &Span| {
        let message =
            format!("this may change `{}`, which sizes an array of instances: flatten the design", parameter.text());
        error("unsupported", at, message)
    };
    let any_parameter = walk.order.iter().find_map(|module| module.sized_by.as_ref());
    for module in &walk.order {
        if let Some((defparam, parameter)) = module.defparam.as_ref().zip(any_parameter) {
            return refuse(defparam, parameter);
        }
        for instance in &module.overridden {
            if let Some(parameter) = walk.blocks.get(instance.text()).and_then(|inner| inner.sized_by.as_ref()) {
                return refuse(instance, parameter);
            }
        }
    }
    Ok(())
}

#[derive(PartialEq)]
enum Visit {
    Open,
    Done,
}

/// A depth-first walk over the modules that are made of others.
struct Walk<'a> {
    blocks: HashMap<&'a str, &'a Module>,
    seen: HashMap<&'a str, Visit>,
    /// Each after those that it uses.
    order: Vec<&'a Module>,
}

impl<'a> Walk<'a> {
    fn visit(&mut self, name: &'a str, depth: usize) -> Read<()> {
        let Some(&module) = self.blocks.get(name) else { return Ok(()) };
        match self.seen.get(name) {
            Some(Visit::Done) => return Ok(()),
            Some(Visit::Open) => return error("syntax", &module.name, format!("`{name}` contains itself")),
            None if depth > MAX_DEPTH => {
                return error("limit", &module.name, format!("modules nest more than {MAX_DEPTH} deep"));
            }
            None => {}
        }
        self.seen.insert(name, Visit::Open);
        for inner in module.uses.keys() {
            self.visit(inner, depth + 1)?;
        }
        self.seen.insert(name, Visit::Done);
        self.order.push(module);
        Ok(())
    }
}
