//! What the Liberty writer makes of a characterised library.

use gearcell_export::{Footprint, Timing, liberty_of_footprints};

use super::*;

#[test]
fn each_variant_gets_its_own_tables_beside_its_function() {
    let (plain, mut loaded) = (Case::new("INV"), Case::new("INV"));
    let output = loaded.net("Y");
    loaded.network.capacitors.push(gearcell_extract::Branch { a: output, b: 0, value: 1.5 * FF });
    let names = ["INV", "INV_OF15"].map(String::from);
    let timings = [&plain, &loaded].map(|case| case.timing().unwrap());
    let variants = [0, 1].map(|index| (names[index].clone(), &plain.cell, &timings[index]));
    let own = Timing::own(library(&variants, &plain.conditions, "The devices are \"mine\"."));
    let footprints = names.map(|name| Footprint::new(name, &plain.cell, 1.0));
    let written = parse(&Source::new("a.lib", liberty_of_footprints(&footprints, &own))).unwrap();

    let comment = written.attribute("comment").unwrap();
    assert!(comment.contains("are characterised from these layouts. The devices are 'mine'."), "{comment}");
    let cells: Vec<&Node> = written.all("cell").collect();
    assert_eq!(pin(cells[1], "Y").attribute("function"), Some("!A"));
    let [first, second] = [0, 1].map(|index| table(cells[index], "Y", "A combinational negative_unate", "cell_rise"));
    // The wire and the first load make the second load.
    assert_near(second[0], first[1], 1e-3);
}
