//! Any bytes, verified as the GDS of an inverter, give an error or a verdict.

#![no_main]

use std::sync::LazyLock;

use gearcell_netlist::{Cell, Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;

static INVERTER: LazyLock<(Cell, Technology)> = LazyLock::new(|| {
    let text = ".SUBCKT I A Y VDD VSS\nM1 Y A VSS nmos nfin=2\nM2 Y A VDD pmos nfin=2\n.ENDS";
    let library = Library::parse(&Source::new("inverter.cdl", text), &Options::new("VDD", "VSS", 2));
    let mut cell = library.cells[0].0.canonical().1;
    cell.name = "I".to_owned();
    (cell, Technology::with_overrides(&[]).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = gearcell_verify::verify(bytes, &[(&INVERTER.0, &INVERTER.1)]);
});
