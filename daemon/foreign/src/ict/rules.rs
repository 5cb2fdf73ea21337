//! The layers of an ICT file as the `stack` keys of a rule file.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

use super::{Block, parse};
use crate::Read;
use crate::words::{Parsed, fault, is};

const METALS: [&str; 5] = ["m0", "m1", "m2", "m3", "m4"];
/// Conductors of these names are in the middle of line, whatever their heights.
const LOCAL_NAMES: [&str; 5] = ["lisd", "lig", "li", "md", "mp"];
/// Heights that are nearer than this, in micrometres, are one.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// A rule file.
    pub text: String,
    /// Its keys in full, with their values.
    pub values: BTreeMap<String, f64>,
}

/// A conductor or a dielectric at its height.
struct Layer<'b, 'a> {
    block: &'b Block<'a>,
    bottom: f64,
    thickness: f64,
}

impl Layer<'_, '_> {
    fn top(&self) -> f64 {
        self.bottom + self.thickness
    }
}

/// M0 is the conductor named `lowest_metal`, or else `M0`, or else the first above the gate and the middle of
/// line. The other metals follow by height.
pub fn stack_rules(source: &Arc<Source>, lowest_metal: Option<&str>) -> Read<Imported> {
    let blocks = parse(source)?;
    let layers = place(&blocks).map_err(|fault| fault.in_file(source))?;
    let mut conductors: Vec<&Layer> = layers.iter().filter(|layer| is(layer.block.kind, "conductor")).collect();
    conductors.sort_by(|a, b| a.bottom.total_cmp(&b.bottom));

    let named = |name: &str| conductors.iter().position(|layer| is(layer.block.name, name));
    let above_devices =
        conductors.iter().rposition(|it| is_gate(it.block) || is_local(it.block)).map_or(0, |it| it + 1);
    let first = lowest_metal.map_or(named("m0").or(Some(above_devices)), named).filter(|&it| it < conductors.len());
    let Some(first) = first else {
        let wanted = lowest_metal.map_or("metal".to_owned(), |name| format!("conductor `{name}`"));
        return Err(
            Diagnostic::about_file("bad-value", source.name(), format!("{} has no {wanted}", source.name())).into()
        );
    };
    let (below, metals) = conductors.split_at(first);
    import(&blocks, &layers, below, metals).map_err(|fault| fault.in_file(source))
}

fn is_gate(block: &Block) -> bool {
    let says = |keyword, value| block.word(keyword).is_some_and(|word| is(word, value));
    says("gate_forming_layer", "true") || says("layer_type", "gate")
}

fn is_local(block: &Block) -> bool {
    LOCAL_NAMES.iter().any(|name| is(block.name, name))
}

/// A layer has a `height`, or lies `delta_height` above the top of its `delta_layer`.
fn place<'b, 'a>(blocks: &'b [Block<'a>]) -> Parsed<'a, Vec<Layer<'b, 'a>>> {
    let (mut layers, mut tops) = (Vec::new(), BTreeMap::new());
    for block in blocks {
        let is_conformal = block.word("conformal").is_some_and(|word| is(word, "true"));
        let thickness = match block.kind.to_ascii_lowercase().as_str() {
            "conductor" => block.positive("thickness")?,
            "dielectric" | "diffusion" | "substrate" | "passivation" => block.number("thickness")?.unwrap_or(0.0),
            _ => continue,
        };
        let bottom = match (block.number("height")?, block.word("delta_layer")) {
            (Some(height), _) => height,
            (None, Some(under)) => match tops.get(under) {
                Some(top) => top + block.number("delta_height")?.unwrap_or(0.0),
                None => return fault(under, format!("no layer before this one is named `{under}`")),
            },
            (None, None) if is(block.kind, "conductor") => {
                return fault(
                    block.name,
                    format!("the conductor `{}` has no `height` and no `delta_layer`", block.name),
                );
            }
            (None, None) => 0.0,
        };
        tops.insert(block.name, bottom + thickness);
        if !is_conformal {
            layers.push(Layer { block, bottom, thickness });
        }
    }
    Ok(layers)
}

fn import<'a>(
    blocks: &[Block<'a>],
    layers: &[Layer<'_, 'a>],
    below: &[&Layer<'_, 'a>],
    metals: &[&Layer<'_, 'a>],
) -> Parsed<'a, Imported> {
    let text =
        "# Lengths are in nanometres, and resistances in ohms. A key that is not here keeps the preset's value.\n";
    let mut imported = Imported { text: text.to_owned(), values: BTreeMap::new() };
    let substrates = layers.iter().filter(|layer| is(layer.block.kind, "substrate"));
    let ground = substrates.map(Layer::top).reduce(f64::max).unwrap_or(0.0);
    let gate = below.iter().find(|layer| is_gate(layer.block));
    let lisd = below.iter().find(|layer| is(layer.block.name, "lisd"));
    let lisd = lisd.or_else(|| below.iter().find(|layer| is_local(layer.block)));

    let devices = [("gate", gate), ("lisd", lisd)].into_iter().filter_map(|(key, layer)| Some((key, layer?)));
    for (key, layer) in devices.chain(METALS.into_iter().zip(metals)) {
        let mut values = vec![("height", (layer.bottom - ground) * 1e3), ("thickness", layer.thickness * 1e3)];
        values.push(("sheet_resistance", sheet_resistance(layer)?));
        values.extend(permittivity(layer, layers, blocks)?.map(|value| ("permittivity", value)));
        imported.add_table(key, layer.block.name, &values);
    }

    // A gate that reaches up to M0 leaves no room for a contact, whose thickness is then the preset's.
    let device_top = gate.into_iter().chain(lisd).map(|layer| layer.top()).reduce(f64::max);
    let room = device_top.map(|top| (metals[0].bottom - top) * 1e3).filter(|&nm| nm >= 1.0);
    let mut contact: Vec<_> = room.map(|nm| ("thickness", nm)).into_iter().collect();
    let via = via_under(metals[0], blocks);
    contact.extend(via.map(via_resistance).transpose()?.map(|ohms| ("resistance", ohms)));
    imported.add_table("contact", via.map_or("the heights", |via| via.name), &contact);

    for (index, pair) in metals.windows(2).take(METALS.len()).enumerate() {
        let (lower, upper) = (pair[0].block.name, pair[1].block.name);
        if pair[1].bottom < pair[0].top() + TOLERANCE {
            return fault(upper, format!("`{upper}` must start above the top of `{lower}`"));
        }
        if let Some(via) = via_under(pair[1], blocks) {
            imported.add_table(&format!("v{index}"), via.name, &[("resistance", via_resistance(via)?)]);
        }
    }
    Ok(imported)
}

impl Imported {
    fn add_table(&mut self, table: &str, origin: &str, values: &[(&str, f64)]) {
        if !values.is_empty() {
            let _ = writeln!(self.text, "\n[stack.{table}] # From {}.", origin.escape_debug());
        }
        for (key, value) in values {
            let value = (value * 1e6).round() / 1e6;
            let _ = writeln!(self.text, "{key} = {value}");
            self.values.insert(format!("stack.{table}.{key}"), value);
        }
    }
}

/// `resistivity` is in ohms for a square: one value, or pairs of a value and a width, of which the narrowest counts.
fn sheet_resistance<'a>(layer: &Layer<'_, 'a>) -> Parsed<'a, f64> {
    let numbers = layer.block.numbers("resistivity")?;
    let narrowest = numbers.chunks_exact(2).min_by(|a, b| a[1].total_cmp(&b[1]));
    match narrowest {
        Some(pair) if pair[0] > 0.0 => Ok(pair[0]),
        _ => layer.block.positive("resistivity"),
    }
}

/// Of the planar dielectric at half the conductor's height, or else of the background.
fn permittivity<'a>(layer: &Layer, layers: &[Layer<'_, 'a>], blocks: &[Block<'a>]) -> Parsed<'a, Option<f64>> {
    let middle = layer.bottom + layer.thickness / 2.0;
    let is_around =
        |other: &&Layer| is(other.block.kind, "dielectric") && (other.bottom..other.top()).contains(&middle);
    match (layers.iter().rfind(is_around), blocks.iter().find(|block| is(block.kind, "process"))) {
        (Some(dielectric), _) => dielectric.block.positive("dielectric_constant").map(Some),
        (None, Some(process)) => process.number("background_dielectric_constant"),
        (None, None) => Ok(None),
    }
}

fn via_under<'b, 'a>(metal: &Layer, blocks: &'b [Block<'a>]) -> Option<&'b Block<'a>> {
    blocks.iter().find(|block| is(block.kind, "via") && block.word("top_layer") == Some(metal.block.name))
}

/// `area_resistance` has pairs of a resistance and an area, of which the smallest counts.
fn via_resistance<'a>(via: &Block<'a>) -> Parsed<'a, f64> {
    let by_area = via.numbers("area_resistance")?;
    match by_area.chunks_exact(2).min_by(|a, b| a[1].total_cmp(&b[1])) {
        Some(pair) if pair[0] > 0.0 && via.statement("contact_resistance").is_none() => Ok(pair[0]),
        _ => via.positive("contact_resistance"),
    }
}
