//! The scripts for yosys and OpenROAD. The Tcl is in files of its own, and gets its values as variables.

use super::floorplan::Floorplan;
use super::roles::Roles;
use super::wires::TYPICAL_LAYER;
use super::{Design, LayerRc, ZERO};
use crate::Library;
use crate::library::{Layer, microns};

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

pub(super) fn folder_name(library: &Library) -> String {
    library.folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn used_layers(library: &Library) -> &[Layer] {
    &library.layers[..library.layers.len().min(TOP_LAYER + 1)]
}

/// `top` must be a plain identifier.
pub(super) fn synthesis(top: &str, roles: &Roles) -> String {
    // yosys has no quoting for these, so a tie cell with an odd name is not used.
    let is_plain = |(cell, pin): &&(String, String)| super::is_identifier(cell) && super::is_identifier(pin);
    let ties = ["-locell", "-hicell"].iter().zip(&roles.ties);
    let ties: String = ties
        .filter_map(|(option, tie)| tie.as_ref().filter(is_plain).map(|(cell, pin)| format!(" {option} {cell} {pin}")))
        .collect();
    let hilomap = if ties.is_empty() { String::new() } else { format!("hilomap{ties}\n") };
    format!(
        "synth -flatten -top {top}\ndfflibmap -liberty zero/cells.lib\nabc -liberty zero/cells.lib\nsetundef -zero\nsplitnets\n\
         opt_clean -purge\n{hilomap}write_verilog -noattr -noexpr mapped.v\n"
    )
}

/// What all the scripts of one placement share.
pub(super) struct Shared<'a> {
    pub design: &'a Design,
    pub roles: Roles,
    pub wires: Vec<LayerRc>,
    /// The folder for what depends on the period.
    pub run: String,
}

/// The variables that both OpenROAD scripts start with, and `common.tcl`. OpenROAD can choose only among the
/// cells of the Liberty in `liberty_folder`.
fn preamble(shared: &Shared, library: &Library, liberty_folder: &str) -> String {
    let (Shared { design, roles, wires, run }, layers) = (shared, used_layers(library));
    let cuts = &library.cuts[..library.cuts.len().min(layers.len() - 1)];
    let variables = [
        ("library", word(&folder_name(library))),
        ("liberty", word(&format!("{liberty_folder}/cells.lib"))),
        ("top", word(&design.top)),
        ("clock", word(&design.clock)),
        ("period_ps", design.period_ps.to_string()),
        ("voltage", roles.voltage.map_or("{}".to_owned(), |volts| volts.to_string())),
        ("ground", word(&roles.supplies[0])),
        ("power", word(&roles.supplies[1])),
        ("layers", list(layers.iter().map(|layer| &layer.name))),
        ("widths", list(layers.iter().map(|layer| microns(layer.width)))),
        ("pitches", list(layers.iter().map(|layer| microns(layer.pitch)))),
        ("ohms_per_micron", list(wires.iter().map(|rc| rc.ohms_per_micron))),
        ("femtofarads_per_micron", list(wires.iter().map(|rc| rc.femtofarads_per_micron))),
        ("typical_layer", TYPICAL_LAYER.to_string()),
        ("cuts", list(cuts)),
        ("via_ohms", list(wires.iter().skip(1).take(cuts.len()).map(|rc| rc.via_ohms))),
        ("run", word(run)),
    ];
    variables.iter().map(|(name, value)| format!("set {name} {value}\n")).collect::<String>()
        + "\n"
        + include_str!("common.tcl")
}

pub(super) fn placement(shared: &Shared, library: &Library, plan: &Floorplan) -> String {
    let Shared { design, roles, .. } = shared;
    let (buffers, straps, blockages) =
        (list(&roles.buffers), list(plan.straps().map(microns)), list(plan.blockages().flatten()));
    let (density, height) = ((design.utilisation + 0.05).min(1.0), microns(plan.height()));
    let own = format!(
        "set buffers {buffers}\nset straps {straps}\nset blockages {blockages}\nset density {density}\nset core_height {height}\n"
    );
    own + &preamble(shared, library, ZERO) + "\n" + include_str!("place.tcl")
}

pub(super) fn routing(shared: &Shared, library: &Library) -> String {
    format!(
        "set iterations {}\n{}\nset results $run/$library\n{}",
        shared.design.iterations,
        preamble(shared, library, &folder_name(library)),
        include_str!("route.tcl")
    )
}
