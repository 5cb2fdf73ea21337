//! Expands the instances of a subcircuit into one list of sized transistors.

use std::collections::HashMap;

use gearcell_source::{Diagnostic, Span, nearest};

use crate::deck::{Deck, Meaning};
use crate::element::{self, Element, Kind, Name, Parsed};
use crate::nets::{Nets, Node};
use crate::scope::Scope;
use crate::size::{self, Basis, Size};
use crate::subcircuit::MAX_DIAGNOSTICS;
use crate::{Options, Polarity, Subcircuit};

/// Past this many cells, looking for the one that a name misspells would cost more than it helps.
const MAX_SUGGESTIONS: usize = 2000;

/// A node, and the word in the cell's own text that leads to it.
pub(crate) type Connection = (Node, Span);

pub(crate) struct Flat {
    /// Its name, or that of the instance which holds it.
    pub name: Span,
    /// Such as `X1/M2`.
    pub path: String,
    pub polarity: Polarity,
    pub model: String,
    /// Drain, gate, source and perhaps bulk.
    pub terminals: Vec<Connection>,
    pub size: Size,
}

pub(crate) struct Flattened<'a> {
    pub nets: Nets<'a>,
    /// As listed, and then the global nets that are used.
    pub pins: Vec<Connection>,
    pub transistors: Vec<Flat>,
    pub diagnostics: Vec<Diagnostic>,
}

/// One instance, or the cell itself.
struct Level<'a> {
    scope: &'a Scope<'a>,
    /// Such as `X1/`.
    prefix: String,
    copies: u64,
    /// The instance in the cell's own text that this level is inside.
    site: Option<&'a Span>,
    /// By name in lower case. The cell's own level leaves it empty.
    nets: HashMap<String, Connection>,
}

/// With `expand` false, gives only the pins.
pub(crate) fn flatten<'a>(
    subcircuit: &Subcircuit,
    deck: &'a Deck,
    options: &'a Options,
    expand: bool,
) -> Flattened<'a> {
    let mut nets = Nets::new(subcircuit, options);
    let pins = subcircuit.pins.iter().map(|pin| (nets.named(&pin.text(), &pin.span), pin.span.clone())).collect();
    let out = Flattened { nets, pins, transistors: Vec::new(), diagnostics: Vec::new() };
    let mut flattener = Flattener { deck, options, out, shorts: Vec::new(), forgot_fins: None };
    if expand {
        let scope = &Scope::new(&deck.parameters, subcircuit);
        flattener
            .expand(subcircuit, Level { scope, prefix: String::new(), copies: 1, site: None, nets: HashMap::new() });
    }
    flattener.finish()
}

struct Flattener<'a> {
    deck: &'a Deck,
    options: &'a Options,
    out: Flattened<'a>,
    shorts: Vec<(Span, Vec<Connection>)>,
    /// The cell's first transistor of assumed size, which is a mistake if others have `nfin`.
    forgot_fins: Option<Element>,
}

impl<'a> Flattener<'a> {
    fn expand(&mut self, subcircuit: &Subcircuit, mut level: Level) {
        for element in &subcircuit.elements {
            if self.out.diagnostics.len() >= MAX_DIAGNOSTICS {
                return;
            }
            let connections = element.nodes.iter().map(|name| self.connection(name, &mut level)).collect();
            if let Err(error) = self.element(element, connections, &level) {
                self.out.diagnostics.push(match level.site {
                    Some(site) => within(site, &error),
                    None => *error,
                });
            }
        }
    }

    fn connection(&mut self, name: &Name, level: &mut Level) -> Connection {
        let (text, span) = (name.text(), level.site.unwrap_or(&name.span));
        let key = || text.to_ascii_lowercase();
        if let Some(known) = level.site.and_then(|_| level.nets.get(&key())) {
            return known.clone();
        }
        let is_rail = || text == "0" || self.options.supply_side(&text).or(self.options.well_side(&text)).is_some();
        let is_global = !self.deck.global_nets.is_empty() && self.deck.global_nets.contains(&key());
        if level.site.is_some() && !is_global && !is_rail() {
            let connection = (self.out.nets.add(format!("{}{text}", level.prefix)), span.clone());
            level.nets.insert(key(), connection.clone());
            return connection;
        }
        let is_new = is_global && self.out.nets.find(&text).is_none();
        let connection = (self.out.nets.named(&text, span), span.clone());
        // A global net comes from outside the cell, listed or not.
        if is_new && self.out.pins.iter().all(|pin| pin.0 != connection.0) {
            self.out.pins.push(connection.clone());
        }
        connection
    }

    fn element(&mut self, element: &Element, connections: Vec<Connection>, level: &Level) -> Parsed<()> {
        let (name, path) = (level.site.unwrap_or(&element.name), format!("{}{}", level.prefix, element.name.text()));
        match self.deck.meaning(element, self.options) {
            Meaning::Short => self.shorts.push((name.clone(), connections)),
            Meaning::Unknown(target) => return Err(self.unknown(element, target).into()),
            Meaning::Transistor(model, polarity) => {
                let mut size = size::size(element, level.scope, self.deck.scale, self.options)?;
                size.copies = size.copies.saturating_mul(level.copies);
                if size.basis == Basis::Assumed && level.site.is_none() {
                    self.forgot_fins.get_or_insert_with(|| element.clone());
                }
                let (name, model) = (name.clone(), model.text().to_owned());
                self.out.transistors.push(Flat { name, path, polarity, model, terminals: connections, size });
            }
            Meaning::Instance(index) => {
                let child = &self.deck.subcircuits[index];
                if child.pins.len() != connections.len() {
                    let (needs, has) = (child.pins.len(), connections.len());
                    let message = format!("`{}` has {needs} pins, and this connects {has}", child.name.text());
                    return Err(Diagnostic::error("bad-instance", &element.name, message).into());
                }
                // A subcircuit that declares `m` passes it on by itself.
                let own = if child.parameters.contains_key("m") { 1 } else { size::multiplier(element, level.scope)? };
                let inner = Level {
                    scope: &level.scope.enter(child, &element.parameters),
                    prefix: path + "/",
                    copies: level.copies.saturating_mul(own.into()),
                    site: Some(name),
                    nets: child.pins.iter().map(|pin| pin.text().to_ascii_lowercase()).zip(connections).collect(),
                };
                self.expand(child, inner);
            }
        }
        Ok(())
    }

    fn unknown(&self, element: &Element, target: &Span) -> Diagnostic {
        let (name, terminals) = (target.text(), element.nodes.len());
        let is_sized = element.parameters.iter().any(|parameter| size::is_size_parameter(parameter.name.text()));
        let letter = element.name.text().as_bytes().get(1).map_or(0, u8::to_ascii_lowercase);
        match &element.kind {
            Kind::Instance(_) if is_sized && terminals <= 3 && b"cdr".contains(&letter) => {
                element::unsupported(&element.name, letter)
            }
            Kind::Instance(_) if !(is_sized && (3..=4).contains(&terminals)) => {
                let cells = self.deck.subcircuits.iter().take(MAX_SUGGESTIONS).map(|cell| cell.name.text());
                Diagnostic::error("bad-instance", target, format!("there is no subcircuit `{name}`"))
                    .suggesting(target, nearest(name, cells))
            }
            _ if !(3..=4).contains(&terminals) => {
                Diagnostic::error("syntax", &element.name, format!("a transistor cannot have {terminals} terminals"))
            }
            _ => {
                let known = self.out.transistors.iter().map(|flat| flat.model.as_str()).chain(["nmos", "pmos"]);
                let error =
                    Diagnostic::error("unknown-model", target, format!("cannot tell whether `{name}` is NMOS or PMOS"));
                let error = error.with_help("add a `.MODEL` for it, or list it in `netlist.nmos` or `netlist.pmos`");
                match nearest(name, known) {
                    Some(meant) => error.with_fix(format!("Change to `{meant}`"), target, meant),
                    None => error,
                }
            }
        }
    }

    fn finish(mut self) -> Flattened<'a> {
        if self.out.transistors.iter().any(|flat| flat.size.basis == Basis::Fins) {
            self.out.diagnostics.extend(self.forgot_fins.iter().map(|element| size::missing(element, self.options)));
        }
        for (name, connections) in std::mem::take(&mut self.shorts) {
            connections.windows(2).for_each(|pair| self.short(&name, pair[0].0, pair[1].0));
        }
        self.out
    }

    /// Pins and supplies each have metal of their own, so only an internal net can be merged away.
    fn short(&mut self, name: &Span, a: Node, b: Node) {
        let Flattened { nets, pins, diagnostics, .. } = &mut self.out;
        let is_outer = |node: Node| node <= Nets::supply(Polarity::P) || pins.iter().any(|pin| pin.0 == node);
        let mut roots = [a, b].map(|node| nets.root(node));
        roots.sort_by_key(|&node| (!is_outer(node), node));
        let [kept, other] = roots;
        let well = self.options.well_side(&nets.names[other.0]);
        if kept == other || !is_outer(other) || well.is_some_and(|side| kept == Nets::supply(side)) {
            nets.join(kept, other);
        } else if diagnostics.len() < MAX_DIAGNOSTICS {
            let message = format!("this shorts the pins `{}` and `{}`", nets.names[kept.0], nets.names[other.0]);
            let help = "each pin needs a net of its own; a tie cell must drive its output through a transistor";
            diagnostics.push(Diagnostic::error("unsupported", name, message).with_help(help));
        }
    }
}

/// Moves an error in an instance's subcircuit to that instance.
fn within(site: &Span, error: &Diagnostic) -> Diagnostic {
    let message = format!("in `{}`, at {}:{}: {}", site.text(), error.file, error.line, error.message);
    let mut moved = Diagnostic::error(&error.code, site, message);
    moved.help.clone_from(&error.help);
    moved
}
