//! Several libraries as one, in which every cell's tables mean what they meant in its own file.

use std::collections::{HashMap, HashSet};

use gearcell_source::{Diagnostic, Span};

use super::grammar::{Library, Located};
use super::{Body, Node};
use crate::Read;

/// What gives the numbers their meaning, with the value that holds in a file that has none. Where there is
/// no such value, a file without the attribute agrees with any.
const MUST_AGREE: [(&str, Option<&str>); 19] = [
    ("delay_model", None),
    ("time_unit", Some("1ns")),
    ("voltage_unit", Some("1V")),
    ("current_unit", None),
    ("capacitive_load_unit", None),
    ("leakage_power_unit", None),
    ("pulling_resistance_unit", None),
    ("input_threshold_pct_rise", Some("50")),
    ("input_threshold_pct_fall", Some("50")),
    ("output_threshold_pct_rise", Some("50")),
    ("output_threshold_pct_fall", Some("50")),
    ("slew_lower_threshold_pct_rise", Some("20")),
    ("slew_lower_threshold_pct_fall", Some("20")),
    ("slew_upper_threshold_pct_rise", Some("80")),
    ("slew_upper_threshold_pct_fall", Some("80")),
    ("slew_derate_from_library", Some("1")),
    ("nom_process", None),
    ("nom_temperature", None),
    ("nom_voltage", None),
];

/// Each default of a library, the attribute that it stands in for, and the directions of the pins that
/// have that attribute. With no direction, it is the cell's.
const DEFAULTS: [(&str, &str, &[&str]); 8] = [
    ("default_cell_leakage_power", "cell_leakage_power", &[]),
    ("default_fanout_load", "fanout_load", &["input", "inout"]),
    ("default_inout_pin_cap", "capacitance", &["inout"]),
    ("default_input_pin_cap", "capacitance", &["input"]),
    ("default_max_capacitance", "max_capacitance", &["output", "inout"]),
    ("default_max_fanout", "max_fanout", &["output", "inout"]),
    ("default_max_transition", "max_transition", &["input", "output", "inout"]),
    ("default_output_pin_cap", "capacitance", &["output"]),
];

pub(super) fn merge(mut libraries: Vec<Library>) -> Read<Node> {
    if libraries.len() == 1 {
        let Library { name, statements, .. } = libraries.remove(0);
        return Ok(Node::group("library", name, statements.into_iter().map(|(node, _)| node).collect()));
    }
    for (name, default) in MUST_AGREE {
        check_agreement(&libraries, name, default)?;
    }
    for (default, attribute, directions) in DEFAULTS {
        localise_default(&mut libraries, default, attribute, directions);
    }
    let name = libraries.first().map(|library| library.name.clone()).unwrap_or_default();
    let mut merged = Merged::default();
    for mut library in libraries {
        merged.rename_clashes(&mut library);
        for statement in library.statements {
            merged.add(statement)?;
        }
    }
    // A definition must come before its use.
    let mut nodes: Vec<Node> = merged.statements.into_iter().map(|(node, _)| node).collect();
    nodes.sort_by_key(|node| (node.name == "cell", node.name == "normalized_driver_waveform"));
    Ok(Node::group("library", name, nodes))
}

fn find<'a>(library: &'a Library, name: &str) -> Option<&'a Located> {
    library.statements.iter().find(|(node, _)| node.name == name)
}

fn conflict<T>(at: &Span, message: String) -> Read<T> {
    let help = "the files must be parts of one library, at one corner";
    Err(Diagnostic::error("bad-value", at, message).with_help(help).into())
}

/// The parts of a value, spelt one way: `"1.0, ff"` and `1,fF` are the same.
fn normalised(value: &str) -> Vec<String> {
    let parts = value.split(|c: char| c.is_whitespace() || ",\"\\".contains(c)).filter(|part| !part.is_empty());
    let spelt = |part: &str| {
        let number = part.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        match number.parse::<f64>() {
            Ok(value) => format!("{value}{}", part[number.len()..].to_ascii_lowercase()),
            Err(_) => part.to_owned(),
        }
    };
    parts.map(spelt).collect()
}

fn is_same(a: &Node, b: &Node) -> bool {
    a.name == b.name
        && (a.value == b.value || normalised(&a.value) == normalised(&b.value))
        && a.children().len() == b.children().len()
        && a.children().iter().zip(b.children()).all(|(a, b)| is_same(a, b))
}

fn check_agreement(libraries: &[Library], name: &str, default: Option<&str>) -> Read<()> {
    let mut values = libraries.iter().filter_map(|library| match find(library, name) {
        Some((node, span)) => Some((node.unquoted(), span)),
        None => Some((default?, &library.span)),
    });
    let Some((first, first_span)) = values.next() else { return Ok(()) };
    let spelt = |value: &str| normalised(&value.to_ascii_lowercase());
    match values.find(|(value, _)| spelt(value) != spelt(first)) {
        Some((value, span)) => {
            conflict(span, format!("`{name}` is {value} here, and {first} in {}", first_span.source().name()))
        }
        None => Ok(()),
    }
}

/// A default on which the libraries differ goes into the cells or pins that rely on it.
fn localise_default(libraries: &mut [Library], default: &str, attribute: &str, directions: &[&str]) {
    let values: Vec<_> = libraries.iter().map(|it| find(it, default).map(|(node, _)| node.value.clone())).collect();
    if values.windows(2).all(|pair| pair[0].as_deref().map(normalised) == pair[1].as_deref().map(normalised)) {
        return;
    }
    for (library, value) in libraries.iter_mut().zip(values) {
        let Some(value) = value else { continue };
        library.statements.retain(|(node, _)| node.name != default);
        for (cell, _) in library.statements.iter_mut().filter(|(node, _)| node.name == "cell") {
            supply(cell, &Node::simple(attribute, &value), directions);
        }
    }
}

/// Gives the attribute to the outermost groups with one of these directions, or with none to `group` itself.
fn supply(group: &mut Node, attribute: &Node, directions: &[&str]) {
    let applies = directions.is_empty() || group.attribute("direction").is_some_and(|it| directions.contains(&it));
    if !applies {
        let pins = group.children_mut().iter_mut().filter(|child| ["pin", "bus", "bundle"].contains(&&*child.name));
        pins.for_each(|pin| supply(pin, attribute, directions));
    } else if group.attribute(&attribute.name).is_none()
        && let Body::Group(children) = &mut group.body
    {
        children.insert(0, attribute.clone());
    }
}

/// The things that a library defines under a name, and that its cells refer to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Namespace {
    Template,
    Waveform,
    BusType,
    InputVoltage,
    OutputVoltage,
}

/// What a statement of the library defines.
fn defined(node: &Node) -> Option<(Namespace, &str)> {
    match node.name.as_str() {
        "normalized_driver_waveform" => Some((Namespace::Waveform, node.attribute("driver_waveform_name")?)),
        "type" => Some((Namespace::BusType, node.unquoted())),
        "input_voltage" => Some((Namespace::InputVoltage, node.unquoted())),
        "output_voltage" => Some((Namespace::OutputVoltage, node.unquoted())),
        name if name.ends_with("_template") => Some((Namespace::Template, node.unquoted())),
        _ => None,
    }
}

/// The namespace in which a node's value is a name, be it defined or used there.
fn namespace(node: &Node) -> Option<Namespace> {
    match node.name.as_str() {
        "type" | "bus_type" => Some(Namespace::BusType),
        "input_voltage" => Some(Namespace::InputVoltage),
        "output_voltage" => Some(Namespace::OutputVoltage),
        name if name.starts_with("driver_waveform") => Some(Namespace::Waveform),
        // A table is a group with values, whose argument is its template.
        name if name.ends_with("_template") || node.attribute("values").is_some() => Some(Namespace::Template),
        _ => None,
    }
}

fn rename(node: &mut Node, space: Namespace, names: &HashMap<String, String>) {
    if namespace(node) == Some(space)
        && let Some(new) = names.get(node.unquoted())
    {
        node.value = if node.value.contains('"') { format!("\"{new}\"") } else { new.clone() };
    }
    node.children_mut().iter_mut().for_each(|child| rename(child, space, names));
}

/// Two statements of a library with the same key say something about the same thing.
fn key(node: &Node) -> (String, String) {
    let subject = match (&node.body, node.name.as_str()) {
        (_, "normalized_driver_waveform") => node.attribute("driver_waveform_name").unwrap_or_default().to_owned(),
        (Body::Simple, _) | (_, "capacitive_load_unit" | "technology") => String::new(),
        (_, "voltage_map") => node.arguments().first().copied().unwrap_or_default().to_owned(),
        _ => node.arguments().join(","),
    };
    (node.name.clone(), subject)
}

#[derive(Default)]
struct Merged {
    statements: Vec<Located>,
    indices: HashMap<(String, String), usize>,
    names: HashSet<(Namespace, String)>,
}

impl Merged {
    fn counterpart(&self, node: &Node) -> Option<&Located> {
        self.indices.get(&key(node)).map(|&index| &self.statements[index])
    }

    /// Gives a new name to whatever `library` defines otherwise than an earlier one does. Templates come
    /// first, as a waveform differs if its template does.
    fn rename_clashes(&mut self, library: &mut Library) {
        use Namespace::{BusType, InputVoltage, OutputVoltage, Template, Waveform};
        let own = library.statements.iter().filter_map(|(node, _)| defined(node));
        self.names.extend(own.map(|(space, name)| (space, name.to_owned())));
        for space in [Template, Waveform, BusType, InputVoltage, OutputVoltage] {
            let mut new_names = HashMap::new();
            for (node, _) in &library.statements {
                let Some((_, name)) = defined(node).filter(|defined| defined.0 == space) else { continue };
                if self.counterpart(node).is_some_and(|(earlier, _)| !is_same(earlier, node)) {
                    new_names.insert(name.to_owned(), self.fresh_name(space, name));
                }
            }
            if !new_names.is_empty() {
                library.statements.iter_mut().for_each(|(node, _)| rename(node, space, &new_names));
            }
        }
    }

    fn fresh_name(&mut self, space: Namespace, name: &str) -> String {
        let mut number = 2;
        while !self.names.insert((space, format!("{name}_{number}"))) {
            number += 1;
        }
        format!("{name}_{number}")
    }

    /// Of two statements about one thing the first stays, unless the choice would change a cell's timing.
    fn add(&mut self, (node, span): Located) -> Read<()> {
        match self.counterpart(&node) {
            None => {
                self.indices.insert(key(&node), self.statements.len());
                self.statements.push((node, span));
            }
            Some((earlier, place)) if ["cell", "voltage_map"].contains(&&*node.name) && !is_same(earlier, &node) => {
                let (kind, name) = key(&node);
                let (file, line) = (place.source().name(), place.line());
                return conflict(&span, format!("the {kind} `{name}` is also in {file}:{line}, and differs there"));
            }
            Some(_) => {}
        }
        Ok(())
    }
}
