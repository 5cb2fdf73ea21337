use std::fs;

use gearcell_netlist::{Direction, Library, Options, Reader};
use gearcell_source::{Buffers, Source};
use rand::{Rng, SeedableRng};

const INVERTER: &str = ".SUBCKT INV A Y VDD VSS\nMP Y A VDD VDD pmos nfin=2\nMN Y A VSS VSS nmos nfin=2\n.ENDS\n";

fn options() -> Options {
    Options::new("VDD", "VSS", 2)
}

fn parse(text: &str) -> Library {
    Library::parse(&Source::new("a.cdl", text), &options())
}

/// Each diagnostic as `line:column code`.
fn problems(library: &Library) -> Vec<String> {
    let all = library.diagnostics.iter().chain(library.cells.iter().flat_map(|cell| &cell.1));
    all.map(|found| format!("{}:{} {}", found.line, found.column, found.code)).collect()
}

#[test]
fn spelling_does_not_change_the_circuit() {
    let dressed = "My title\r\n.subckt INV A\r\n+ Y vdd vss $ pins\r\n\tmp y a VDD VDD PMOS w = 46n\r\n* between\r\n+ NFIN = 2 ; note\r\n\
                   mn VSS A Y nmos nfin=2.0 m=1\r\n.ends inv\r\n.END";
    let (plain, dressed) = (parse(INVERTER), parse(dressed));
    assert_eq!(problems(&dressed), [""; 0]);
    assert_eq!(plain.cells[0].0.canonical().0, dressed.cells[0].0.canonical().0);
}

#[test]
fn devices_fold_into_whole_fingers() {
    let library = parse(".SUBCKT T A Y VDD VSS\nM1 Y A VSS VSS nmos nfin=3 m=2\nM2 Y A VDD VDD pmos nfin=2\n.ENDS\n");
    assert_eq!(library.cells[0].0.devices.iter().map(|device| device.fingers(2)).collect::<Vec<_>>(), [4, 1]);
    assert_eq!(problems(&library), ["2:1 rounded-fins"]);
}

#[test]
fn each_mistake_is_located_and_spares_the_other_cells() {
    let mistakes = [
        ("M1 Y A VSS", "2:1 syntax"),
        ("M1 Y A VSS VSS zener nfin=2", "2:16 unknown-model"),
        ("M1 Y A VSS VSS nmos l=16n", "2:1 missing-size"),
        ("M1 Y A VSS VSS nmos nfin=two", "2:26 bad-value"),
        ("M1 Y A VSS VSS nmos nfin=1000000000", "2:26 bad-value"),
        ("M1 Y A VSS VSS nmos nfin=5000", "1:9 limit"),
        ("M1 Y A VSS VSS nmos nfin=2 mult=2", "2:28 unsupported"),
        ("M1 Y A VSS VSS nmos nfin=2 l=16n m 2", "2:34 syntax"),
        ("M1 (Y A VSS VSS) nmos nfin=2", "2:4 syntax"),
        ("M1 Y A VSS nmos nfin=2\nM2 Y A VDD pmos w=92n", "3:1 missing-size"),
        ("M1 Y A VSS VSS nmos nfin=", "2:21 syntax"),
        ("M1 Y typo A VSS nmos nfin=2", "2:6 floating-gate"),
        ("R1 A Y 10", "2:1 unsupported"),
        ("R1 A Y short", "2:1 unsupported"),
        ("XD1 A Y antenna w=1u", "2:1 unsupported"),
        ("X1 A Y VDD INV", "2:1 bad-instance"),
        ("X1 A Y VDD VSS BAD", "2:16 bad-instance"),
        ("M1 Y A VSS nmos nfin=2\nm1 Y A VDD pmos nfin=2", "3:1 duplicate-device"),
    ];
    for (line, expected) in mistakes {
        let library = parse(&format!(".SUBCKT BAD A Y VDD VSS\n{line}\n.ENDS\n{INVERTER}"));
        assert_eq!(problems(&library), [expected], "{line}");
        assert_eq!(library.cells.iter().map(|cell| cell.0.broken).collect::<Vec<_>>(), [true, false]);
    }
}

#[test]
fn mistakes_between_cells_are_located() {
    assert_eq!(problems(&parse(&format!(".SUBCKT OPEN VDD VSS\n{INVERTER}"))), ["1:9 syntax"]);
    assert_eq!(problems(&parse(&format!("{INVERTER}.ENDS\n"))), ["5:1 syntax"]);
    assert_eq!(problems(&parse(&format!("{INVERTER}M9 a b c d nmos\n"))), ["5:1 syntax"]);
    let mistyped = parse(&(INVERTER.replace(".SUBCKT", ".SUBCK") + INVERTER));
    assert_eq!((problems(&mistyped), mistyped.cells.len()), (vec!["1:1 unsupported".to_owned()], 1));
    assert_eq!(problems(&parse(&INVERTER.repeat(2))), ["5:9 duplicate-cell"]);
    let unknown_supplies = INVERTER.replace("VDD", "VPWR").replace("VSS", "VGND");
    assert_eq!(problems(&parse(&unknown_supplies)), ["1:17 no-supply", "1:22 no-supply"]);
}

#[test]
fn pin_directions_are_declared_or_inferred() {
    let text = ".SUBCKT T A Y S SB Z K VDD VSS\n*.PININFO K:O\nM1 Y A VDD pmos nfin=2\nM2 Y A VSS nmos nfin=2\n\
                M3 Y S Z nmos nfin=2\nM4 Y SB Z pmos nfin=2\nM5 VSS K VSS nmos nfin=2\n.ENDS\n";
    let directions: Vec<_> = parse(text).cells[0].0.signal_pins().map(|pin| pin.direction).collect();
    use Direction::{Inout, Input, Output};
    assert_eq!(directions, [Input, Output, Input, Input, Inout, Output]);
}

#[test]
fn includes_are_relative_to_their_file_and_cannot_loop() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("my cells")).unwrap();
    fs::write(folder.path().join("top.cdl"), ".include \"my cells/inv.cdl\"\n.include gone.cdl\n").unwrap();
    fs::write(folder.path().join("my cells/inv.cdl"), format!("{INVERTER}.INC ../top.cdl\n")).unwrap();
    let options = options();
    let mut reader = Reader::new(folder.path(), &options);
    reader.file("top.cdl".as_ref());
    let library = reader.finish();
    assert_eq!(library.cells[0].0.name, "INV");
    assert_eq!(problems(&library), ["5:6 unreadable-file", "2:10 unreadable-file"]);
    assert!(library.files.contains(&folder.path().join("gone.cdl")));
}

#[test]
fn mangled_text_never_panics_and_every_broken_cell_has_an_error() {
    let original: Vec<char> = include_str!("../../../docs/examples/textbook.cdl").chars().take(1500).collect();
    let strays: Vec<char> = "=+*$;'\" \n\t.µ0".chars().collect();
    for seed in 0..500 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut text = original.clone();
        for _ in 0..20 {
            let at = random.random_range(0..text.len());
            text[at] = strays[random.random_range(0..strays.len())];
        }
        for (cell, diagnostics) in parse(&text.into_iter().collect::<String>()).cells {
            assert_eq!(cell.broken, gearcell_source::has_errors(&diagnostics));
        }
    }
}

#[test]
fn reading_with_a_memo_gives_what_reading_afresh_does() {
    let snapshot = |library: &Library| {
        let cells = library.cells.iter().map(|(cell, diagnostics)| {
            let places: Vec<_> = cell.written.mentions().map(|(_, span)| format!("{span:?}")).collect();
            (cell.name.clone(), cell.nets.clone(), cell.canonical().0, places, diagnostics.clone())
        });
        (cells.collect::<Vec<_>>(), library.diagnostics.clone())
    };
    let insertions = [
        "\n",
        "x",
        "* note\n",
        "+ Z\n",
        ".param k=1\n",
        ".param k=2\n",
        ".ENDS\n",
        ".global A\n",
        ".model odd nmos\n",
        "M8 Y A VSS odd nfin=k\n",
        "M9 Y lost VSS nmos nfin=3\n",
        "X1 A Y VDD VSS INV\n",
        "X2 A Y VSS nfet nfin=2\n",
        ".SUBCKT nfet d g s\n.ENDS\n",
        ".SUBCKT\n",
        ".SUBCKT nfet g d s nf=2\n.ENDS\n",
        "M7 Y A VSS nmos nfin=2 l=90n stack=2\n",
        "C1 A Y 1f\n",
        "V1 A 0 1\n",
        "*.GLOBAL A:P\n",
        "*.opin A\n",
        "**.subckt TOP A Y\n",
        "**.ends\n",
        ".ENDS \\\n",
        "simulator lang=spice\n",
        INVERTER,
    ];
    let original: Vec<&str> =
        include_str!("../../../docs/examples/textbook.cdl").split_inclusive('\n').take(45).collect();
    let (mut random, mut memo) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Default::default());
    let mut lines = original.clone();
    for step in 0..1500 {
        let at = random.random_range(0..lines.len());
        match random.random_range(0..10) {
            0 => lines.clone_from(&original),
            1 => drop(lines.remove(at)),
            _ => lines.insert(at, insertions[random.random_range(0..insertions.len())]),
        }
        let (mut buffers, options) = (Buffers::default(), Options::new("VDD", "VSS", 2 + step / 100 % 2));
        buffers.insert("/a.cdl".as_ref(), &lines.concat());
        let reader = || Reader::new("/".as_ref(), &options).with_buffers(&buffers);
        let [fresh, spared] = [reader(), reader().with_memo(memo)].map(|mut reader| {
            reader.file("a.cdl".as_ref());
            reader.finish()
        });
        assert!(snapshot(&fresh) == snapshot(&spared), "{}", lines.concat());
        memo = spared.memo;
    }
}
