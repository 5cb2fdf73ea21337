//! What a Liberty `cell` holds, apart from its area.

use gearcell_foreign::liberty::Node;
use gearcell_logic::{Expression, Notation, Storage, Trigger};
use gearcell_netlist::{Direction, NetId};

use super::bank::{self, Bundle};
use super::supplied::Supplied;
use super::{bus_type_name, clock_gate, complex, quoted, scan, word};
use crate::interface::{Class, Interface, Pin, Port};
use crate::names::is_identifier;

const NOTATION: Notation = Notation { and: " & ", or: " | ", constants: ["0", "1"] };

pub(super) fn contents(interface: &Interface, supplied: Option<Supplied>) -> Vec<Node> {
    let bundles = bank::bundles(interface).unwrap_or_default();
    let variables = interface.variables(|pin| {
        let bundle = bundles.iter().find(|bundle| bundle.first == pin.net);
        bundle.map_or(&pin.name, |bundle| &bundle.name).clone()
    });
    // Attributes of the user's and of ours could give one pin two roles.
    let is_marked = supplied.as_ref().is_some_and(|it| it.cell.attribute("clock_gating_integrated_cell").is_some());
    let gate = interface.model().and_then(|model| model.clock_gate()).filter(|_| !is_marked);
    let clock_gate = gate.map(|gate| clock_gate::attributes(&gate, interface));
    let writer = Writer { interface, supplied, bundles, variables, clock_gate };
    let mut contents = [writer.attributes(), writer.supplies(), writer.storages(), writer.ports()].concat();
    contents.extend(scan::test_cell(interface, &contents));
    contents
}

struct Writer<'a> {
    interface: &'a Interface<'a>,
    supplied: Option<Supplied<'a>>,
    /// Empty unless the cell is a bank.
    bundles: Vec<Bundle>,
    /// In a bank, the first bit's inputs have the names of their bundles.
    variables: Vec<String>,
    clock_gate: Option<clock_gate::Attributes>,
}

impl Writer<'_> {
    fn attributes(&self) -> Vec<Node> {
        let mut nodes = Vec::new();
        if !self.can_be_mapped_to() {
            nodes.push(Node::simple("dont_use", true));
        }
        match self.interface.class() {
            Class::Filler => nodes.push(Node::simple("is_filler_cell", true)),
            Class::Decap => nodes.push(Node::simple("is_decap_cell", true)),
            _ => {}
        }
        if let Some(gate) = &self.clock_gate {
            nodes.push(Node::simple("clock_gating_integrated_cell", quoted(&gate.kind)));
        }
        if let Some(supplied) = &self.supplied {
            supplied.copy_cell(self.interface, &mut nodes);
        }
        nodes
    }

    /// ABC, the mapper of yosys, fails on the whole library if a gate that it may use has a bus or a
    /// bidirectional pin. A tool that maps one storage at a time would misuse several that are no bank.
    fn can_be_mapped_to(&self) -> bool {
        let Some(model) = self.interface.model() else { return false };
        let ports = &self.interface.ports;
        ports.iter().all(|port| port.direction != Direction::Inout)
            && match model.storages.len() {
                0 => ports.iter().all(|port| port.range.is_none()),
                1 => true,
                _ => !self.bundles.is_empty(),
            }
    }

    fn supplies(&self) -> Vec<Node> {
        let pg_pin = |(pin, kind): (&Pin, &str)| {
            let attributes = vec![Node::simple("pg_type", kind), Node::simple("voltage_name", word(&pin.name))];
            Node::group("pg_pin", quoted(&pin.name), attributes)
        };
        [(&self.interface.power, "primary_power"), (&self.interface.ground, "primary_ground")].map(pg_pin).into()
    }

    fn storages(&self) -> Vec<Node> {
        let Some(logic) = self.interface.logic else { return Vec::new() };
        let mut groups = logic.model.storages.iter().zip(&logic.storages).map(|(it, name)| self.storage(it, name));
        if self.bundles.is_empty() {
            return groups.collect();
        }
        let mut bank = groups.next().expect("a bank has storages");
        bank.name += "_bank";
        bank.value += &format!(", {}", logic.storages.len());
        vec![bank]
    }

    fn storage(&self, storage: &Storage, name: &str) -> Node {
        let (kind, [trigger, data], when) = match &storage.trigger {
            Trigger::Edge(clock) => ("ff", ["clocked_on", "next_state"], clock),
            Trigger::Level(enable) => ("latch", ["enable", "data_in"], enable),
        };
        let mut children = Vec::new();
        // A latch of two crossed gates has only a clear and a preset.
        if when.as_constant() != Some(false) {
            children.extend([self.function(trigger, when), self.function(data, &storage.data)]);
        }
        children.extend(storage.clear.as_ref().map(|clear| self.function("clear", clear)));
        children.extend(storage.preset.as_ref().map(|preset| self.function("preset", preset)));
        if storage.clear.is_some() && storage.preset.is_some() {
            let [level, inverse] = if storage.when_both { ["H", "L"] } else { ["L", "H"] };
            children.extend([Node::simple("clear_preset_var1", level), Node::simple("clear_preset_var2", inverse)]);
        }
        Node::group(kind, format!("{name}, {name}N"), children)
    }

    /// The inverse of a stored bit goes by its own name, as mappers expect.
    fn function(&self, attribute: &str, expression: &Expression) -> Node {
        let inputs = self.interface.model().map_or(0, |model| model.inputs.len());
        let text = match expression.as_literal() {
            Some((variable, false)) if variable >= inputs => format!("{}N", self.variables[variable]),
            _ => expression.write(&self.variables, &NOTATION),
        };
        Node::simple(attribute, quoted(&text))
    }

    /// Nothing, unless the model drives `net`.
    fn output_functions(&self, net: NetId) -> Vec<Node> {
        let mut outputs = self.interface.model().into_iter().flat_map(|model| &model.outputs);
        let Some(output) = outputs.find(|output| output.net == net) else { return Vec::new() };
        let floats = output.floats.as_ref().map(|floats| self.function("three_state", floats));
        [self.function("function", &output.function)].into_iter().chain(floats).collect()
    }

    fn bundle_of(&self, net: NetId) -> Option<&Bundle> {
        self.bundles.iter().find(|bundle| bundle.members.contains(&net))
    }

    fn ports(&self) -> Vec<Node> {
        let mut nodes = Vec::new();
        for port in &self.interface.ports {
            let pin = &port.pins[0];
            match (port.range, self.bundle_of(pin.net)) {
                (Some(range), _) => nodes.push(self.bus(port, range)),
                (None, None) => nodes.push(self.pin(pin)),
                (None, Some(bundle)) if bundle.first == pin.net => nodes.push(self.bundle(bundle)),
                (None, Some(_)) => {}
            }
        }
        nodes
    }

    fn bus(&self, port: &Port, range: [u32; 2]) -> Node {
        let mut own = vec![Node::simple("bus_type", bus_type_name(range)), direction(port.direction)];
        if let Some(bundle) = self.bundle_of(port.pins[0].net) {
            own.extend(self.output_functions(bundle.first));
        }
        if let Some(supplied) = &self.supplied {
            supplied.copy_bus(&port.name, self.interface, &mut own);
        }
        own.extend(port.pins.iter().map(|pin| self.pin(pin)));
        Node::group("bus", quoted(&port.name), own)
    }

    fn bundle(&self, bundle: &Bundle) -> Node {
        let members: Vec<&Pin> = bundle.members.iter().map(|&net| self.interface.pin(net)).collect();
        let names: Vec<String> = members.iter().map(|pin| word(&pin.name)).collect();
        let mut own = vec![complex("members", names.join(", ")), direction(members[0].direction)];
        own.extend(self.output_functions(bundle.first));
        own.extend(members.into_iter().map(|pin| self.pin(pin)));
        Node::group("bundle", quoted(&bundle.name), own)
    }

    fn pin(&self, pin: &Pin) -> Node {
        let (power, ground) = (&self.interface.power.name, &self.interface.ground.name);
        let mut own = vec![direction(pin.direction)];
        if self.bundle_of(pin.net).is_none() {
            own.extend(self.output_functions(pin.net));
        }
        own.extend([Node::simple("related_power_pin", word(power)), Node::simple("related_ground_pin", word(ground))]);
        if pin.direction == Direction::Output && is_identifier(power) && is_identifier(ground) {
            own.push(Node::simple("power_down_function", quoted(&format!("!{power} | {ground}"))));
        }
        let roles = self.clock_gate.iter().flat_map(|gate| &gate.roles).filter(|role| role.0 == pin.net);
        own.extend(roles.map(|role| Node::simple(role.1, true)));
        if let Some(supplied) = &self.supplied {
            supplied.copy_pin(&pin.name, self.interface, &mut own);
        }
        if self.is_clock(pin.net) && !own.iter().any(|node| node.name == "clock") {
            own.push(Node::simple("clock", true));
        }
        Node::group("pin", quoted(&pin.name), own)
    }

    fn is_clock(&self, net: NetId) -> bool {
        let Some(model) = self.interface.model() else { return false };
        model.storages.iter().any(|storage| {
            let (Trigger::Edge(when) | Trigger::Level(when)) = &storage.trigger;
            when.as_literal().is_some_and(|(variable, _)| model.inputs.get(variable) == Some(&net))
        })
    }
}

fn direction(direction: Direction) -> Node {
    Node::simple("direction", crate::names::direction(direction))
}
