//! Verilog models without delays, which simulators and synthesis tools can both read.

use gearcell_logic::{Expression, Notation, Storage, Trigger};
use gearcell_netlist::{Cell, Direction};

use crate::logic::{Groups, Logic};
use crate::put;

const NOTATION: Notation = Notation { and: " & ", or: " | ", constants: ["1'b0", "1'b1"] };

pub fn verilog(groups: &Groups) -> String {
    let mut out =
        String::from("// Written by gearcell. The functions are derived from the transistors, and have no delays.\n");
    for (variants, logic) in groups {
        let cell = variants[0].cell;
        let ports = cell.signal_pins().map(|pin| {
            let direction = match pin.direction {
                Direction::Output => "output",
                Direction::Inout if logic.is_err() => "inout",
                _ => "input",
            };
            format!("{direction} {}", identifier(cell.net_name(pin.net)))
        });
        let ports = ports.collect::<Vec<_>>().join(", ");
        let (attribute, body) = match logic {
            Ok(logic) => ("", body(cell, logic)),
            Err(cause) => ("(* blackbox *)\n", format!("  // No function was derived: {cause}.\n")),
        };
        for variant in *variants {
            put!(out, "\n{attribute}module {} ({ports});\n{body}endmodule", identifier(&variant.name()));
        }
    }
    out
}

/// Every keyword is in lower case, so a name without a capital is escaped in case it is one.
fn identifier(name: &str) -> String {
    let is_simple = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && (name.contains(|c: char| c.is_ascii_uppercase()) || name.len() == 1 || name.contains("__"));
    if is_simple { name.to_owned() } else { format!("\\{name} ") }
}

fn body(cell: &Cell, logic: &Logic) -> String {
    let (names, mut out) = (logic.names(cell, identifier), String::new());
    let text = |expression: &Expression| expression.write(&names, &NOTATION);
    for (storage, name) in logic.model.storages.iter().zip(&logic.storages) {
        register(&mut out, storage, name, &text);
    }
    for output in &logic.model.outputs {
        let (pin, function) = (identifier(cell.net_name(output.net)), text(&output.function));
        match &output.floats {
            Some(floats) => put!(out, "  assign {pin} = ({}) ? 1'bz : {function};", text(floats)),
            None => put!(out, "  assign {pin} = {function};"),
        }
    }
    out
}

fn register(out: &mut String, storage: &Storage, name: &str, text: &dyn Fn(&Expression) -> String) {
    put!(out, "  reg {name};");
    let mut controls = [("clear", &storage.clear, "1'b0"), ("preset", &storage.preset, "1'b1")];
    if storage.when_both {
        controls.reverse();
    }
    // The weaker control is masked by the stronger, so that it has an edge when that one lets go.
    let (mut events, mut branches, mut mask) = (String::new(), String::new(), String::new());
    for (role, condition, level) in controls {
        let Some(condition) = condition else { continue };
        put!(out, "  wire {name}_{role} = {}{mask};", text(condition));
        events += &format!(" or posedge {name}_{role}");
        branches += &format!("if ({name}_{role}) {name} <= {level};\n    else ");
        mask = format!(" & !{name}_{role}");
    }
    let data = text(&storage.data);
    match &storage.trigger {
        Trigger::Edge(clock) => {
            let clock = text(clock);
            let edge = clock.strip_prefix('!').map_or(format!("posedge {clock}"), |pin| format!("negedge {pin}"));
            put!(out, "  always @({edge}{events})\n    {branches}{name} <= {data};");
        }
        Trigger::Level(enable) => put!(out, "  always @*\n    {branches}if ({}) {name} <= {data};", text(enable)),
    }
}
