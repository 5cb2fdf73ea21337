//! Where a parameter gets its value: from the instance, the subcircuit, or the top of a file.
//!
//! Values are worked out only when a size needs them, so a model file's other parameters cannot fail.

use std::cell::RefCell;
use std::collections::HashMap;

use gearcell_source::Span;

use crate::Subcircuit;
use crate::element::Parameter;
use crate::expression::evaluate;

/// The `.PARAM`s outside any subcircuit, by their names in lower case.
#[derive(Default)]
pub(crate) struct Globals {
    /// By name and netlist. The last definition has the netlist `None` as well.
    definitions: HashMap<(String, Option<usize>), Span>,
    values: RefCell<HashMap<(String, usize), f64>>,
}

impl Globals {
    pub fn define(&mut self, parameter: Parameter, netlist: usize) {
        for from in [Some(netlist), None] {
            self.definitions.insert((parameter.name.text().to_ascii_lowercase(), from), parameter.value.clone());
        }
    }

    /// Two libraries may use one name for different things, so a netlist's own definition comes first.
    fn value(&self, name: &str, netlist: usize, depth: usize) -> Result<f64, String> {
        let key = (name.to_owned(), netlist);
        if let Some(&value) = self.values.borrow().get(&key) {
            return Ok(value);
        }
        let definition = [Some(netlist), None].iter().find_map(|&from| self.definitions.get(&(name.to_owned(), from)));
        let text = definition.ok_or_else(|| format!("there is no parameter `{name}`"))?.text();
        let value = evaluate(text, depth, &|name, depth| self.value(name, netlist, depth))?;
        self.values.borrow_mut().insert(key, value);
        Ok(value)
    }
}

/// One instance of a subcircuit.
pub(crate) struct Scope<'a> {
    globals: &'a Globals,
    subcircuit: &'a Subcircuit,
    /// What the instance sets, and the scope in which that is written.
    given: Option<(&'a [Parameter], &'a Scope<'a>)>,
    values: RefCell<HashMap<String, f64>>,
}

impl<'a> Scope<'a> {
    pub fn new(globals: &'a Globals, subcircuit: &'a Subcircuit) -> Scope<'a> {
        Scope { globals, subcircuit, given: None, values: RefCell::default() }
    }

    pub fn enter(&'a self, subcircuit: &'a Subcircuit, given: &'a [Parameter]) -> Scope<'a> {
        Scope { given: Some((given, self)), ..Scope::new(self.globals, subcircuit) }
    }

    pub fn evaluate(&self, text: &str) -> Result<f64, String> {
        self.evaluate_at(text, 0)
    }

    fn evaluate_at(&self, text: &str, depth: usize) -> Result<f64, String> {
        evaluate(text, depth, &|name, depth| self.value(name, depth))
    }

    fn value(&self, name: &str, depth: usize) -> Result<f64, String> {
        if let Some(&value) = self.values.borrow().get(name) {
            return Ok(value);
        }
        let given = self.given.and_then(|(given, caller)| {
            Some((&given.iter().rfind(|parameter| parameter.name.text().eq_ignore_ascii_case(name))?.value, caller))
        });
        let value = match given.or_else(|| Some((self.subcircuit.parameters.get(name)?, self))) {
            Some((text, scope)) => scope.evaluate_at(text.text(), depth)?,
            None => self.globals.value(name, self.subcircuit.netlist, depth)?,
        };
        self.values.borrow_mut().insert(name.to_owned(), value);
        Ok(value)
    }
}
