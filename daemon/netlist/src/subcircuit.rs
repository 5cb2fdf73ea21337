//! Gathers the statements between `.SUBCKT` and `.ENDS` into a cell.

use std::collections::{HashMap, HashSet};

use gearcell_source::{Diagnostic, Span, has_errors};

use crate::lexer::split_parameters;
use crate::{Cell, Device, Direction, NetId, Options, Pin, device, direction, lint};

/// GDS holds longer names, but file systems do not: each variant has a drawing named after it.
const MAX_NAME_BYTES: usize = 200;

pub(crate) struct Subcircuit {
    cell: Cell,
    /// Keyed in lower case, as SPICE names ignore case.
    net_ids: HashMap<String, NetId>,
    supplies_named: [bool; 2],
    device_names: HashSet<String>,
    declared: HashMap<NetId, Direction>,
    diagnostics: Vec<Diagnostic>,
}

impl Subcircuit {
    /// Starts from the words after `.SUBCKT`.
    pub fn open(name: &Span, rest: &[Span], options: &Options) -> Subcircuit {
        let nets = vec![options.ground.clone(), options.power.clone()];
        let mut this = Subcircuit {
            net_ids: nets.iter().map(|name| name.to_ascii_lowercase()).zip(NetId::SUPPLIES).collect(),
            cell: Cell {
                name: name.text().to_owned(),
                span: name.clone(),
                nets,
                pins: Vec::new(),
                devices: Vec::new(),
                broken: false,
            },
            supplies_named: [false; 2],
            device_names: HashSet::new(),
            declared: HashMap::new(),
            diagnostics: Vec::new(),
        };
        this.check_name(name);
        match split_parameters(rest) {
            Ok((pins, _)) => this.add_pins(pins),
            Err(word) => this.report(Diagnostic::error("syntax", word, "expected a pin, or name=value")),
        }
        this
    }

    pub fn name(&self) -> &Span {
        &self.cell.span
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn add_transistor(&mut self, statement: &[Span]) {
        let written = match device::parse(statement) {
            Ok(written) => written,
            Err(error) => return self.report(*error),
        };
        let name = written.name.text();
        if !self.device_names.insert(name.to_ascii_lowercase()) {
            self.report(Diagnostic::error("duplicate-device", written.name, format!("`{name}` is already defined")));
        }
        let [drain, gate, source] = written.terminals.each_ref().map(|terminal| self.net(terminal));
        let well = written.polarity.supply();
        if let Some(bulk) = written.bulk {
            if bulk.text().eq_ignore_ascii_case(self.cell.net_name(well)) {
                self.net(bulk);
            } else {
                let message = format!("the bulk of `{name}` is drawn on {}", self.cell.net_name(well));
                self.report(Diagnostic::warning("wrong-bulk", bulk, message));
            }
        }
        self.cell.devices.push(Device {
            name: written.name.clone(),
            polarity: written.polarity,
            model: written.model.text().to_owned(),
            drain,
            gate,
            source,
            fins: written.fins,
            copies: written.copies,
            gate_span: written.terminals[1].clone(),
        });
    }

    /// Takes the words after `*.PININFO`, such as `A:I`.
    pub fn declare_directions(&mut self, entries: &[Span]) {
        for entry in entries {
            let text = entry.text().to_ascii_lowercase();
            let declared = text.rsplit_once(':').and_then(|(pin, letter)| {
                let direction = match letter {
                    "i" => Direction::Input,
                    "o" => Direction::Output,
                    "b" | "p" | "g" => Direction::Inout,
                    _ => return None,
                };
                Some((*self.net_ids.get(pin)?, direction))
            });
            match declared {
                Some((net, direction)) => drop(self.declared.insert(net, direction)),
                None => self.report(Diagnostic::warning("pin-info", entry, "expected a pin, then :I, :O or :B")),
            }
        }
    }

    pub fn close(mut self, options: &Options) -> (Cell, Vec<Diagnostic>) {
        // Lints on a half-read cell would blame nets for the devices that are missing.
        if !has_errors(&self.diagnostics) {
            if self.supplies_named == [false; 2] {
                let message = format!("`{}` has neither {} nor {}", self.cell.name, options.power, options.ground);
                let help = "if the supplies have other names, set `supply.power` and `supply.ground`";
                self.report(Diagnostic::error("no-supply", &self.cell.span, message).with_help(help));
            } else {
                self.diagnostics.extend(lint::run(&self.cell, options));
            }
        }
        self.cell.broken = has_errors(&self.diagnostics);
        let inferred = direction::infer(&self.cell);
        for pin in self.cell.pins.iter_mut().filter(|pin| !pin.net.is_supply()) {
            pin.direction = self.declared.get(&pin.net).copied().unwrap_or(inferred[pin.net.index()]);
        }
        (self.cell, self.diagnostics)
    }

    fn add_pins(&mut self, names: &[Span]) {
        let mut listed = HashSet::new();
        for name in names.iter().filter(|name| !name.text().eq_ignore_ascii_case("params:")) {
            let net = self.net(name);
            if listed.insert(net) {
                self.cell.pins.push(Pin { net, direction: Direction::Inout, span: name.clone() });
            } else {
                self.report(Diagnostic::error("duplicate-pin", name, format!("`{}` is listed twice", name.text())));
            }
        }
    }

    fn net(&mut self, name: &Span) -> NetId {
        // Node 0 is ground in every SPICE.
        if name.text() == "0" {
            self.supplies_named[NetId::GROUND.index()] = true;
            return NetId::GROUND;
        }
        let next = NetId::new(self.cell.nets.len());
        let net = *self.net_ids.entry(name.text().to_ascii_lowercase()).or_insert(next);
        if net == next {
            self.check_name(name);
            self.cell.nets.push(name.text().to_owned());
        } else if net.is_supply() && !std::mem::replace(&mut self.supplies_named[net.index()], true) {
            name.text().clone_into(&mut self.cell.nets[net.index()]);
        }
        net
    }

    fn check_name(&mut self, name: &Span) {
        if name.text().len() > MAX_NAME_BYTES {
            self.report(Diagnostic::error("limit", name, format!("a name may have {MAX_NAME_BYTES} bytes at most")));
        } else if name.text().contains(|c: char| c.is_whitespace() || c.is_control() || c == '=') {
            self.report(Diagnostic::error("syntax", name, "a name cannot hold spaces, control characters or `=`"));
        }
    }
}
