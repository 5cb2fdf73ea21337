//! Where a parameter gets its value: from an instance, a subcircuit, those around it, or the top of a file.
//!
//! Values are worked out only when a size needs them, so a model file's other parameters cannot fail.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::Subcircuit;
use crate::element::{Parameter, Parsed};
use crate::expression::{Lookup, evaluate};
use crate::lexer::{Dialect, joined};

/// How a message starts when a name has no definition.
pub(crate) const NO_PARAMETER: &str = "there is no parameter";
/// The bytes of functions' bodies that one cell may evaluate. Calls are not remembered as parameters
/// are, so a few functions that each call the next twice would never end.
const MAX_FUNCTION_BYTES: usize = 1 << 20;

type Value = Result<f64, String>;

/// Which definition wins when a name has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scoping {
    /// The innermost: the instance, its subcircuit, each caller in turn, and then the top of the file.
    Local,
    /// The outermost. This is HSPICE's default.
    Global,
    /// As `Local`, but an instance's values see the other parameters of its subcircuit before the caller's.
    Ngspice,
}

/// From `.FUNC name(a, b) {…}` or `.PARAM name(a, b) = '…'`.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    /// In lower case.
    arguments: Vec<String>,
    body: String,
}

impl Function {
    /// With its name in lower case.
    pub fn parse(source: &Arc<Source>, words: &[&str]) -> Parsed<(String, Function)> {
        let head = source.span_of(words[0]);
        let text = joined(head.end().through(&source.span_of(words[words.len() - 1])).text()).to_ascii_lowercase();
        let parts = text.split_once('(').and_then(|(name, rest)| Some((name, rest.split_once(')')?)));
        let Some((name, (arguments, body))) = parts else {
            return Err(Diagnostic::error("syntax", &head, "write a function as: name(a, b) {a * b}").into());
        };
        let arguments = arguments.split(',').map(|argument| argument.trim().to_owned()).collect();
        let body = body.trim().trim_start_matches('=').to_owned();
        Ok((name.trim().to_owned(), Function { arguments, body }))
    }

    /// Names that are not its arguments are looked up where it is called.
    fn call(&self, values: &[f64], depth: usize, allowance: &Cell<usize>, lookup: Lookup) -> Value {
        if values.len() != self.arguments.len() {
            return Err(format!("a function of {} arguments is given {}", self.arguments.len(), values.len()));
        }
        let left = allowance.get().checked_sub(1 + self.body.len()).ok_or("its functions make too many calls")?;
        allowance.set(left);
        evaluate(&self.body, depth, &|name, arguments, depth| match self
            .arguments
            .iter()
            .position(|argument| argument == name)
        {
            Some(index) if arguments.is_empty() => Ok(values[index]),
            _ => lookup(name, arguments, depth),
        })
    }
}

/// Definitions by name and netlist. The last of each name has the netlist `None` as well.
type ByNetlist<T> = HashMap<(String, Option<usize>), T>;

/// Two libraries may use one name for different things, so a netlist's own definition comes first.
fn nearest_definition<'a, T>(definitions: &'a ByNetlist<T>, name: &str, netlist: usize) -> Option<&'a T> {
    [Some(netlist), None].iter().find_map(|&from| definitions.get(&(name.to_owned(), from)))
}

/// The `.PARAM`s and `.FUNC`s outside any subcircuit, by their names in lower case.
#[derive(Default)]
pub(crate) struct Globals {
    parameters: ByNetlist<Span>,
    functions: ByNetlist<Function>,
    values: RefCell<HashMap<(String, usize), f64>>,
    /// What is left of [`MAX_FUNCTION_BYTES`] for the cell that is being flattened.
    allowance: Cell<usize>,
}

impl Globals {
    pub fn define(&mut self, parameter: Parameter, netlist: usize) {
        for from in [Some(netlist), None] {
            self.parameters.insert((parameter.name.text().to_ascii_lowercase(), from), parameter.value.clone());
        }
    }

    pub fn define_function(&mut self, name: String, function: Function, netlist: usize) {
        for from in [Some(netlist), None] {
            self.functions.insert((name.clone(), from), function.clone());
        }
    }

    /// The value of a text outside any subcircuit.
    pub fn evaluate(&self, text: &str, netlist: usize) -> Value {
        self.allowance.set(MAX_FUNCTION_BYTES);
        evaluate(text, 0, &|name, arguments, depth| self.lookup(name, arguments, netlist, depth))
    }

    fn is_defined_in(&self, name: &str, netlist: usize) -> bool {
        self.parameters.contains_key(&(name.to_owned(), Some(netlist)))
    }

    fn function(&self, name: &str, netlist: usize) -> Result<&Function, String> {
        nearest_definition(&self.functions, name, netlist).ok_or_else(|| format!("there is no function `{name}`"))
    }

    fn lookup(&self, name: &str, arguments: &[f64], netlist: usize, depth: usize) -> Value {
        let lookup: Lookup = &|name, arguments, depth| self.lookup(name, arguments, netlist, depth);
        if !arguments.is_empty() {
            return self.function(name, netlist)?.call(arguments, depth, &self.allowance, lookup);
        }
        let key = (name.to_owned(), netlist);
        if let Some(&value) = self.values.borrow().get(&key) {
            return Ok(value);
        }
        let text =
            nearest_definition(&self.parameters, name, netlist).ok_or_else(|| format!("{NO_PARAMETER} `{name}`"))?;
        let value = evaluate(text.text(), depth, lookup)?;
        self.values.borrow_mut().insert(key, value);
        Ok(value)
    }
}

/// One instance of a subcircuit.
pub(crate) struct Scope<'a> {
    globals: &'a Globals,
    subcircuit: &'a Subcircuit,
    /// What the netlist's `.OPTION PARHIER` asks for.
    stated: Option<Scoping>,
    /// What the instance sets.
    given: &'a [Parameter],
    caller: Option<&'a Scope<'a>>,
    values: RefCell<HashMap<(Scoping, String), f64>>,
}

impl<'a> Scope<'a> {
    /// Of a cell itself.
    pub fn new(globals: &'a Globals, subcircuit: &'a Subcircuit, stated: Option<Scoping>) -> Scope<'a> {
        globals.allowance.set(MAX_FUNCTION_BYTES);
        Scope { globals, subcircuit, stated, given: &[], caller: None, values: RefCell::default() }
    }

    pub fn enter(&'a self, subcircuit: &'a Subcircuit, given: &'a [Parameter]) -> Scope<'a> {
        let (globals, stated) = (self.globals, self.stated);
        Scope { globals, subcircuit, stated, given, caller: Some(self), values: RefCell::default() }
    }

    pub fn evaluate(&self, text: &str) -> Value {
        self.evaluate_as(self.stated.unwrap_or(Scoping::Local), text, 0)
    }

    /// A simulator that gets another value for `text` than `ours`, with that value.
    pub fn disagreement(&self, text: &str, ours: f64) -> Option<(&'static str, f64)> {
        if self.subcircuit.style.dialect == Dialect::Spectre || text.parse::<f64>().is_ok() {
            return None;
        }
        // ngspice ignores `PARHIER`, and HSPICE obeys it.
        let simulators = [("ngspice", Scoping::Ngspice), ("HSPICE", self.stated.unwrap_or(Scoping::Global))];
        let values = simulators.map(|(simulator, scoping)| Some((simulator, self.evaluate_as(scoping, text, 0).ok()?)));
        values.into_iter().flatten().find(|(_, theirs)| (theirs - ours).abs() > 1e-9 * ours.abs())
    }

    /// Whether any value so far has come from this instance's or subcircuit's own `name`.
    pub fn has_used(&self, name: &str) -> bool {
        self.values.borrow().keys().any(|key| key.1.eq_ignore_ascii_case(name))
    }

    fn evaluate_as(&self, scoping: Scoping, text: &str, depth: usize) -> Value {
        evaluate(text, depth, &|name, arguments, depth| self.lookup(scoping, name, arguments, depth))
    }

    /// This scope and then its callers. In Spectre a subcircuit does not see its callers.
    fn levels(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(self), |scope| {
            scope.caller.filter(|_| scope.subcircuit.style.dialect == Dialect::Spice)
        })
    }

    fn lookup(&self, scoping: Scoping, name: &str, arguments: &[f64], depth: usize) -> Value {
        let netlist = self.subcircuit.style.netlist;
        if !arguments.is_empty() {
            let local = self.levels().find_map(|level| level.subcircuit.functions.get(name));
            let function = local.map_or_else(|| self.globals.function(name, netlist), Ok)?;
            let lookup: Lookup = &|name, arguments, depth| self.lookup(scoping, name, arguments, depth);
            return function.call(arguments, depth, &self.globals.allowance, lookup);
        }
        let mut defining = self.levels().filter(|level| level.defines(name));
        let level = match scoping {
            // Each instance has a multiplier of its own.
            Scoping::Global if name == "m" => defining.next(),
            Scoping::Global if self.globals.is_defined_in(name, netlist) => None,
            Scoping::Global => defining.last(),
            Scoping::Local | Scoping::Ngspice => defining.next(),
        };
        match level {
            Some(level) => level.own_value(scoping, name, depth),
            None => self.globals.lookup(name, &[], netlist, depth),
        }
    }

    fn given(&self, name: &str) -> Option<&Parameter> {
        self.given.iter().rfind(|parameter| parameter.name.text().eq_ignore_ascii_case(name))
    }

    fn defines(&self, name: &str) -> bool {
        self.subcircuit.parameters.contains_key(name) || self.given(name).is_some()
    }

    /// Of a name that this scope defines.
    fn own_value(&self, scoping: Scoping, name: &str, depth: usize) -> Value {
        let key = (scoping, name.to_owned());
        if let Some(&value) = self.values.borrow().get(&key) {
            return Ok(value);
        }
        let given = self.given(name);
        let text = given.unwrap_or_else(|| &self.subcircuit.parameters[name]).value.text();
        let value = evaluate(text, depth, &|other, arguments, depth| {
            // In `n = 2 * n`, the second `n` is the one from outside.
            let is_sibling = other != name && (given.is_none() || (scoping == Scoping::Ngspice && self.defines(other)));
            match self.caller {
                _ if is_sibling => self.lookup(scoping, other, arguments, depth),
                Some(caller) => caller.lookup(scoping, other, arguments, depth),
                None => self.globals.lookup(other, arguments, self.subcircuit.style.netlist, depth),
            }
        })?;
        self.values.borrow_mut().insert(key, value);
        Ok(value)
    }
}
