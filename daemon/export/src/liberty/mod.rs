//! Liberty. Areas, pins and functions are ours. Timing and power are copied from the user's library,
//! or from one that was characterised.

mod bank;
mod cell;
mod clock_gate;
mod scan;
mod supplied;

use std::collections::{BTreeMap, BTreeSet};

use gearcell_foreign::liberty::{Body, Node};
use gearcell_netlist::Cell;

pub use self::supplied::Timing;
use crate::logic::{Groups, Logic};
use crate::names::is_identifier;
use crate::{Interface, Variant};

/// Liberty's defaults, in percent. OpenSTA refuses a library that does not state them, even one without timing.
const THRESHOLDS: [(&str, u8); 4] = [("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)];
/// A `voltage_map` needs a number, and no layout depends on it. This is PROBE3.0's.
const DEFAULT_VOLTS: &str = "0.7";
/// The lines around the library's contents.
const OPENING: &str = "library (gearcell) {\n";
const CLOSING: &str = "}\n";

/// A variant, as far as Liberty needs its layout. Unlike a [`crate::Variant`], it need not be signed off.
#[non_exhaustive]
pub struct Footprint<'a> {
    pub name: String,
    pub cell: &'a Cell,
    pub area_um2: f64,
}

impl<'a> Footprint<'a> {
    pub fn new(name: String, cell: &'a Cell, area_um2: f64) -> Footprint<'a> {
        Footprint { name, cell, area_um2 }
    }

    fn of(variant: &Variant<'a>) -> Footprint<'a> {
        let width = variant.tech.gate.pitch * variant.layout.score.width as i32;
        Footprint::new(variant.name(), variant.cell, width.nm() * variant.tech.cell.height.nm() / 1e6)
    }
}

pub fn liberty(groups: &Groups, timing: Option<&Timing>) -> String {
    let footprints: Vec<Vec<Footprint>> =
        groups.iter().map(|(variants, _)| variants.iter().map(Footprint::of).collect()).collect();
    let cells = footprints.iter().zip(groups).map(|(variants, (_, logic))| (&variants[..], logic.as_ref().ok()));
    library(&cells.collect::<Vec<_>>(), timing)
}

/// For layouts from elsewhere. The variants of a cell follow each other.
pub fn liberty_of_footprints(footprints: &[Footprint], timing: &Timing) -> String {
    let groups: Vec<_> = footprints.chunk_by(|a, b| a.cell.name == b.cell.name).collect();
    let logic: Vec<_> = groups.iter().map(|variants| Logic::of(variants[0].cell).ok()).collect();
    let cells = groups.iter().zip(&logic).map(|(&variants, logic)| (variants, logic.as_ref()));
    library(&cells.collect::<Vec<_>>(), Some(timing))
}

fn library(groups: &[(&[Footprint], Option<&Logic>)], timing: Option<&Timing>) -> String {
    let interfaces: Vec<Interface> =
        groups.iter().map(|&(variants, logic)| Interface::new(variants[0].cell, logic)).collect();
    let mut children = header(timing);
    let volts = timing.and_then(|timing| timing.library().attribute("nom_voltage")).unwrap_or(DEFAULT_VOLTS);
    let supplies: BTreeMap<&str, &str> =
        interfaces.iter().flat_map(|it| [(&*it.power.name, volts), (&*it.ground.name, "0")]).collect();
    for (name, volts) in supplies {
        define(&mut children, complex("voltage_map", format!("{}, {volts}", word(name))));
    }
    let ranges: BTreeSet<[u32; 2]> = interfaces.iter().flat_map(|it| &it.ports).filter_map(|port| port.range).collect();
    for range in ranges {
        define(&mut children, bus_type(range));
    }
    // A tree takes several times the room of its text, so only one cell is a tree at a time.
    let mut out = OPENING.to_owned();
    for child in children {
        write_child(&mut out, child);
    }
    for ((variants, _), interface) in groups.iter().zip(&interfaces) {
        for variant in *variants {
            let supplied = timing.and_then(|timing| timing.matching(&variant.name, interface));
            let own = [Node::simple("area", variant.area_um2)].into_iter().chain(cell::contents(interface, supplied));
            write_child(&mut out, Node::group("cell", quoted(&variant.name), own.collect()));
        }
    }
    out + CLOSING
}

/// Indented as it is inside the library.
fn write_child(out: &mut String, child: Node) {
    let alone = Node::group("library", "gearcell", vec![child]).to_string();
    out.push_str(&alone[OPENING.len()..alone.len() - CLOSING.len()]);
}

/// The comment, units, thresholds and templates.
fn header(timing: Option<&Timing>) -> Vec<Node> {
    let origin = match timing {
        Some(timing) => timing.provenance(),
        None => "There is no timing or power.".to_owned(),
    };
    let note = format!(
        "Written by gearcell. Areas, pins and functions are derived from the layouts and transistors. {origin}"
    );
    let mut children = vec![Node::simple("comment", quoted(&note))];
    match timing {
        Some(timing) => children
            .extend(timing.library().children().iter().filter(|it| !["cell", "comment"].contains(&&*it.name)).cloned()),
        None => {
            children.extend([Node::simple("delay_model", "table_lookup"), Node::simple("voltage_unit", quoted("1V"))])
        }
    }
    for (point, percent) in THRESHOLDS {
        for name in ["rise", "fall"].map(|edge| format!("{point}_threshold_pct_{edge}")) {
            if !children.iter().any(|given| given.name == name) {
                children.push(Node::simple(&name, percent));
            }
        }
    }
    children
}

/// Adds `definition`, unless the supplied library has one of its kind for the same name.
fn define(children: &mut Vec<Node>, definition: Node) {
    let is_same =
        |given: &Node| given.name == definition.name && given.arguments().first() == definition.arguments().first();
    if !children.iter().any(is_same) {
        children.push(definition);
    }
}

fn bus_type_name([high, low]: [u32; 2]) -> String {
    format!("gearcell_bus_{high}_{low}")
}

fn bus_type([high, low]: [u32; 2]) -> Node {
    let attributes = vec![
        Node::simple("base_type", "array"),
        Node::simple("data_type", "bit"),
        Node::simple("bit_width", high - low + 1),
        Node::simple("bit_from", high),
        Node::simple("bit_to", low),
        Node::simple("downto", true),
    ];
    Node::group("type", bus_type_name([high, low]), attributes)
}

fn complex(name: &str, arguments: String) -> Node {
    Node { body: Body::Complex, ..Node::simple(name, arguments) }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// In quotes only if it needs them.
fn word(name: &str) -> String {
    if is_identifier(name) { name.to_owned() } else { quoted(name) }
}
