//! Many ways to write one circuit must all be read as that circuit.

use std::fs;

use gearcell_netlist::{Cell, Circuit, Library, Options, Reader};
use gearcell_source::{Severity, Source};

const PLAIN: &str = ".SUBCKT BUF A Y VDD VSS
M1 m A VDD VDD pmos nfin=2
M2 m A VSS VSS nmos nfin=2
M3 Y m VDD VDD pmos nfin=2 m=3
M4 Y m VSS VSS nmos nfin=2 m=3
.ENDS
";

fn options() -> Options {
    let mut options = Options::new("VDD", "VSS", 2);
    options.supplies = [vec!["VGND".into()], vec!["VPWR".into()]];
    options.wells = [vec!["VNB".into()], vec!["VPB".into()]];
    options
}

fn read(text: &str, options: &Options) -> Library {
    Library::parse(&Source::new("a.cdl", text), options)
}

fn codes(library: &Library, least: Severity) -> Vec<&str> {
    let all = library.diagnostics.iter().chain(library.cells.iter().flat_map(|cell| &cell.1));
    all.filter(|found| found.severity <= least).map(|found| found.code.as_str()).collect()
}

/// The first cell, of a text that must have no error or warning.
#[track_caller]
fn clean(text: &str, options: &Options) -> Cell {
    let mut library = read(text, options);
    assert_eq!(codes(&library, Severity::Warning), [""; 0], "{text}");
    library.cells.remove(0).0
}

fn circuit(text: &str) -> Circuit {
    clean(text, &options()).canonical().0
}

fn fingers(cell: &Cell) -> Vec<u64> {
    cell.devices.iter().map(|device| device.fingers(2)).collect()
}

#[test]
fn every_dialect_gives_the_same_circuit() {
    let dialects = [
        PLAIN.replace("m=3", "nf=3"),
        PLAIN.replace("m=3", "ng = 3, mult=1"),
        PLAIN.replace("m=3", "m={ 2*Unit + 1 }") + ".param half=0.5 unit='2 * half'\n",
        PLAIN.replace("m=3", "m = drive * 1 l=16n").replace("VSS\n", "VSS PARAMS: drive=3\n"),
        PLAIN.replace("m=3", "m=drive").replace(".ENDS", ".param drive=3\n.ENDS")
            + ".param drive=9\n.option parhier=local\n",
        PLAIN.replace("\nM", "\nXM"),
        PLAIN.replace("VDD VDD", "VDD VPB").replace("VSS VSS", "VSS VNB").replace("Y VDD VSS", "Y VPB VDD VNB VSS"),
        PLAIN.replace("VDD", "vpwr").replace("VSS", "VGND"),
        PLAIN.replace("Y VDD VSS", "Y").replace("VDD", "vdd!").replace("VSS", "0"),
        format!(".GLOBAL VDD VSS\n{}", PLAIN.replace("Y VDD VSS", "Y")),
        format!(".global A\n{}", PLAIN.replace("BUF A", "BUF")),
        PLAIN.replace("M3 Y", "R1 out Y short\nV1 g m 0\nM3 out").replace("M4 Y m", "*.CONNECT o2 out\nM4 o2 g"),
        PLAIN.replace(" m ", " 1/n#2! "),
        format!("\u{feff}*.SCALE METER\n.PARAM\n{PLAIN}.tran 1n 1u\n.control\nrun\n.endc\n.end\n"),
        ".SUBCKT BUF A Y VDD VSS\nX1 A m VDD VSS / INV\nX2 m Y VDD VSS INV m=3\n.ENDS\n\
         .SUBCKT INV i o vdd vss\nM1 o i vdd pmos nfin=2\nM2 o i vss nmos nfin=2\n.ENDS\n"
            .into(),
        ".option parhier=local\n.global VDD VSS\n.SUBCKT BUF A Y k=1\nX1 A m INV\nX2 m Y INV k='k+2'\n.ENDS\n\
         .SUBCKT INV i o k=1\nM1 o i VDD pmos nfin=2 m=k\nM2 o i VSS nmos nfin=2 m=k\n.ENDS\n"
            .into(),
    ];
    for text in dialects {
        assert_eq!(circuit(&text), circuit(PLAIN), "{text}");
    }
}

#[test]
fn polarity_comes_from_a_setting_a_model_or_the_name_and_flavours_stay_apart() {
    let odd = PLAIN.replace("pmos", "hi").replace("nmos", "lo");
    assert_eq!(codes(&read(&odd, &options()), Severity::Info), ["unknown-model"; 4]);
    let mut set = options();
    set.set_models(&[vec!["LO".into()], vec!["h*".into()]]);
    let modelled = circuit(&format!("{odd}.model hi.1 PMOS(level=54)\n.MODEL lo nmos\n"));
    assert_eq!(clean(&odd, &set).canonical().0, modelled);
    assert_eq!(circuit(&modelled.to_spice("BUF", "VDD", "VSS")), modelled);
    assert_ne!(circuit(&PLAIN.replacen("pmos", "pmos_lvt", 1)), circuit(PLAIN));
}

#[test]
fn widths_become_fingers_only_when_their_unit_is_clear() {
    let sized = |sizes: [&str; 2]| {
        format!(".SUBCKT T A Y VDD VSS\nM1 Y A VDD pmos {}\nM2 Y A VSS nmos {}\n.ENDS\n", sizes[0], sizes[1])
    };
    let mut planar = options();
    planar.finger_width = Some(650e-9);
    assert_eq!(fingers(&clean(&sized(["w=1.3u ng=2", "W=651nm m=2"]), &planar)), [2, 4]);
    let bare = sized(["w=1.95", "w=650000u"]);
    assert_eq!(codes(&read(&bare, &planar), Severity::Info), ["ambiguous-unit"; 2]);
    assert_eq!(fingers(&clean(&format!(".option post scale=1u\n{bare}"), &planar)), [3, 1]);
    planar.scale = Some(1e-6);
    assert_eq!(fingers(&clean(&bare, &planar)), [3, 1]);

    let unset = read(&sized(["w=9u ng=2 m=3", "w=1u"]), &options());
    assert_eq!((fingers(&unset.cells[0].0), codes(&unset, Severity::Info)), (vec![6, 1], vec!["assumed-size"]));
}

#[test]
fn buses_expand_and_flattened_names_stay_distinct() {
    let text = ".SUBCKT TOP D<1:0> X1/m VDD VSS\n*.PININFO D<1:0>:I\nX1 D<0:1> X1/m VDD VSS AND\n.ENDS\n\
                .SUBCKT AND a[0] a[1] y VDD VSS\nM1 y a[0] m nmos nfin=2\nM2 m a[1] VSS nmos nfin=2\n.ENDS\n";
    let cell = clean(text, &options());
    assert_eq!(cell.nets[2..5], ["D<1>", "D<0>", "X1/m"]);
    let first = &cell.devices[0];
    assert_eq!((&*first.path, cell.net_name(first.gate), cell.net_name(first.drain)), ("MX1/M1", "D<0>", "X1/m"));
    assert!(cell.net_name(first.source).starts_with("X1/m_"));
}

#[test]
fn only_the_selected_section_of_a_lib_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let corners = ".lib slow\n.param drive=1\n.endl\n.LIB fast\n.lib 'corners.lib' shared\n.ENDL fast\n\
                   .lib shared\n.param drive=3\n.endl\n";
    fs::write(folder.path().join("corners.lib"), corners).unwrap();
    let options = options();
    let read = |section: &str| {
        fs::write(
            folder.path().join("a.sp"),
            format!(".lib \"corners.lib\" {section}\n{}", PLAIN.replace("m=3", "m=drive")),
        )
        .unwrap();
        let mut reader = Reader::new(folder.path(), &options);
        reader.file("a.sp".as_ref());
        reader.finish()
    };
    assert_eq!(fingers(&read("FAST").cells[0].0), [1, 1, 3, 3]);
    assert_eq!(fingers(&read("slow").cells[0].0), [1, 1, 1, 1]);
    assert_eq!(codes(&read("typical"), Severity::Error), ["unreadable-file", "bad-value", "bad-value"]);
}

#[test]
fn ordinary_oddities_draw_no_lint() {
    let cells = [
        ".SUBCKT FILL VDD VSS\n.ENDS",
        ".SUBCKT DECAP VDD VSS\nM1 VSS VDD VSS nmos nfin=2\nM2 VDD VSS VDD pmos nfin=2\n.ENDS",
        ".SUBCKT TG A B S SB\nM1 A S B nmos nfin=2\nM2 A SB B pmos nfin=2\n.ENDS",
        ".SUBCKT PULL A Y VSS\nM1 Y A VSS nmos nfin=2\n.ENDS",
        ".SUBCKT GATED A PWR_OFF Y VDD VSS\nM0 VDD1 PWR_OFF VDD pmos nfin=2\nM1 Y A VDD1 pmos nfin=2\nM2 Y A VSS nmos nfin=2\n.ENDS",
        ".SUBCKT BIAS VPB Y VDD VSS\nM1 Y VPB VDD pmos nfin=2\n.ENDS",
    ];
    let pins = cells.map(|text| clean(text, &options()).signal_pins().count());
    assert_eq!(pins, [0, 0, 4, 2, 3, 2]);
}

#[test]
fn what_would_not_end_is_refused() {
    let levels = |count: usize, copies: usize| {
        let instances = |level| (0..copies).map(|copy| format!("X{copy} A VSS L{}\n", level + 1)).collect::<String>();
        let cells: String =
            (0..count).map(|level| format!(".SUBCKT L{level} A VSS\n{}.ENDS\n", instances(level))).collect();
        format!("{cells}.SUBCKT L{count} A VSS\nM1 VSS A VSS nmos nfin=2\n.ENDS\n")
    };
    for (text, transistors) in [(levels(40, 2), 1 << 40), (levels(200, 10), usize::MAX), (levels(20_000, 1), 1)] {
        let library = read(&text, &options());
        let (top, diagnostics) = &library.cells[0];
        assert_eq!((top.transistors, top.broken, &*diagnostics[0].code), (transistors, true, "limit"));
        assert!(!library.cells[library.cells.len() - 2].0.broken);
    }
    let doubling: String = (0..40).map(|level| format!(".param p{level}='(p{0}+p{0})/2'\n", level + 1)).collect();
    assert_eq!(circuit(&format!("{doubling}.param p40=3\n{}", PLAIN.replace("m=3", "m=p0"))), circuit(PLAIN));
    let circular = read(&format!(".param a=b b=a\n{}", PLAIN.replace("m=3", "m=a")), &options());
    assert_eq!(codes(&circular, Severity::Info), ["bad-value"; 2]);
    assert_eq!(codes(&read(".SUBCKT W D<4000000000:0>\n.ENDS\n", &options()), Severity::Info), ["limit"]);
}
