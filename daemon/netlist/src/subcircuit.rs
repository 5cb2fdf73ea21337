//! The statements between `.SUBCKT` and `.ENDS`, as they are written.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source, Span};

use crate::deck::Deck;
use crate::directive::split_supply_mark;
use crate::element::{Element, Kind, Line, Name, Parameter, Parsed, checked_name, split};
use crate::lexer::Dialect;
use crate::scope::Function;
use crate::{Direction, MAX_PINS, Options, Polarity};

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

/// All but its text that decides how a subcircuit is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    /// Which of the netlists that the user named led to it.
    pub netlist: usize,
    pub dialect: Dialect,
    /// Whether `a` and `A` are two nets.
    pub keeps_case: bool,
    pub drops_parasitics: bool,
}

/// Resistors, capacitors and inductors, of which an extracted cell has thousands.
#[derive(Debug, Default)]
pub(crate) struct Parasitics {
    pub count: usize,
    pub first: Option<Span>,
}

#[derive(Debug)]
pub struct Subcircuit {
    pub(crate) name: Span,
    pub(crate) extent: Span,
    pub(crate) pins: Vec<Name>,
    pub(crate) elements: Vec<Element>,
    /// The transistors whose lines could not be read.
    pub(crate) unread: usize,
    pub(crate) parasitics: Parasitics,
    /// From `*.PININFO`, from `*.ipin` and its like, and from a `/` among the pins.
    pub(crate) declared: Vec<(Name, Direction)>,
    /// The pins that `*.PININFO` marks `:P` or `:G`.
    pub(crate) supplies: Vec<(String, Polarity)>,
    /// Its defaults and its `.PARAM`s, by their names in lower case.
    pub(crate) parameters: HashMap<String, Parameter>,
    pub(crate) functions: HashMap<String, Function>,
    pub(crate) style: Style,
    pub(crate) diagnostics: Vec<Diagnostic>,
    end_name: Option<Span>,
    element_names: HashSet<String>,
}

impl Subcircuit {
    /// From `.SUBCKT` to the end of its last statement.
    pub fn extent(&self) -> &Span {
        &self.extent
    }

    /// Whether two spellings name one net or one element in it. Case is ignored unless it is in Spectre's
    /// language or [`Options::case_sensitive`] is set.
    pub fn is_same_name(&self, a: &str, b: &str) -> bool {
        if self.style.keeps_case { a == b } else { a.eq_ignore_ascii_case(b) }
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

    /// Equal for all the spellings of a name.
    pub(crate) fn key(&self, name: &str) -> String {
        if self.style.keeps_case { name.to_owned() } else { name.to_ascii_lowercase() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.parasitics.count == 0 && !gearcell_source::has_errors(&self.diagnostics)
    }

    /// Each net where it is written: the pins, and then the nodes of the elements.
    pub(crate) fn nets(&self) -> impl Iterator<Item = &Name> {
        self.pins.iter().chain(self.elements.iter().flat_map(|element| &element.nodes))
    }

    /// The supply that it or its netlist declares a net to be.
    pub(crate) fn declared_supply(&self, net: &str, deck: &Deck) -> Option<Polarity> {
        let own = self.supplies.iter().rfind(|supply| self.is_same_name(&supply.0, net)).map(|supply| supply.1);
        if deck.supplies.is_empty() {
            own
        } else {
            own.or_else(|| deck.supplies.get(&net.to_ascii_lowercase()).copied())
        }
    }

    pub(crate) fn mentions_supply(&self, deck: &Deck, options: &Options) -> bool {
        self.nets()
            .any(|net| options.supply_side(&net.text()).or_else(|| self.declared_supply(&net.text(), deck)).is_some())
    }

    /// Starts from a `.SUBCKT` statement that has a name.
    pub(crate) fn open(source: &Arc<Source>, words: &[&str], style: Style) -> Subcircuit {
        let mut this = Subcircuit {
            name: source.span_of(words[1]),
            extent: source.span_of(words[0]),
            pins: Vec::new(),
            elements: Vec::new(),
            unread: 0,
            parasitics: Parasitics::default(),
            declared: Vec::new(),
            supplies: Vec::new(),
            parameters: HashMap::new(),
            functions: HashMap::new(),
            style,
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
        self.pins = match (self.style.dialect, pins.iter().position(|word| *word == "/")) {
            (Dialect::Spectre, _) => Name::all_spectre(source, pins)?,
            (Dialect::Spice, None) => Name::all(source, pins)?,
            // CDL may put a slash between the outputs and the inputs.
            (Dialect::Spice, Some(slash)) => {
                let (outputs, inputs) = (Name::all(source, &pins[..slash])?, Name::all(source, &pins[slash + 1..])?);
                self.declared.extend(outputs.iter().map(|pin| (pin.clone(), Direction::Output)));
                self.declared.extend(inputs.iter().map(|pin| (pin.clone(), Direction::Input)));
                [outputs, inputs].concat()
            }
        };
        let mut listed = HashMap::new();
        for pin in self.pins.clone() {
            let Some(earlier) = listed.insert(self.key(&pin.text()), pin.text().into_owned()) else { continue };
            if self.diagnostics.len() < MAX_DIAGNOSTICS {
                let error = twice("duplicate-pin", &pin.span, &pin.text(), &earlier, "is listed twice");
                self.report(error.with_fix("Remove it from the pins", &pin.span, ""));
            }
        }
        Ok(())
    }

    /// A statement of a file that it includes is not a part of its extent.
    pub(crate) fn extend_to(&mut self, source: &Arc<Source>, statement: &[&str]) {
        if Arc::ptr_eq(source, self.extent.source()) {
            self.extent = self.extent.through(&source.span_of(statement[statement.len() - 1]));
        }
    }

    pub(crate) fn report(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() < MAX_DIAGNOSTICS || !gearcell_source::has_errors(&self.diagnostics) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub(crate) fn define(&mut self, parameter: Parameter) {
        self.parameters.insert(parameter.name.text().to_ascii_lowercase(), parameter);
    }

    /// `head` is the first word of a SPICE statement, whose letter says what could not be read.
    pub(crate) fn add_line(&mut self, line: Parsed<Line>, head: &str) {
        match line {
            Ok(Line::Element(element)) => self.add_element(element),
            Ok(Line::Capacitance(name)) => self.count_parasitic(name),
            Ok(Line::Resistance(short)) => {
                self.count_parasitic(short.name.clone());
                if self.style.drops_parasitics {
                    self.elements.push(short);
                }
            }
            Err(error) => {
                self.unread += usize::from(head.starts_with(['m', 'M']));
                self.report(*error);
            }
        }
    }

    fn count_parasitic(&mut self, name: Span) {
        self.parasitics.count += 1;
        self.parasitics.first.get_or_insert(name);
    }

    fn add_element(&mut self, element: Element) {
        let name = element.name.text();
        if !self.element_names.insert(self.key(name)) && self.diagnostics.len() < MAX_DIAGNOSTICS {
            let mut numbered = (2..).map(|number| format!("{name}_{number}"));
            let free = numbered.find(|name| !self.element_names.contains(&self.key(name))).unwrap_or_default();
            let earlier =
                self.elements.iter().map(|other| other.name.text()).find(|other| self.is_same_name(other, name));
            let error = twice("duplicate-device", &element.name, name, earlier.unwrap_or(name), "is already defined");
            self.report(error.with_fix(format!("Rename to `{free}`"), &element.name, free));
        }
        self.elements.push(element);
    }

    /// Takes the first word and the nets of a `.CONNECT` or its like. `*.J` writes `==` between them.
    pub(crate) fn connect(&mut self, source: &Arc<Source>, keyword: &str, words: &[&str]) {
        let nets: Vec<&str> = words.iter().copied().filter(|word| *word != "=").collect();
        match Name::all(source, &nets) {
            Ok(nodes) => self.elements.push(Element::short(source.span_of(keyword), nodes)),
            Err(error) => self.report(*error),
        }
    }

    /// Takes the words after `*.PININFO`, such as `A:I`.
    pub(crate) fn read_pin_info(&mut self, source: &Arc<Source>, entries: &[&str]) {
        for entry in entries {
            let (pin, letter) = entry.rsplit_once(':').unwrap_or((entry, ""));
            match letter {
                "i" | "I" => self.declare(source, pin, Direction::Input),
                "o" | "O" => self.declare(source, pin, Direction::Output),
                "b" | "B" | "p" | "P" | "g" | "G" => self.declare(source, pin, Direction::Inout),
                _ => self.doubt_declaration(source, entry, "expected a pin, then :I, :O, :B, :P or :G".to_owned()),
            }
            if let (pin, Some(side)) = split_supply_mark(entry)
                && self.supplies.len() < MAX_PINS
            {
                self.supplies.push((pin.to_owned(), side));
            }
        }
    }

    /// Takes the words after xschem's `*.ipin`, `*.opin` or `*.iopin`, which may list pins with commas.
    pub(crate) fn declare_pins(&mut self, source: &Arc<Source>, words: &[&str], direction: Direction) {
        for pin in words.iter().flat_map(|word| word.split(',')).filter(|pin| !pin.is_empty()) {
            self.declare(source, pin, direction);
        }
    }

    fn declare(&mut self, source: &Arc<Source>, pin: &str, direction: Direction) {
        // A cell with more than this is refused, or has far more declarations than pins.
        if self.declared.len() > 4 * MAX_PINS {
            return;
        }
        let Ok(names) = Name::all(source, &[pin]) else {
            return self.doubt_declaration(source, pin, "expected the name of a pin".to_owned());
        };
        for name in names {
            let earlier = self.declared.iter().rfind(|entry| self.is_same_name(&entry.0.text(), &name.text()));
            if earlier.is_some_and(|entry| entry.1 != direction) {
                let message = format!("`{}` is declared with two directions, and this one counts", name.text());
                self.doubt_declaration(source, pin, message);
            }
            self.declared.push((name, direction));
        }
    }

    fn doubt_declaration(&mut self, source: &Arc<Source>, word: &str, message: String) {
        if self.diagnostics.len() < MAX_DIAGNOSTICS {
            self.report(Diagnostic::warning("pin-info", &source.span_of(word), message));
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

/// The error for a name that is there already, perhaps in another case.
fn twice(code: &str, span: &Span, name: &str, earlier: &str, predicate: &str) -> Diagnostic {
    if name == earlier {
        return Diagnostic::error(code, span, format!("`{name}` {predicate}"));
    }
    Diagnostic::error(code, span, format!("`{name}` {predicate}, as SPICE does not tell it from `{earlier}`"))
        .with_help("if they are two, as in Virtuoso, set `netlist.case_sensitive = true`")
}
