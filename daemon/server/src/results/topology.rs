//! How a drawn circuit differs from the given one, for reports and in words.

use gearcell_netlist::Cell;
use gearcell_protocol::StackChange;
use gearcell_topology::Change;

pub fn report(change: &Change, cell: &Cell) -> StackChange {
    let name = |net| cell.net_name(net);
    let mut report = StackChange::default();
    ["nmos", "pmos"][change.side].clone_into(&mut report.polarity);
    report.between = change.ends.map(|net| name(net).to_owned());
    report.devices.clone_from(&change.devices);
    report.given = change.given.describe(&name);
    report.drawn = change.drawn.describe(&name);
    report.reordered = change.is_reordered();
    report.split = change.is_split();
    report
}

/// Such as "the NMOS from `Y` to `VSS` as `B - A` in place of `A - B`".
pub fn in_words(change: &StackChange) -> String {
    let StackChange { polarity, between: [from, to], given, drawn, .. } = change;
    format!("the {} from `{from}` to `{to}` as `{drawn}` in place of `{given}`", polarity.to_uppercase())
}
