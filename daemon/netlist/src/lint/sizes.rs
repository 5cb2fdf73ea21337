//! Transistors that are drawn in another size than the netlist's. Libraries have many, so each lint
//! gives one message for a cell.

use gearcell_source::Diagnostic;

use super::Subject;
use crate::Options;
use crate::flatten::Flattened;
use crate::size::Basis;

pub(super) fn rounded(subject: &Subject) -> Option<Diagnostic> {
    let (cell, per_finger) = (subject.cell, subject.options.fins_per_finger);
    let mut rounded = cell.devices.iter().filter(|device| device.fins % per_finger != 0);
    let first = rounded.next()?;
    let others = match rounded.count() {
        0 => String::new(),
        count => format!(", and so {} {count} more in `{}`", if count == 1 { "is" } else { "are" }, cell.name),
    };
    let drawn = first.fins.next_multiple_of(per_finger);
    let message = format!("`{}` is rounded up from {} to {drawn} fins{others}", first.path, first.fins);
    let help = format!("a finger always has {per_finger} fins; cells.cdl lists the devices as drawn");
    let note = Diagnostic::info("rounded-fins", &first.name, message).with_help(help);
    let own = cell.written.elements.iter().filter(|element| element.name.text() == first.name.text());
    let written = own.flat_map(|element| &element.parameters).find(|parameter| {
        parameter.name.text().eq_ignore_ascii_case("nfin") && parameter.value.text().parse() == Ok(first.fins)
    });
    Some(match written {
        Some(fins) => note.with_fix(format!("Change to {drawn} fins"), &fins.value, drawn.to_string()),
        None => note,
    })
}

/// Without fins it is usual to count fingers in `m`, so that is only doubtful if their widths differ.
pub(super) fn assumed(flat: &Flattened, options: &Options) -> Option<Diagnostic> {
    let assumed = || flat.transistors.iter().filter(|transistor| transistor.size.basis == Basis::Assumed);
    let first = if options.has_fins {
        assumed().next()?
    } else {
        let usual = assumed().find_map(|transistor| transistor.size.finger_width)?;
        assumed().find(|it| it.size.finger_width.is_some_and(|width| (width - usual).abs() > usual.abs() * 1e-6))?
    };
    let cause = if options.has_fins { "have no `nfin`, so" } else { "differ in width, but" };
    let message = format!("transistors here {cause} each gets `nf` × `m` fingers, whatever its width");
    let help = "set `netlist.finger_width` to the nanometres of `w` that make one finger";
    Some(Diagnostic::warning("assumed-size", &first.name, message).with_help(help))
}
