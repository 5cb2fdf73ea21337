//! The scripts for yosys and OpenROAD. The Tcl is in files of its own, and gets its values as variables.

use anyhow::{Result, bail};

use super::floorplan::Floorplan;
use super::roles::Roles;
use super::spread::Spread;
use super::wires::TYPICAL_LAYER;
use super::{Design, LayerRc};
use crate::Library;
use crate::layers::Layer;
use crate::library::microns;

/// The top layer that is used, counting from M0.
const TOP_LAYER: usize = 7;

/// One word of Tcl, in which nothing is substituted.
fn word(text: &str) -> String {
    let escaped =
        text.chars().flat_map(|c| (!c.is_alphanumeric() && !"_.-".contains(c)).then_some('\\').into_iter().chain([c]));
    if text.is_empty() { "{}".to_owned() } else { escaped.collect() }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    format!("[list{}]", items.into_iter().map(|item| format!(" {}", word(&item.to_string()))).collect::<String>())
}

pub(super) fn used_layers(library: &Library) -> &[Layer] {
    &library.layers[..library.layers.len().min(TOP_LAYER + 1)]
}

/// `top` must be a plain identifier.
pub(super) fn synthesis(top: &str, liberty: &str, roles: &Roles) -> String {
    // yosys has no quoting for these, so a tie cell with an odd name is not used.
    let is_plain = |(cell, pin): &&(String, String)| super::is_identifier(cell) && super::is_identifier(pin);
    let ties = ["-locell", "-hicell"].iter().zip(&roles.ties);
    let ties: String = ties
        .filter_map(|(option, tie)| tie.as_ref().filter(is_plain).map(|(cell, pin)| format!(" {option} {cell} {pin}")))
        .collect();
    let hilomap = if ties.is_empty() { String::new() } else { format!("hilomap{ties}\n") };
    format!(
        "synth -flatten -top {top}\ndfflibmap -liberty {liberty}\nabc -liberty {liberty}\nsetundef -zero\nsplitnets\n\
         opt_clean -purge\n{hilomap}write_verilog -noattr -noexpr mapped.v\n"
    )
}

/// What all the scripts of one placement share.
pub(super) struct Shared<'a> {
    pub design: &'a Design,
    pub roles: Roles,
    pub wires: Vec<LayerRc>,
    pub backside_wires: Vec<LayerRc>,
    /// From `grid_variables`.
    pub grid: String,
    /// The folder for what depends on the period.
    pub run: String,
    /// The DEF with the rows and tracks.
    pub floorplan: String,
}

/// The files that OpenROAD starts by reading. It can choose only among the cells of the `liberties`.
pub(super) struct Inputs {
    pub lefs: Vec<String>,
    pub liberties: Vec<String>,
}

/// The variables that all OpenROAD scripts start with, and the Tcl that they share. `backside_wires` are empty
/// unless the `inputs` have their layers.
fn preamble(shared: &Shared, library: &Library, inputs: &Inputs, backside_wires: &[LayerRc]) -> String {
    let Shared { design, roles, wires, run, .. } = shared;
    let all_wires = || wires.iter().chain(backside_wires);
    let front_vias = library.cuts.iter().zip(wires.iter().skip(1));
    let vias = front_vias.chain(library.backside.cuts.iter().zip(backside_wires.iter().skip(1)));
    let variables = [
        ("library", word(&library.name())),
        ("lefs", list(&inputs.lefs)),
        ("liberties", list(&inputs.liberties)),
        ("has_buried_rails", library.has_buried_rails().to_string()),
        ("top", word(&design.top)),
        ("clock", word(&design.clock)),
        ("period_ps", design.period_ps.to_string()),
        ("voltage", roles.voltage.map_or("{}".to_owned(), |volts| volts.to_string())),
        ("ground_pins", list(&roles.supplies[0])),
        ("power_pins", list(&roles.supplies[1])),
        ("typical_layer", TYPICAL_LAYER.to_string()),
        ("wired_layers", list(all_wires().map(|rc| &rc.layer))),
        ("ohms_per_micron", list(all_wires().map(|rc| rc.ohms_per_micron))),
        ("femtofarads_per_micron", list(all_wires().map(|rc| rc.femtofarads_per_micron))),
        ("cuts", list(vias.clone().map(|(cut, _)| cut))),
        ("via_ohms", list(vias.map(|(_, rc)| rc.via_ohms))),
        ("run", word(run)),
    ];
    [&assignments(&variables), &router(library), include_str!("common.tcl"), include_str!("supplies.tcl")].join("\n")
}

/// The router's settings, which a block and a trial of pin access have in common.
fn router(library: &Library) -> String {
    let own = assignments(&[
        ("layers", list(used_layers(library).iter().map(|layer| &layer.name))),
        ("lowest_signal_layer", library.lowest_signal_layer.to_string()),
    ]);
    own + "\n" + include_str!("router.tcl")
}

fn assignments(variables: &[(&str, String)]) -> String {
    variables.iter().map(|(name, value)| format!("set {name} {value}\n")).collect()
}

/// Those of the rails, of the straps across them, and of the straps that feed those.
pub(super) fn grid_layers(library: &Library) -> Result<[&Layer; 3]> {
    let has_backside = library.views.tech_with_backside.is_some();
    match (&library.backside.metals[..], &library.layers[..]) {
        ([], [rails, _, _, across, along, ..]) => Ok([rails, across, along]),
        ([], _) => bail!("a block needs M3 and M4 at least: give a technology LEF with --upper-lef"),
        ([rails, across, along, ..], [_, _, _, _, _, ..]) if has_backside => Ok([rails, across, along]),
        _ => bail!(
            "a block with buried rails needs M3 and M4, and two layers behind the rails: \
             give the kit's technology LEF with --tech-lef"
        ),
    }
}

/// Those that `make_power_grid` reads.
pub(super) fn grid_variables(layers: [&Layer; 3], plan: &Floorplan) -> String {
    assignments(&[
        ("grid_layers", list(layers.map(|layer| &layer.name))),
        ("grid_widths", list(layers.map(|layer| microns(layer.width)))),
        ("straps", list(plan.straps().map(microns))),
        ("core_height", microns(plan.height()).to_string()),
    ])
}

pub(super) fn placement(
    shared: &Shared,
    library: &Library,
    inputs: &Inputs,
    plan: &Floorplan,
    spread: &Spread,
) -> String {
    let own = assignments(&[
        ("floorplan", word(&shared.floorplan)),
        ("buffers", list(&shared.roles.buffers)),
        ("blockages", list(plan.blockages().flatten())),
        ("density", spread.density.to_string()),
        ("sites_per_pin", spread.sites_per_pin.to_string()),
    ]);
    own + &shared.grid + &preamble(shared, library, inputs, &[]) + "\n" + include_str!("place.tcl")
}

pub(super) fn routing(shared: &Shared, library: &Library, inputs: &Inputs) -> String {
    let own = assignments(&[("iterations", shared.design.iterations.to_string())]);
    own + &preamble(shared, library, inputs, &[]) + "\n" + include_str!("route.tcl")
}

pub(super) fn backside(shared: &Shared, library: &Library, inputs: &Inputs) -> String {
    shared.grid.clone()
        + &preamble(shared, library, inputs, &shared.backside_wires)
        + "\n"
        + include_str!("backside.tcl")
}

pub(crate) fn access(library: &Library, iterations: u32) -> String {
    let own = assignments(&[
        ("lefs", list(&library.views.lefs)),
        ("results", word(".")),
        ("iterations", iterations.to_string()),
    ]);
    own + &router(library) + "\n" + include_str!("access.tcl")
}
