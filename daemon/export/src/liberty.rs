//! Liberty. Areas, pins and functions are ours. Timing and power are only ever the user's.

use std::collections::HashMap;

use gearcell_foreign::liberty::Node;
use gearcell_logic::{Expression, Notation, Storage, Trigger};
use gearcell_netlist::{Cell, Direction, NetId};

use crate::Variant;
use crate::logic::{Groups, Logic};

const NOTATION: Notation = Notation { and: " & ", or: " | ", constants: ["0", "1"] };
/// What a supplied cell or pin says about these gives way to what is derived.
const DERIVED: [&str; 8] = ["area", "direction", "ff", "function", "latch", "pg_pin", "pin", "three_state"];
/// Liberty's defaults, in percent. OpenSTA refuses a library that does not state them, even one without timing.
const THRESHOLDS: [(&str, u8); 4] = [("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)];

/// A Liberty file of the user's, from which timing and power are copied.
pub struct Timing<'a> {
    name: &'a str,
    library: &'a Node,
    cells: HashMap<&'a str, &'a Node>,
    /// What the name of every cell ends in.
    suffix: &'a str,
}

impl<'a> Timing<'a> {
    pub fn new(name: &'a str, library: &'a Node) -> Timing<'a> {
        let cells: HashMap<&str, &Node> = library.all("cell").map(|cell| (cell.unquoted(), cell)).collect();
        let first = library.all("cell").next().map_or("", Node::unquoted);
        let mut suffixes = first.match_indices('_').map(|(at, _)| &first[at..]);
        let suffix = suffixes.find(|suffix| cells.keys().all(|cell| cell.ends_with(suffix))).unwrap_or("");
        Timing { name, library, cells, suffix }
    }

    /// The supplied cell of this name, perhaps with a suffix that they all have, or else why there is none.
    pub fn of(&self, cell: &Cell) -> Result<&'a Node, String> {
        let suffixes = self.suffix.match_indices('_').map(|(at, _)| &self.suffix[at..]);
        let found =
            [""].into_iter().chain(suffixes).find_map(|suffix| self.cells.get(&*format!("{}{suffix}", cell.name)));
        let found = found.ok_or_else(|| format!("{} has no such cell", self.name))?;
        let mut theirs: Vec<&str> = found.all("pin").map(Node::unquoted).collect();
        let mut ours: Vec<&str> = cell.signal_pins().map(|pin| cell.net_name(pin.net)).collect();
        theirs.retain(|name| ours.contains(name) || !is_internal(found, name));
        [&mut theirs, &mut ours].into_iter().for_each(|pins| pins.sort_unstable());
        if theirs == ours { Ok(found) } else { Err(format!("in {} it has the pins {}", self.name, theirs.join(", "))) }
    }
}

fn is_internal(cell: &Node, pin: &str) -> bool {
    cell.all("pin")
        .filter(|it| it.unquoted() == pin)
        .flat_map(|it| it.all("direction"))
        .any(|it| it.unquoted() == "internal")
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Inside a function, a name that does not start with a letter or has an operator needs quotes of its own.
fn operand(name: &str) -> String {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_[]".contains(c));
    if is_plain { name.to_owned() } else { format!("\"{name}\"") }
}

pub fn liberty(groups: &Groups, timing: Option<&Timing>) -> String {
    let origin = match timing {
        Some(timing) => {
            format!("Timing and power are copied from {}, and were not characterised for these layouts.", timing.name)
        }
        None => "There is no timing or power.".to_owned(),
    };
    let note = format!(
        "Written by gearcell. Areas, pins and functions are derived from the layouts and transistors. {origin}"
    );
    let mut children = vec![Node::simple("comment", quoted(&note))];
    match timing {
        Some(timing) => children
            .extend(timing.library.children().iter().filter(|it| !["cell", "comment"].contains(&&*it.name)).cloned()),
        None => children.push(Node::simple("delay_model", "table_lookup")),
    }
    for (point, percent) in THRESHOLDS {
        for name in ["rise", "fall"].map(|edge| format!("{point}_threshold_pct_{edge}")) {
            if !children.iter().any(|given| given.name == name) {
                children.push(Node::simple(&name, percent));
            }
        }
    }
    for (variants, logic) in groups {
        let supplied = timing.and_then(|timing| timing.of(variants[0].cell).ok());
        children.extend(variants.iter().map(|variant| cell(variant, logic.as_ref().ok(), supplied)));
    }
    Node::group("library", "gearcell", children).to_string()
}

fn copied(supplied: Option<&Node>) -> impl Iterator<Item = Node> {
    let is_ours =
        |node: &&Node| DERIVED.contains(&&*node.name) || ["statetable", "state_function"].contains(&&*node.name);
    supplied.into_iter().flat_map(Node::children).filter(move |node| !is_ours(node)).cloned()
}

fn cell(variant: &Variant, logic: Option<&Logic>, supplied: Option<&Node>) -> Node {
    let (cell, tech) = (variant.cell, variant.tech);
    let area = (tech.gate.pitch * variant.layout.score.width as i32).nm() * tech.cell.height.nm() / 1e6;
    let mut children = vec![Node::simple("area", area)];
    // A tool that maps to one storage at a time would misuse a cell that has more.
    children.extend(logic.is_none_or(|logic| logic.storages.len() > 1).then(|| Node::simple("dont_use", true)));
    children.extend(copied(supplied));
    match supplied {
        // Its power tables name these.
        Some(supplied) => children.extend(supplied.all("pg_pin").cloned()),
        None => {
            children.extend([(NetId::POWER, "primary_power"), (NetId::GROUND, "primary_ground")].map(|(net, kind)| {
                Node::group("pg_pin", quoted(cell.net_name(net)), vec![Node::simple("pg_type", kind)])
            }))
        }
    }
    let names = logic.map(|logic| logic.names(cell, operand)).unwrap_or_default();
    let inputs = logic.map_or(0, |logic| logic.model.inputs.len());
    let text = |expression: &Expression| match expression.as_literal() {
        Some((variable, false)) if variable >= inputs => quoted(&format!("{}N", names[variable])),
        _ => quoted(&expression.write(&names, &NOTATION)),
    };
    let storages = logic.into_iter().flat_map(|logic| logic.model.storages.iter().zip(&logic.storages));
    children.extend(storages.map(|(stored, name)| storage(stored, name, &text)));
    for pin in cell.signal_pins() {
        let (name, mut own) = (cell.net_name(pin.net), Vec::new());
        let direction = match pin.direction {
            Direction::Output => "output",
            Direction::Inout if logic.is_none() => "inout",
            _ => "input",
        };
        own.push(Node::simple("direction", direction));
        if let Some(output) = logic.and_then(|logic| logic.model.outputs.iter().find(|output| output.net == pin.net)) {
            own.push(Node::simple("function", text(&output.function)));
            own.extend(output.floats.as_ref().map(|floats| Node::simple("three_state", text(floats))));
        }
        own.extend(copied(supplied.and_then(|supplied| supplied.all("pin").find(|theirs| theirs.unquoted() == name))));
        if logic.is_some_and(|logic| is_clock(logic, pin.net)) && !own.iter().any(|node| node.name == "clock") {
            own.push(Node::simple("clock", true));
        }
        children.push(Node::group("pin", quoted(name), own));
    }
    Node::group("cell", quoted(&variant.name()), children)
}

fn is_clock(logic: &Logic, net: NetId) -> bool {
    logic.model.storages.iter().any(|storage| {
        let (Trigger::Edge(when) | Trigger::Level(when)) = &storage.trigger;
        when.as_literal().is_some_and(|(variable, _)| logic.model.inputs.get(variable) == Some(&net))
    })
}

fn storage(storage: &Storage, name: &str, text: &dyn Fn(&Expression) -> String) -> Node {
    let (kind, attributes, when) = match &storage.trigger {
        Trigger::Edge(clock) => ("ff", ["clocked_on", "next_state"], clock),
        Trigger::Level(enable) => ("latch", ["enable", "data_in"], enable),
    };
    // A latch of two crossed gates has only a clear and a preset.
    let clocked = attributes.into_iter().zip([when, &storage.data]).filter(|_| when.as_constant() != Some(false));
    let controls = [("clear", &storage.clear), ("preset", &storage.preset)]
        .into_iter()
        .filter_map(|(role, it)| Some((role, it.as_ref()?)));
    let mut children: Vec<Node> = clocked.chain(controls).map(|(role, it)| Node::simple(role, text(it))).collect();
    if storage.clear.is_some() && storage.preset.is_some() {
        let levels = if storage.when_both { ["H", "L"] } else { ["L", "H"] };
        children.extend(
            ["clear_preset_var1", "clear_preset_var2"]
                .into_iter()
                .zip(levels)
                .map(|(role, level)| Node::simple(role, level)),
        );
    }
    Node::group(kind, format!("{name}, {name}N"), children)
}
