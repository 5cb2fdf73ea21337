//! Netlists as other tools write them, and the guesses that reading them takes.

mod exports;
mod guesses;
mod ngspice;
mod scoping;

use gearcell_netlist::{Cell, Circuit, Library, Options, Reader};
use gearcell_source::{Buffers, Diagnostic};

const NAND: &str = ".SUBCKT NAND A B Y VDD VSS
M1 Y A VDD VDD pmos nfin=2
M2 Y B VDD VDD pmos nfin=2
M3 Y A x VSS nmos nfin=2
M4 x B VSS VSS nmos nfin=2
.ENDS
";
const NONE: [&str; 0] = [];

fn options() -> Options {
    let mut options = Options::new("VDD", "VSS", 2);
    let names = |names: &[&str]| names.iter().map(|name| name.to_string()).collect();
    options.supplies = [names(&["VSS", "VGND", "GND"]), names(&["VDD", "VPWR", "VCC"])];
    options.wells = [names(&["VNB", "VBN", "VSUBS"]), names(&["VPB", "VBP", "VPP"])];
    options.gate_length = Some(16e-9);
    options
}

/// Reads the first `netlists` of the files, which may include the others.
fn read_files(files: &[(&str, &str)], netlists: usize, options: &Options) -> Library {
    let mut buffers = Buffers::default();
    for (name, text) in files {
        buffers.insert(format!("/nowhere/{name}").as_ref(), text);
    }
    let variables = [("HOME", "/nowhere/home"), ("KIT", "/nowhere/kit")].map(|(k, v)| (k.to_owned(), v.to_owned()));
    let mut reader = Reader::new("/nowhere".as_ref(), options).with_buffers(&buffers).with_variables(&variables.into());
    for (name, _) in &files[..netlists] {
        reader.file(name.as_ref());
    }
    reader.finish()
}

fn read_with(text: &str, options: &Options) -> Library {
    read_files(&[("a.sp", text)], 1, options)
}

fn read(text: &str) -> Library {
    read_with(text, &options())
}

fn diagnostics(library: &Library) -> Vec<&Diagnostic> {
    library.diagnostics.iter().chain(library.cells.iter().flat_map(|cell| &cell.1)).collect()
}

/// Each as `Severity code`.
fn said(library: &Library) -> Vec<String> {
    diagnostics(library).iter().map(|found| format!("{:?} {}", found.severity, found.code)).collect()
}

fn names(library: &Library) -> Vec<&str> {
    library.cells.iter().map(|cell| cell.0.name.as_str()).collect()
}

#[track_caller]
fn cell<'a>(library: &'a Library, name: &str) -> &'a Cell {
    let found = library.cells.iter().map(|cell| &cell.0).find(|cell| cell.name == name);
    found.unwrap_or_else(|| panic!("no {name}: {:#?}", diagnostics(library)))
}

/// Whatever its models are called.
#[track_caller]
fn circuit(library: &Library, name: &str) -> Circuit {
    let mut cell = cell(library, name).clone();
    assert!(!cell.broken, "{:#?}", diagnostics(library));
    cell.devices.iter_mut().for_each(|device| device.model.clear());
    cell.canonical().0
}

fn nand() -> Circuit {
    circuit(&read(NAND), "NAND")
}
