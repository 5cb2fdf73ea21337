//! The kit's cells and ours in one Liberty, as older versions of yosys map to one file only.
//!
//! It has what a mapper reads: functions, areas, pin capacitances and delays. All are in the kit's units.

use anyhow::{Error, Result, ensure};
use gearcell_foreign::liberty::{Body, Node, Units, number};

/// Ours get this before their names, so that they cannot clash with the kit's.
const TEMPLATE_PREFIX: &str = "gearcell_";
/// The groups of a cell that a mapper reads.
const GROUPS: [&str; 8] = ["pin", "bus", "bundle", "ff", "latch", "ff_bank", "latch_bank", "timing"];
const DELAY_TABLES: [&str; 4] = ["cell_rise", "cell_fall", "rise_transition", "fall_transition"];

/// Of the kit's cells, it has those for which `has_layout` holds.
pub(super) fn library(theirs: &Node, ours: Option<&Node>, has_layout: impl Fn(&str) -> bool) -> Result<Node> {
    let is_kept = |node: &&Node| node.name != "cell" || has_layout(node.unquoted());
    let mut nodes: Vec<Node> = theirs.children().iter().filter(is_kept).cloned().collect();
    ensure!(nodes.iter().any(|node| node.name == "cell"), "none of its cells is in the kit's LEF");
    if let Some(ours) = ours {
        let [to, from] = [Units::of(theirs), Units::of(ours)].map(|units| units.map_err(Error::msg));
        let (to, from) = (to?, from?);
        let volts = |library: &Node, units: Units| Some(number(library.attribute("nom_voltage")?).ok()? * units.volts);
        if let (Some(theirs), Some(ours)) = (volts(theirs, to), volts(ours, from)) {
            let advice = "give it to --like too";
            ensure!((theirs - ours).abs() < 1e-6, "it is for {theirs} V, and our cells are for {ours} V: {advice}");
        }
        let conversion = Conversion { library: ours, time: from.seconds / to.seconds, load: from.farads / to.farads };
        for template in ours.all("lu_table_template") {
            nodes.push(conversion.table(template)?);
        }
        nodes.extend(ours.all("type").cloned());
        for cell in ours.all("cell") {
            nodes.push(conversion.group(cell)?);
        }
    }
    // A definition must come before its use.
    nodes.sort_by_key(|node| node.name == "cell");
    Ok(Node::group("library", &theirs.value, nodes))
}

/// From the units of `library`, by a factor for times and one for capacitances.
struct Conversion<'a> {
    library: &'a Node,
    time: f64,
    load: f64,
}

impl Conversion<'_> {
    fn group(&self, group: &Node) -> Result<Node> {
        let mut children = Vec::new();
        for node in group.children() {
            let name = node.name.as_str();
            match node.body {
                Body::Group(_) if DELAY_TABLES.contains(&name) => children.push(self.table(node)?),
                Body::Group(_) if GROUPS.contains(&name) => children.push(self.group(node)?),
                Body::Group(_) => {}
                Body::Simple if name.ends_with("capacitance") => children.push(scaled(node, self.load)?),
                Body::Simple if name.ends_with("_transition") => children.push(scaled(node, self.time)?),
                _ => children.push(node.clone()),
            }
        }
        Ok(Node::group(&group.name, &group.value, children))
    }

    /// A table or a template.
    fn table(&self, table: &Node) -> Result<Node> {
        let template = self.library.all("lu_table_template").find(|it| it.unquoted() == table.unquoted());
        let mut children = Vec::new();
        for node in table.children() {
            let variable = |axis: &str| template?.attribute(&format!("variable_{axis}"));
            children.push(match node.name.strip_prefix("index_").and_then(variable) {
                Some(variable) if variable.ends_with("capacitance") => scaled(node, self.load)?,
                Some(_) => scaled(node, self.time)?,
                None if node.name == "values" => scaled(node, self.time)?,
                None => node.clone(),
            });
        }
        let name = template.map_or(table.value.clone(), |_| format!("{TEMPLATE_PREFIX}{}", table.unquoted()));
        Ok(Node::group(&table.name, name, children))
    }
}

/// A number, or quoted lists of them.
fn scaled(node: &Node, factor: f64) -> Result<Node> {
    let list = |text: &str| -> Result<String> {
        let numbers = Node::simple("", text).numbers().map_err(Error::msg)?;
        Ok(numbers.iter().map(|number| format!("{:.9}", number * factor)).collect::<Vec<_>>().join(", "))
    };
    let value = match node.body {
        Body::Simple => list(&node.value)?,
        _ => {
            let rows = node.arguments().into_iter().map(|row| Ok(format!("\"{}\"", list(row)?)));
            rows.collect::<Result<Vec<_>>>()?.join(", ")
        }
    };
    Ok(Node { value, ..node.clone() })
}
