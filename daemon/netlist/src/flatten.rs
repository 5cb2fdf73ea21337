//! Expands the instances of a subcircuit into one list of sized transistors.

use std::borrow::Cow;
use std::collections::HashMap;

use gearcell_source::{Diagnostic, Span, nearest};

use crate::deck::{Deck, Meaning, Model};
use crate::element::{self, Element, Kind, Name, Parsed};
use crate::lexer::Dialect;
use crate::nets::{Nets, Node};
use crate::polarity::{Evidence, terminal_order};
use crate::scope::Scope;
use crate::size::{self, Basis, Size, Sizer};
use crate::subcircuit::MAX_DIAGNOSTICS;
use crate::{Options, Polarity, Subcircuit, instance};

/// Past this many cells, looking for the one that a name misspells would cost more than it helps.
const MAX_SUGGESTIONS: usize = 2000;

/// A node, and the word in the cell's own text that leads to it.
pub(crate) type Connection = (Node, Span);

pub(crate) struct Flat {
    /// Its name, or that of the instance which holds it.
    pub name: Span,
    /// Its name where it is written.
    pub element: Span,
    /// Such as `X1/M2`.
    pub path: String,
    pub polarity: Polarity,
    pub evidence: Evidence,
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
    /// The errors after which the cell is not whole.
    pub diagnostics: Vec<Diagnostic>,
    /// What was left out or chosen on the way, once for each cause.
    pub remarks: Vec<Diagnostic>,
}

/// One instance, or the cell itself.
struct Level<'a> {
    subcircuit: &'a Subcircuit,
    scope: &'a Scope<'a>,
    /// Such as `X1/`.
    prefix: String,
    copies: u64,
    /// The instance in the cell's own text that this level is inside.
    site: Option<&'a Span>,
    /// By key. The cell's own level leaves it empty.
    nets: HashMap<String, Connection>,
}

/// With `expand` false, gives only the pins.
pub(crate) fn flatten<'a>(
    subcircuit: &'a Subcircuit,
    deck: &'a Deck,
    options: &'a Options,
    expand: bool,
) -> Flattened<'a> {
    let mut nets = Nets::new(subcircuit, deck, options);
    let pins = subcircuit.pins.iter().map(|pin| (nets.named(&pin.text(), &pin.span), pin.span.clone())).collect();
    let out = Flattened { nets, pins, transistors: Vec::new(), diagnostics: Vec::new(), remarks: Vec::new() };
    let mut flattener = Flattener { deck, options, out, shorts: Vec::new(), forgot_fins: None };
    if expand {
        let scope = &Scope::new(&deck.parameters, subcircuit, deck.scoping.get(&subcircuit.style.netlist).copied());
        flattener.expand(Level {
            subcircuit,
            scope,
            prefix: String::new(),
            copies: 1,
            site: None,
            nets: HashMap::new(),
        });
        flattener.short_equivalents(&subcircuit.name);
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
    fn expand(&mut self, mut level: Level) {
        for element in &level.subcircuit.elements {
            if self.out.diagnostics.len() >= MAX_DIAGNOSTICS {
                return;
            }
            let connections = element.nodes.iter().map(|name| self.connection(name, &mut level)).collect();
            let mut remarks = Vec::new();
            if let Err(error) = self.element(element, connections, &level, &mut remarks) {
                self.out.diagnostics.push(within(level.site, *error));
            }
            for remark in remarks {
                let is_new = self.out.remarks.iter().all(|earlier| !earlier.has_cause_of(&remark));
                if is_new && self.out.remarks.len() < MAX_DIAGNOSTICS {
                    self.out.remarks.push(within(level.site, remark));
                }
            }
        }
    }

    fn connection(&mut self, name: &Name, level: &mut Level) -> Connection {
        let (text, span) = (name.text(), level.site.unwrap_or(&name.span));
        if let Some(known) = level.site.and_then(|_| level.nets.get(&level.subcircuit.key(&text))) {
            return known.clone();
        }
        let is_global = self.deck.is_global(&text, level.subcircuit.style.keeps_case);
        if level.site.is_some() && !is_global && !self.is_shared_supply(&text) {
            let connection = (self.out.nets.add(format!("{}{text}", level.prefix)), span.clone());
            level.nets.insert(level.subcircuit.key(&text), connection.clone());
            return connection;
        }
        let is_new = is_global && text != "0" && self.out.nets.find(&text).is_none();
        let connection = (self.out.nets.named(&text, span), span.clone());
        // A global net comes from outside the cell, listed or not.
        if is_new && self.out.pins.iter().all(|pin| pin.0 != connection.0) {
            self.out.pins.push(connection.clone());
        }
        connection
    }

    /// Whether a net inside an instance is the cell's own, though it is neither a pin nor global. One that
    /// only has the name of a well is not: it joins the supply later, if it is on nothing but bulks.
    fn is_shared_supply(&self, name: &str) -> bool {
        let is_marked =
            name.ends_with('!') && self.options.supply_side(name).or(self.options.well_side(name)).is_some();
        name == "0" || is_marked || self.out.nets.rail_side(name).is_some()
    }

    fn element(
        &mut self,
        element: &Element,
        connections: Vec<Connection>,
        level: &Level,
        remarks: &mut Vec<Diagnostic>,
    ) -> Parsed<()> {
        match self.deck.meaning(element, self.options) {
            Meaning::Short => self.shorts.push((level.site.unwrap_or(&element.name).clone(), connections)),
            Meaning::Unknown(target) => return Err(self.unknown(element, target).into()),
            Meaning::Transistor(model) => self.transistor(element, &model, connections, level, remarks)?,
            Meaning::Instance(index) => self.instance(element, index, connections, level, remarks)?,
        }
        Ok(())
    }

    fn transistor(
        &mut self,
        element: &Element,
        model: &Model,
        connections: Vec<Connection>,
        level: &Level,
        remarks: &mut Vec<Diagnostic>,
    ) -> Parsed<()> {
        let terminals = self.terminals(element, model, connections)?;
        let element = match model.definition {
            Some(index) => Cow::Owned(size::with_defaults(element, &self.deck.subcircuits[index])),
            None => Cow::Borrowed(element),
        };
        let mut size = Sizer { element: &element, scope: level.scope, remarks }.size(self.deck.scale, self.options)?;
        size.copies = size.copies.saturating_mul(level.copies);
        if size.basis == Basis::Assumed && level.site.is_none() {
            self.forgot_fins.get_or_insert_with(|| Element::clone(&element));
        }
        self.out.transistors.push(Flat {
            name: level.site.unwrap_or(&element.name).clone(),
            element: element.name.clone(),
            path: level.path_of(&element),
            polarity: model.polarity,
            evidence: model.evidence,
            model: model.name.text().to_owned(),
            terminals,
            size,
        });
        Ok(())
    }

    /// Puts a transistor's connections in the order drain, gate, source, bulk.
    fn terminals(&self, element: &Element, model: &Model, connections: Vec<Connection>) -> Parsed<Vec<Connection>> {
        let order = if !element.ports.is_empty() {
            let ports: Vec<_> = element.ports.iter().map(Name::text).collect();
            let message = "name a transistor's terminals d, g, s and b";
            terminal_order(&ports).ok_or_else(|| Diagnostic::error("bad-instance", &element.name, message))?
        } else if let Some(index) = model.definition {
            instance::check_count(element, &self.deck.subcircuits[index])?;
            self.deck.primitives[&index].clone()
        } else {
            return Ok(connections);
        };
        Ok(order.into_iter().map(|place| connections[place].clone()).collect())
    }

    fn instance(
        &mut self,
        element: &Element,
        index: usize,
        connections: Vec<Connection>,
        level: &Level,
        remarks: &mut Vec<Diagnostic>,
    ) -> Parsed<()> {
        let child = &self.deck.subcircuits[index];
        let pins = instance::connected_pins(element, child)?;
        remarks.extend(self.global_pin(element, child, &pins, &connections));
        if child.is_empty() {
            let is_supply = |node: Node| {
                let name = self.out.nets.own_name(node);
                node <= Nets::supply(Polarity::P) || self.options.well_side(name).is_some()
            };
            remarks.extend(instance::empty(element, child, connections.iter().all(|net| is_supply(net.0))));
            return Ok(());
        }
        // A subcircuit that declares `m` passes it on by itself.
        let mut sizer = Sizer { element, scope: level.scope, remarks };
        let multiplier = if child.parameters.contains_key("m") { 1 } else { sizer.instance_multiplier()? };
        let scope = &level.scope.enter(child, &element.parameters);
        self.expand(Level {
            subcircuit: child,
            scope,
            prefix: level.path_of(element) + "/",
            copies: level.copies.saturating_mul(multiplier.into()),
            site: Some(level.site.unwrap_or(&element.name)),
            nets: pins.iter().map(|pin| child.key(&pin.text())).zip(connections).collect(),
        });
        remarks.extend(instance::unused_size(element, child, scope));
        Ok(())
    }

    /// A pin with the name of a global net is that net to a simulator, whatever the instance connects.
    fn global_pin(
        &self,
        element: &Element,
        child: &Subcircuit,
        pins: &[&Name],
        nets: &[Connection],
    ) -> Option<Diagnostic> {
        let (pin, net) = pins.iter().zip(nets).find(|(pin, net)| {
            let name = pin.text();
            let global = || self.out.nets.find(&name).or(self.options.supply_side(&name).map(Nets::supply));
            self.deck.is_global(&name, child.style.keeps_case) && global() != Some(net.0)
        })?;
        let (pin, net) = (pin.text(), &self.out.nets.names[net.0.0]);
        let message = format!("the pin `{pin}` is on `{net}` here, and on the global net of its name in a simulator");
        let warning = Diagnostic::warning("ambiguous-scope", &element.name, message);
        Some(warning.with_help("rename the pin, or take it out of `.GLOBAL`").with_cause(format!("pin {pin}")))
    }

    /// Joins the cell's nets that the netlist makes one, outside any subcircuit.
    fn short_equivalents(&mut self, cell: &Span) {
        let is_global = |pair: &&[Span; 2]| pair.iter().all(|name| self.deck.is_global(name.text(), false));
        for pair in self.deck.equivalents.iter().chain(self.deck.connected.iter().filter(is_global)) {
            if let [Some(a), Some(b)] = pair.each_ref().map(|name| self.out.nets.find(name.text())) {
                self.shorts.push((cell.clone(), vec![(a, cell.clone()), (b, cell.clone())]));
            }
        }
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
                    .with_cause(name)
            }
            _ if !(3..=4).contains(&terminals) => {
                Diagnostic::error("syntax", &element.name, format!("a transistor cannot have {terminals} terminals"))
            }
            _ => {
                let known = self.out.transistors.iter().map(|flat| flat.model.as_str()).chain(["nmos", "pmos"]);
                let error =
                    Diagnostic::error("unknown-model", target, format!("cannot tell whether `{name}` is NMOS or PMOS"));
                let error = error
                    .with_help("add a `.MODEL` for it, or list it in `netlist.nmos` or `netlist.pmos`")
                    .with_cause(name.to_ascii_lowercase());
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
        let well = self.options.well_side(nets.own_name(other));
        if kept == other || !is_outer(other) || well.is_some_and(|side| kept == Nets::supply(side)) {
            nets.join(kept, other);
        } else if diagnostics.len() < MAX_DIAGNOSTICS {
            let message = format!("this shorts the pins `{}` and `{}`", nets.names[kept.0], nets.names[other.0]);
            let help = "each pin needs a net of its own; a tie cell must drive its output through a transistor";
            diagnostics.push(Diagnostic::error("unsupported", name, message).with_help(help));
        }
    }
}

impl Level<'_> {
    fn path_of(&self, element: &Element) -> String {
        let name = element.name.text();
        let name =
            if self.subcircuit.style.dialect == Dialect::Spectre { element::unescaped(name) } else { name.into() };
        format!("{}{name}", self.prefix)
    }
}

/// Moves a diagnostic from an instance's subcircuit to that instance, if it is in one.
fn within(site: Option<&Span>, found: Diagnostic) -> Diagnostic {
    let Some(site) = site else { return found };
    found.moved_to(site, format!("in `{}`, at {}:{}: {}", site.text(), found.file, found.line, found.message))
}
