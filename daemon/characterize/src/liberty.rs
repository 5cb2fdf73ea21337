//! The results as Liberty groups. The Liberty writer adds areas, directions and functions.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_export::Timing;
use gearcell_foreign::liberty::{Body, Node};
use gearcell_netlist::{Cell, NetId};

use crate::tables::mean;
use crate::timing::{ArcTiming, CheckKind, Constraint, Energy, Role, Table, When};
use crate::{CellTiming, Conditions, Driver, RiseFall};

/// The library's units. That of energy follows from those of capacitance and voltage.
const NANOSECOND: f64 = 1e-9;
const PICOFARAD: f64 = 1e-12;
const PICOJOULE: f64 = 1e-12;
const NANOWATT: f64 = 1e-9;
/// The writer replaces it with each cell's own name for its supply.
const SUPPLY: &str = "VDD";
const EDGES: [(bool, &str); 2] = [(true, "rise"), (false, "fall")];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Template {
    Delay,
    Constraint,
    PulseWidth,
    Energy,
    PassiveEnergy,
}

impl Template {
    /// Its kind of group, the start of its name, and its variables.
    fn definition(self) -> (&'static str, &'static str, &'static [&'static str]) {
        const LOAD: &str = "total_output_net_capacitance";
        const CONSTRAINED: &str = "constrained_pin_transition";
        match self {
            Template::Delay => ("lu_table_template", "delay", &["input_net_transition", LOAD]),
            Template::Constraint => ("lu_table_template", "constraint", &[CONSTRAINED, "related_pin_transition"]),
            Template::PulseWidth => ("lu_table_template", "pulse_width", &[CONSTRAINED]),
            Template::Energy => ("power_lut_template", "energy", &["input_transition_time", LOAD]),
            Template::PassiveEnergy => ("power_lut_template", "passive_energy", &["input_transition_time"]),
        }
    }

    fn name(self, sizes: &[usize]) -> String {
        format!("{}_{}", self.definition().1, sizes.iter().map(usize::to_string).collect::<Vec<_>>().join("x"))
    }

    /// Its indices only give the size. Every table has its own.
    fn group(self, sizes: &[usize]) -> Node {
        let (kind, _, variables) = self.definition();
        let variables = variables.iter().zip(1..).map(|(name, place)| Node::simple(&format!("variable_{place}"), name));
        let counted = |&size: &usize| (1..=size).map(|point| point as f64).collect::<Vec<f64>>();
        let indices = sizes.iter().map(counted).zip(1..).map(|(points, place)| index(place, &points, 1.0));
        Node::group(kind, self.name(sizes), variables.chain(indices).collect())
    }
}

/// A library with units, corner, thresholds, templates and one cell for each variant, which [`Timing::own`] takes.
/// `comment` should say which devices and parasitics were used.
pub fn library(variants: &[(String, &Cell, &CellTiming)], conditions: &Conditions, comment: &str) -> Node {
    let (mut templates, mut cells) = (BTreeSet::new(), Vec::new());
    for (name, cell, timing) in variants {
        let mut writer = Writer { timing, names: Timing::pin_names(cell), templates: &mut templates };
        cells.push(Node::group("cell", quoted(name), writer.cell()));
    }
    let templates = templates.iter().map(|(template, sizes)| template.group(sizes));
    Node::group("library", "gearcell", header(conditions, comment).into_iter().chain(templates).chain(cells).collect())
}

fn header(conditions: &Conditions, comment: &str) -> Vec<Node> {
    let Conditions { volts, celsius, thresholds, .. } = *conditions;
    let driver = match conditions.driver {
        Driver::Ramp => "ramps",
        Driver::Predriver => "predriver waveforms",
    };
    // Not every reader knows escapes in a string.
    let comment = comment.replace('"', "'").replace('\\', "/").replace(char::is_control, " ");
    let mut nodes = vec![
        Node::simple("comment", quoted(format!("{comment} The inputs are {driver}.").trim_start())),
        Node::simple("delay_model", "table_lookup"),
        Node::simple("time_unit", quoted("1ns")),
        Node::simple("voltage_unit", quoted("1V")),
        Node::simple("current_unit", quoted("1mA")),
        Node::simple("pulling_resistance_unit", quoted("1kohm")),
        Node::simple("leakage_power_unit", quoted("1nW")),
        complex("capacitive_load_unit", "1, pf".to_owned()),
        Node::simple("nom_process", 1),
        Node::simple("nom_voltage", number(volts, 1.0)),
        Node::simple("nom_temperature", number(celsius, 1.0)),
        Node::simple("default_cell_leakage_power", 0),
        Node::simple("default_fanout_load", 1),
        Node::simple("default_output_pin_cap", 0),
        Node::simple("slew_derate_from_library", number(thresholds.slew_derate, 1.0)),
    ];
    let points = [
        ("input", thresholds.input),
        ("output", thresholds.output),
        ("slew_lower", thresholds.slew_lower),
        ("slew_upper", thresholds.slew_upper),
    ];
    for (point, fractions) in points {
        for (rises, edge) in EDGES {
            nodes.push(Node::simple(&format!("{point}_threshold_pct_{edge}"), number(*fractions.get(rises), 0.01)));
        }
    }
    let corner = [("process", 1.0), ("voltage", volts), ("temperature", celsius)];
    nodes.push(Node::group(
        "operating_conditions",
        "nominal",
        corner.map(|it| Node::simple(it.0, number(it.1, 1.0))).into(),
    ));
    nodes.push(Node::simple("default_operating_conditions", "nominal"));
    nodes
}

struct Writer<'a> {
    timing: &'a CellTiming,
    names: BTreeMap<NetId, String>,
    /// Those in use, with their sizes.
    templates: &'a mut BTreeSet<(Template, Vec<usize>)>,
}

impl Writer<'_> {
    fn cell(&mut self) -> Vec<Node> {
        let mut nodes = vec![
            Node::simple("cell_leakage_power", number(self.timing.summary.leakage, NANOWATT)),
            Node::group("pg_pin", SUPPLY, vec![Node::simple("pg_type", "primary_power")]),
        ];
        let mut leakage: BTreeMap<Option<String>, Vec<f64>> = BTreeMap::new();
        for (when, watts) in &self.timing.leakage {
            leakage.entry(self.condition(when)).or_default().push(*watts);
        }
        for (when, watts) in leakage {
            let value = Node::simple("value", number(watts.iter().sum::<f64>() / watts.len() as f64, NANOWATT));
            let children = when_attribute(when).chain([Node::simple("related_pg_pin", SUPPLY), value]);
            nodes.push(Node::group("leakage_power", "", children.collect()));
        }
        for (net, name) in self.names.clone() {
            nodes.push(Node::group("pin", quoted(&name), self.pin(net)));
        }
        nodes
    }

    fn pin(&mut self, net: NetId) -> Vec<Node> {
        let (timing, mut nodes) = (self.timing, Vec::new());
        let largest = |axis: &[f64], unit| number(axis[axis.len() - 1], unit);
        if let Some((_, farads)) = timing.capacitances.iter().find(|it| it.0 == net) {
            nodes.extend([
                Node::simple("capacitance", number(farads.rise.max(farads.fall), PICOFARAD)),
                Node::simple("rise_capacitance", number(farads.rise, PICOFARAD)),
                Node::simple("fall_capacitance", number(farads.fall, PICOFARAD)),
                Node::simple("max_transition", largest(&timing.grid.slews, NANOSECOND)),
            ]);
        } else {
            nodes.push(Node::simple("max_capacitance", largest(&timing.grid.loads, PICOFARAD)));
        }
        for arc in timing.arcs.iter().filter(|arc| arc.output == net) {
            nodes.push(self.arc(arc));
        }
        for constraint in timing.constraints.iter().filter(|constraint| constraint.pin == net) {
            nodes.push(self.constraint(constraint));
        }
        // Energies whose conditions read the same become one group.
        let mut energies: BTreeMap<(Option<NetId>, Option<String>), Vec<&Energy>> = BTreeMap::new();
        for energy in timing.energies.iter().filter(|energy| energy.pin == net) {
            energies.entry((energy.related, self.condition(&energy.when))).or_default().push(energy);
        }
        for ((related, when), alike) in energies {
            nodes.push(self.internal_power(related, when, &alike));
        }
        nodes
    }

    fn arc(&mut self, arc: &ArcTiming) -> Node {
        let (role, is_positive) = (arc.kind.role, arc.kind.is_positive);
        let kind = match role {
            Role::Combinational if arc.tables.fall.is_none() => "combinational_rise",
            Role::Combinational if arc.tables.rise.is_none() => "combinational_fall",
            Role::Combinational => "combinational",
            Role::Clock if is_positive => "rising_edge",
            Role::Clock => "falling_edge",
            Role::Clear => "clear",
            Role::Preset => "preset",
            Role::Enable => "three_state_enable",
            Role::Disable => "three_state_disable",
        };
        let sense = match role {
            Role::Clock => "non_unate",
            _ if is_positive => "positive_unate",
            _ => "negative_unate",
        };
        let mut nodes =
            vec![self.related_pin(arc.input), Node::simple("timing_type", kind), Node::simple("timing_sense", sense)];
        nodes.extend(when_attribute(self.condition(&arc.when)));
        for (rises, edge) in EDGES {
            if let Some(tables) = arc.tables.get(rises) {
                nodes.push(self.table(&format!("cell_{edge}"), Template::Delay, &tables.delay));
                nodes.push(self.table(&format!("{edge}_transition"), Template::Delay, &tables.slew));
            }
        }
        Node::group("timing", "", nodes)
    }

    fn constraint(&mut self, constraint: &Constraint) -> Node {
        let edge = if constraint.related_rises == Some(true) { "rising" } else { "falling" };
        let (kind, template) = match constraint.kind {
            CheckKind::Setup => (format!("setup_{edge}"), Template::Constraint),
            CheckKind::Hold => (format!("hold_{edge}"), Template::Constraint),
            CheckKind::Recovery => (format!("recovery_{edge}"), Template::Constraint),
            CheckKind::Removal => (format!("removal_{edge}"), Template::Constraint),
            CheckKind::PulseWidth => ("min_pulse_width".to_owned(), Template::PulseWidth),
        };
        let mut nodes = vec![self.related_pin(constraint.related), Node::simple("timing_type", kind)];
        nodes.extend(self.edge_tables("constraint", template, &constraint.tables));
        Node::group("timing", "", nodes)
    }

    fn internal_power(&mut self, related: Option<NetId>, when: Option<String>, alike: &[&Energy]) -> Node {
        let tables = RiseFall::from_fn(|rises| {
            mean(alike.iter().flat_map(|energy| energy.tables.get(rises)).collect::<Vec<_>>().into_iter())
        });
        let mut nodes: Vec<Node> =
            related.map(|net| self.related_pin(net)).into_iter().chain(when_attribute(when)).collect();
        nodes.push(Node::simple("related_pg_pin", SUPPLY));
        let template = if related.is_some() { Template::Energy } else { Template::PassiveEnergy };
        nodes.extend(self.edge_tables("power", template, &tables));
        Node::group("internal_power", "", nodes)
    }

    /// Such as `rise_power` and `fall_power`.
    fn edge_tables(&mut self, kind: &str, template: Template, tables: &RiseFall<Option<Table>>) -> Vec<Node> {
        let given = EDGES.into_iter().filter_map(|(rises, edge)| Some((edge, tables.get(rises).as_ref()?)));
        given.map(|(edge, table)| self.table(&format!("{edge}_{kind}"), template, table)).collect()
    }

    fn table(&mut self, name: &str, template: Template, values: &Table) -> Node {
        let grid = &self.timing.grid;
        let [slews, constrained, clock] =
            [&grid.slews, &grid.constrained_slews, &grid.clock_slews].map(|it| (it, NANOSECOND));
        let (axes, unit) = match template {
            Template::Delay => (vec![slews, (&grid.loads, PICOFARAD)], NANOSECOND),
            Template::Constraint => (vec![constrained, clock], NANOSECOND),
            Template::PulseWidth => (vec![constrained], NANOSECOND),
            Template::Energy => (vec![slews, (&grid.loads, PICOFARAD)], PICOJOULE),
            Template::PassiveEnergy => (vec![slews], PICOJOULE),
        };
        let sizes: Vec<usize> = axes.iter().map(|axis| axis.0.len()).collect();
        let mut nodes: Vec<Node> = axes.iter().zip(1..).map(|(axis, place)| index(place, axis.0, axis.1)).collect();
        let rows: Vec<String> = values.chunks(sizes[sizes.len() - 1]).map(|row| list(row, unit)).collect();
        nodes.push(complex("values", rows.join(", \\\n                  ")));
        let node = Node::group(name, template.name(&sizes), nodes);
        self.templates.insert((template, sizes));
        node
    }

    fn related_pin(&self, net: NetId) -> Node {
        Node::simple("related_pin", quoted(&self.names[&net]))
    }

    /// `None` if it always holds. An output may have a name such as `Q+`, which no expression can hold, and is
    /// then left out.
    fn condition(&self, when: &When) -> Option<String> {
        let is_operand = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || "_[]".contains(c));
        let named = when.iter().map(|(net, high)| (&self.names[net], *high));
        let usable = named.filter(|(name, _)| is_operand(name) && !name.starts_with(|c: char| c.is_ascii_digit()));
        let literals: Vec<String> =
            usable.map(|(name, high)| format!("{}{name}", if high { "" } else { "!" })).collect();
        (!literals.is_empty()).then(|| literals.join(" & "))
    }
}

fn when_attribute(condition: Option<String>) -> impl Iterator<Item = Node> {
    condition.map(|text| Node::simple("when", quoted(&text))).into_iter()
}

fn index(place: usize, points: &[f64], unit: f64) -> Node {
    complex(&format!("index_{place}"), list(points, unit))
}

fn list(values: &[f64], unit: f64) -> String {
    quoted(&values.iter().map(|&value| number(value, unit)).collect::<Vec<_>>().join(", "))
}

/// To six digits, and without an exponent unless it is tiny.
fn number(value: f64, unit: f64) -> String {
    let scientific = format!("{:.5e}", value / unit);
    let rounded: f64 = scientific.parse().expect("a float reads its own text");
    if rounded == 0.0 || rounded.abs() >= 1e-6 { (rounded + 0.0).to_string() } else { scientific }
}

fn complex(name: &str, arguments: String) -> Node {
    Node { body: Body::Complex, ..Node::simple(name, arguments) }
}

fn quoted(text: &str) -> String {
    format!("\"{text}\"")
}
