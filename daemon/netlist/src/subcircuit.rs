//! The statements between `.SUBCKT` and `.ENDS`, as they are written.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::Direction;
use crate::element::{Element, Kind, Name, Parameter, Parsed, checked_name, split};

/// More than this in one cell are not kept. They would all have the same few causes.
pub(crate) const MAX_DIAGNOSTICS: usize = 200;

/// What a word in a subcircuit names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The subcircuit itself, or one that it has an instance of.
    Cell,
    Net,
    /// A transistor or an instance.
    Element,
    Model,
}

#[derive(Debug)]
pub struct Subcircuit {
    pub(crate) name: Span,
    pub(crate) extent: Span,
    pub(crate) pins: Vec<Name>,
    pub(crate) elements: Vec<Element>,
    /// The transistors whose lines could not be read.
    pub(crate) unread: usize,
    /// From `*.PININFO`.
    pub(crate) declared: Vec<(Name, Direction)>,
    /// Its defaults and its `.PARAM`s, by their names in lower case.
    pub(crate) parameters: HashMap<String, Span>,
    /// Which of the netlists that the user named led to it.
    pub(crate) netlist: usize,
    pub(crate) diagnostics: Vec<Diagnostic>,
    end_name: Option<Span>,
    element_names: HashSet<String>,
}

impl Subcircuit {
    /// From `.SUBCKT` to the end of its last statement.
    pub fn extent(&self) -> &Span {
        &self.extent
    }

    /// Every word that names something. Each definition comes before the other mentions of its name.
    /// An instance of a transistor's model counts as one of a cell.
    pub fn mentions(&self) -> impl Iterator<Item = (Role, &Span)> {
        let cell = [Some(&self.name), self.end_name.as_ref()].into_iter().flatten().map(|name| (Role::Cell, name));
        let pins = self.pins.iter().chain(self.declared.iter().map(|entry| &entry.0));
        let elements = self.elements.iter().flat_map(|element| {
            let (name, target) = match &element.kind {
                Kind::Transistor(model) => (Some(&element.name), Some((Role::Model, model))),
                Kind::Instance(target) => (Some(&element.name), Some((Role::Cell, target))),
                Kind::Short => (None, None),
            };
            let nets = element.nodes.iter().map(|node| (Role::Net, &node.span));
            name.map(|name| (Role::Element, name)).into_iter().chain(nets).chain(target)
        });
        cell.chain(pins.map(|pin| (Role::Net, &pin.span))).chain(elements)
    }

    /// Starts from a `.SUBCKT` statement that has a name.
    pub(crate) fn open(source: &Arc<Source>, words: &[&str], netlist: usize) -> Subcircuit {
        let mut this = Subcircuit {
            name: source.span_of(words[1]),
            extent: source.span_of(words[0]),
            pins: Vec::new(),
            elements: Vec::new(),
            unread: 0,
            declared: Vec::new(),
            parameters: HashMap::new(),
            netlist,
            diagnostics: Vec::new(),
            end_name: None,
            element_names: HashSet::new(),
        };
        this.extend_to(source, words);
        if let Err(error) = this.header(source, words) {
            this.report(*error);
        }
        this
    }

    fn header(&mut self, source: &Arc<Source>, words: &[&str]) -> Parsed<()> {
        checked_name(source, words[1])?;
        let (pins, defaults) = split(source, &words[2..])?;
        defaults.into_iter().for_each(|pair| self.define(Parameter::new(source, pair)));
        self.pins = Name::all(source, pins)?;
        let mut listed = HashSet::new();
        let twice = self.pins.iter().filter(|pin| !listed.insert(pin.text().to_ascii_lowercase())).map(|pin| {
            let error = Diagnostic::error("duplicate-pin", &pin.span, format!("`{}` is listed twice", pin.text()));
            error.with_fix("Remove it from the pins", &pin.span, "")
        });
        self.diagnostics.extend(twice.take(MAX_DIAGNOSTICS));
        Ok(())
    }

    pub(crate) fn extend_to(&mut self, source: &Arc<Source>, statement: &[&str]) {
        self.extent = self.extent.through(&source.span_of(statement[statement.len() - 1]));
    }

    pub(crate) fn report(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() < MAX_DIAGNOSTICS || !gearcell_source::has_errors(&self.diagnostics) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub(crate) fn define(&mut self, parameter: Parameter) {
        self.parameters.insert(parameter.name.text().to_ascii_lowercase(), parameter.value);
    }

    pub(crate) fn add_element(&mut self, source: &Arc<Source>, statement: &[&str]) {
        let element = match Element::parse(source, statement) {
            Ok(element) => element,
            Err(error) => {
                self.unread += usize::from(statement[0].starts_with(['m', 'M']));
                return self.report(*error);
            }
        };
        let name = element.name.text();
        if !self.element_names.insert(name.to_ascii_lowercase()) && self.diagnostics.len() < MAX_DIAGNOSTICS {
            let mut numbered = (2..).map(|number| format!("{name}_{number}"));
            let free = numbered.find(|name| !self.element_names.contains(&name.to_ascii_lowercase()));
            let free = free.unwrap_or_default();
            let error = Diagnostic::error("duplicate-device", &element.name, format!("`{name}` is already defined"));
            self.report(error.with_fix(format!("Rename to `{free}`"), &element.name, free));
        }
        self.elements.push(element);
    }

    /// Takes a `.CONNECT` statement.
    pub(crate) fn connect(&mut self, source: &Arc<Source>, statement: &[&str]) {
        let name = source.span_of(statement[0]);
        match Name::all(source, &statement[1..]) {
            Ok(nodes) => self.elements.push(Element { name, kind: Kind::Short, nodes, parameters: Vec::new() }),
            Err(error) => self.report(*error),
        }
    }

    /// Takes the words after `*.PININFO`, such as `A:I`.
    pub(crate) fn declare_directions(&mut self, source: &Arc<Source>, entries: &[&str]) {
        for entry in entries {
            let declared = entry.rsplit_once(':').and_then(|(pin, letter)| {
                let direction = match letter {
                    "i" | "I" => Direction::Input,
                    "o" | "O" => Direction::Output,
                    "b" | "B" | "p" | "P" | "g" | "G" => Direction::Inout,
                    _ => return None,
                };
                Some(Name::all(source, &[pin]).ok()?.into_iter().map(move |name| (name, direction)))
            });
            match declared {
                Some(pins) if self.declared.len() <= 2 * self.pins.len() => self.declared.extend(pins),
                Some(_) => {}
                None if self.diagnostics.len() >= MAX_DIAGNOSTICS => {}
                None => {
                    let span = source.span_of(entry);
                    self.report(Diagnostic::warning("pin-info", &span, "expected a pin, then :I, :O or :B"));
                }
            }
        }
    }

    /// Takes the name after `.ENDS`.
    pub(crate) fn end_with(&mut self, name: Span) {
        let own = self.name.text();
        if name.text().eq_ignore_ascii_case(own) {
            self.end_name = Some(name);
        } else {
            let warning = Diagnostic::warning("syntax", &name, format!("this ends `{own}`"));
            self.report(warning.with_fix(format!("Change to `{own}`"), &name, own));
        }
    }
}
