//! The scripts for yosys and OpenROAD. The Tcl is in files of its own, and gets its values as variables.

use super::floorplan::Floorplan;
use super::roles::Roles;
use super::{Design, Wires, ZERO};
use crate::Library;
use crate::library::{Layer, UNITS_PER_MICRON};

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

fn microns(length: i64) -> f64 {
    length as f64 / UNITS_PER_MICRON as f64
}

fn folder_name(library: &Library) -> String {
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

/// The variables that both OpenROAD scripts start with, and `common.tcl`. OpenROAD can choose only among the
/// cells of the Liberty in `liberty_folder`.
fn preamble(design: &Design, library: &Library, liberty_folder: &str, roles: &Roles) -> String {
    let layers = used_layers(library);
    let resistances = layers.iter().map(|layer| design.wires.ohms_per_micron(microns(layer.width)));
    let Wires { via_ohms, femtofarads_per_micron, .. } = design.wires;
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
        ("ohms_per_micron", list(resistances)),
        ("cuts", list(&library.cuts[..library.cuts.len().min(layers.len() - 1)])),
        ("via_ohms", via_ohms.to_string()),
        ("femtofarads_per_micron", femtofarads_per_micron.to_string()),
    ];
    variables.iter().map(|(name, value)| format!("set {name} {value}\n")).collect::<String>()
        + "\n"
        + include_str!("common.tcl")
}

pub(super) fn placement(design: &Design, library: &Library, roles: &Roles, plan: &Floorplan) -> String {
    let (buffers, straps, blockages) =
        (list(&roles.buffers), list(plan.straps().map(microns)), list(plan.blockages().flatten()));
    let (density, height) = ((design.utilisation + 0.05).min(1.0), microns(plan.height()));
    let own = format!(
        "set buffers {buffers}\nset straps {straps}\nset blockages {blockages}\nset density {density}\nset core_height {height}\n"
    );
    own + &preamble(design, library, ZERO, roles) + "\n" + include_str!("place.tcl")
}

pub(super) fn routing(design: &Design, library: &Library, roles: &Roles) -> String {
    format!(
        "set iterations {}\n{}\n{}",
        design.iterations,
        preamble(design, library, &folder_name(library), roles),
        include_str!("route.tcl")
    )
}
