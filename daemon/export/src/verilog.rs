//! Verilog models without delays, which simulators and synthesis tools can both read.

use gearcell_logic::{Expression, Notation, Storage, Trigger};

use crate::interface::{Interface, Pin, bus_bit};
use crate::logic::{Groups, Logic};
use crate::names::{direction, is_identifier};
use crate::put;

const NOTATION: Notation = Notation { and: " & ", or: " | ", constants: ["1'b0", "1'b1"] };

const HEADER: &str = "\
// Written by gearcell. The functions are derived from the transistors, and have no delays.
// Define USE_POWER_PINS for the supply ports. Tools that know no X get plain latches and flip-flops.
`ifdef SYNTHESIS
  `define GEARCELL_TWO_STATE
`elsif YOSYS
  `define GEARCELL_TWO_STATE
`elsif VERILATOR
  `define GEARCELL_TWO_STATE
`endif
";

pub fn verilog(groups: &Groups) -> String {
    let mut out = HEADER.to_owned();
    for (variants, logic) in groups {
        let interface = Interface::new(variants[0].cell, logic.as_ref().ok());
        let (attribute, body) = match logic {
            Ok(logic) => ("", Body::new(&interface).write(logic)),
            Err(cause) => ("(* blackbox *)\n", format!("  // No function was derived: {cause}.\n")),
        };
        let ports = ports(&interface);
        for variant in *variants {
            put!(out, "\n{attribute}module {} ({ports});\n{body}endmodule", identifier(&variant.name()));
        }
    }
    out
}

/// The supplies come last, so that a connection by position means the same with them and without.
fn ports(interface: &Interface) -> String {
    let signals = interface.ports.iter().map(|port| {
        let range = port.range.map(|[high, low]| format!("[{high}:{low}] ")).unwrap_or_default();
        format!("{} {range}{}", direction(port.direction), identifier(&port.name))
    });
    let signals = signals.collect::<Vec<_>>().join(", ");
    let comma = if signals.is_empty() { "" } else { ", " };
    let [power, ground] = [&interface.power, &interface.ground].map(reference);
    format!("{signals}\n`ifdef USE_POWER_PINS\n  {comma}inout {power}, inout {ground}\n`endif\n")
}

/// Every keyword is in lower case, so a name without a capital is escaped in case it is one.
fn identifier(name: &str) -> String {
    let is_no_keyword = name.contains(|c: char| c.is_ascii_uppercase()) || name.len() == 1 || name.contains("__");
    if is_identifier(name) && is_no_keyword { name.to_owned() } else { format!("\\{name} ") }
}

fn reference(pin: &Pin) -> String {
    match bus_bit(&pin.name) {
        Some((bus, index)) => format!("{}[{index}]", identifier(bus)),
        None => identifier(&pin.name),
    }
}

/// The inside of one module.
struct Body<'a> {
    interface: &'a Interface<'a>,
    variables: Vec<String>,
    /// True only while both supplies are at their levels.
    powered: String,
    out: String,
}

impl<'a> Body<'a> {
    fn new(interface: &'a Interface) -> Body<'a> {
        let powered = format!("{} & !{}", reference(&interface.power), reference(&interface.ground));
        Body { interface, variables: interface.variables(reference), powered, out: String::new() }
    }

    fn write(mut self, logic: &Logic) -> String {
        let storages = || logic.model.storages.iter().zip(&logic.storages);
        if !logic.storages.is_empty() {
            put!(self.out, "  reg {};\n`ifdef GEARCELL_TWO_STATE", logic.storages.join(", "));
            storages().for_each(|(storage, name)| self.two_state_storage(storage, name));
            put!(self.out, "`else");
            storages().for_each(|(storage, name)| self.four_state_storage(storage, name));
            put!(self.out, "`endif");
        }
        for output in &logic.model.outputs {
            let (pin, mut value) = (reference(self.interface.pin(output.net)), self.level(&output.function));
            if let Some(floats) = &output.floats {
                value = format!("({}) ? 1'bz : {value}", self.text(floats));
            }
            put!(self.out, "`ifdef USE_POWER_PINS\n  assign {pin} = ({}) ? ({value}) : 1'bx;", self.powered);
            put!(self.out, "`else\n  assign {pin} = {value};\n`endif");
        }
        self.out
    }

    fn text(&self, expression: &Expression) -> String {
        expression.write(&self.variables, &NOTATION)
    }

    /// Like `text`, but never Z: a bare input would pass on the Z of an open pin, and any operator makes X of it.
    fn level(&self, expression: &Expression) -> String {
        let inputs = self.interface.model().map_or(0, |model| model.inputs.len());
        match expression.as_literal() {
            Some((variable, true)) if variable < inputs => format!("!(!{})", self.variables[variable]),
            _ => self.text(expression),
        }
    }

    /// The form from which synthesis tools infer a latch or a flip-flop.
    fn two_state_storage(&mut self, storage: &Storage, name: &str) {
        // The weaker control is masked by the stronger, so that it has an edge when that one lets go.
        let (mut events, mut branches, mut mask) = (String::new(), String::new(), String::new());
        for (role, condition, level) in controls(storage) {
            put!(self.out, "  wire {name}_{role} = {}{mask};", self.text(condition));
            events += &format!(" or posedge {name}_{role}");
            branches += &format!("if ({name}_{role}) {name} <= {level};\n    else ");
            mask = format!(" & !{name}_{role}");
        }
        let data = self.text(&storage.data);
        match &storage.trigger {
            Trigger::Edge(clock) => {
                let clock = self.text(clock);
                let edge = clock.strip_prefix('!').map_or(format!("posedge {clock}"), |pin| format!("negedge {pin}"));
                put!(self.out, "  always @({edge}{events})\n    {branches}{name} <= {data};");
            }
            Trigger::Level(enable) => {
                put!(self.out, "  always @*\n    {branches}if ({}) {name} <= {data};", self.text(enable));
            }
        }
    }

    /// `if` takes X for false, but `?:` on X gives X unless both its choices agree. So the bit is lost
    /// exactly when an unknown clock or control could have changed it.
    ///
    /// The bit is kept in `_next`, which changes at once. A second event in the same time step would
    /// otherwise write the old bit over one that is still on its way.
    fn four_state_storage(&mut self, storage: &Storage, name: &str) {
        let (next, data) = (format!("{name}_next"), self.level(&storage.data));
        let mut steps = Vec::new();
        match &storage.trigger {
            Trigger::Edge(clock) => {
                let clock = self.text(clock);
                put!(self.out, "  reg {name}_was;");
                // The last term is X for as long as the clock is, and else 0.
                let rises = format!("(!{name}_was & {clock}) | ({clock} ^ {clock})");
                steps.push(format!("{next} = ({rises}) ? ({data}) : {next};"));
                steps.push(format!("{name}_was = {clock};"));
            }
            Trigger::Level(enable) => steps.push(format!("{next} = ({}) ? ({data}) : {next};", self.text(enable))),
        }
        for (_, condition, level) in controls(storage).into_iter().rev() {
            steps.push(format!("{next} = ({}) ? {level} : {next};", self.text(condition)));
        }
        put!(self.out, "  reg {next};\n  always @* begin\n    {}", steps.join("\n    "));
        put!(self.out, "`ifdef USE_POWER_PINS\n    {next} = ({}) ? {next} : 1'bx;\n`endif", self.powered);
        put!(self.out, "    {name} <= {next};\n  end");
    }
}

/// The clear and the preset that it has, the stronger first, each with the level that it forces.
fn controls(storage: &Storage) -> Vec<(&'static str, &Expression, &'static str)> {
    let mut both = [("clear", &storage.clear, "1'b0"), ("preset", &storage.preset, "1'b1")];
    if storage.when_both {
        both.reverse();
    }
    both.into_iter().filter_map(|(role, condition, level)| Some((role, condition.as_ref()?, level))).collect()
}
