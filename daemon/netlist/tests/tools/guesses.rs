//! Each guess is checked against the other evidence, and nothing is merged or dropped in silence.

use gearcell_netlist::Direction::{Inout, Input, Output};
use gearcell_netlist::NetId;

use super::*;

fn with_models(n: &str, p: &str) -> String {
    NAND.replace(" nmos", &format!(" {n}")).replace(" pmos", &format!(" {p}"))
}

#[test]
fn a_kind_of_transistor_is_not_its_polarity() {
    let pairs = [
        ("nfinfet", "pfinfet"),
        ("lvt_nFinFET", "lvt_pFinFET"),
        ("ncnfet", "pcnfet"),
        ("finfet_n", "finfet_p"),
        ("hvtnfet", "hvtpfet"),
        ("pdnfet", "pupfet"),
        ("CMOSN", "CMOSP"),
        ("nmos_1p8", "pmos_n12"),
        ("k22n1svt", "k22p1svt"),
    ];
    for (n, p) in pairs {
        let library = read(&with_models(n, p));
        assert_eq!((circuit(&library, "NAND"), said(&library)), (nand(), vec![]), "{n}");
    }
    assert_eq!(said(&read(&with_models("finfet", "pmos"))), ["Error unknown-model"; 2]);
}

#[test]
fn a_polarity_that_is_contradicted_is_an_error_unless_it_is_stated() {
    let one = |line: &str| format!(".SUBCKT T A G Y VDD VSS\n{line} nfin=2\n.ENDS\n");
    for line in
        ["M1 Y G A VDD thinfet", "M1 Y G A VPB nfet", "MP2 Y G A nfet", "M1 Y G A pzigzagnfet", "XN Y G A VDD nch"]
    {
        let expected = if line.starts_with("XN") { "Warning wrong-bulk" } else { "Error wrong-polarity" };
        assert_eq!(said(&read(&one(line))), [expected], "{line}");
    }
    assert_eq!(said(&read(&one("MPG Y G A nfet"))), NONE);
    assert_eq!(said(&read(&format!(".model thinfet pmos\n{}", one("M1 Y G A VDD thinfet")))), NONE);
}

#[test]
fn an_inner_net_named_like_a_well_or_a_spare_supply_is_local() {
    let pair = |inner: &str, before: &str| {
        let gate = NAND.replace(" x ", &format!(" {inner} "));
        read(&format!(
            "{before}\n{gate}.SUBCKT TWO A B Y Z VDD VSS\nX1 A B Y VDD VSS NAND\nX2 B A Z VDD VSS NAND\n.ENDS\n"
        ))
    };
    for inner in ["vbn", "VPP", "vcc"] {
        assert_eq!(circuit(&pair(inner, ""), "TWO"), circuit(&pair("x", ""), "TWO"), "{inner}");
    }
    assert_eq!(cell(&pair("vbn", ".global vbn"), "TWO").signal_pins().count(), 5);
    let well = NAND.replace("VSS nmos", "vbn nmos") + ".SUBCKT TOP A B Y VDD VSS\nX1 A B Y VDD VSS NAND\n.ENDS\n";
    assert_eq!((circuit(&read(&well), "TOP"), said(&read(&well))), (nand(), vec![]));
}

#[test]
fn names_that_differ_in_case_are_reported_or_kept_apart() {
    let text = NAND.replace(" x ", " b ");
    let merged = read(&text);
    assert_eq!(said(&merged), ["Warning letter-case"]);
    assert!(diagnostics(&merged)[0].message.starts_with("`B` and `b`"));
    let mut apart = options();
    apart.case_sensitive = true;
    assert_eq!((circuit(&read_with(&text, &apart), "NAND"), said(&read_with(&text, &apart))), (nand(), vec![]));
    let pins = NAND.replace(" B ", " a ");
    assert_eq!(said(&read(&pins)), ["Error duplicate-pin"]);
    assert_eq!(circuit(&read_with(&pins, &apart), "NAND").pins, ["A", "Y", "a"]);
}

#[test]
fn a_stub_is_a_transistor_or_is_reported() {
    let stubs = ".SUBCKT nch_x g d s b nfin=2\n.ENDS\n.SUBCKT pch_x 1 2 3 4\n.ENDS\n.SUBCKT esd a k\n.ENDS\n";
    let gate =
        with_models("nch_x", "pch_x").replace("\nM", "\nX").replace("X3 Y A", "X3 A Y").replace("X4 x B", "X4 B x");
    let library = read(&format!("{stubs}{}", gate.replace("nch_x nfin=2", "nch_x")));
    assert_eq!((names(&library), circuit(&library, "NAND")), (vec!["NAND"], nand()));
    for (nets, expected) in [("VSS A", "Error empty-subcircuit"), ("VSS VDD", "Warning empty-subcircuit")] {
        let library = read(&format!("{stubs}{}", gate.replace(".ENDS", &format!("XD {nets} esd\n.ENDS"))));
        assert_eq!(said(&library), ["Info not-a-cell", "Info not-a-cell", expected]);
    }
}

#[test]
fn what_changes_a_device_and_is_not_drawn_is_reported() {
    let cases = [
        ("stack=3", vec!["Warning ignored-parameter"]),
        ("delvto=0.05", vec!["Warning ignored-parameter"]),
        ("l=48n", vec!["Warning ignored-parameter"]),
        ("kit_switch=2", vec!["Info ignored-parameter"]),
        ("stack=1 delvto=0 ad=1f sa1=2n l=0.016u", vec![]),
    ];
    for (parameters, expected) in cases {
        let text = NAND
            .replace("pmos nfin=2", "pmos nfin=2 l=16n")
            .replace("nmos nfin=2", &format!("nmos nfin=2 {parameters}"));
        assert_eq!(said(&read(&text)), expected, "{parameters}");
    }
    let all = |length: &str| {
        let gate = NAND.replace("nfin=2", &format!("nfin=2 l={length}"));
        said(&read(&(gate.replace("NAND", "OTHER") + &gate)))
    };
    assert_eq!([all("20n"), all("160n")], [["Info ignored-parameter"], ["Warning ignored-parameter"]]);
    let sized = read(&format!("{NAND}.SUBCKT TOP A B Y VDD VSS\nX1 A B Y VDD VSS NAND nfin=8\n.ENDS\n"));
    assert_eq!(said(&sized), ["Warning ignored-parameter"]);
}

#[test]
fn a_second_name_for_a_supply_is_one_error() {
    let texts = [
        NAND.replace("Y VDD VSS", "Y VDD VGND").replace("VSS nmos", "VGND nmos"),
        NAND.replace("Y VDD VSS", "Y VCC VSS"),
        NAND.replace("Y VDD VSS", "Y VDD VSS GND").replace("x B VSS", "x GND VSS"),
    ];
    for text in texts {
        assert_eq!(said(&read(&text)), ["Error second-supply"], "{text}");
    }
}

#[test]
fn a_declaration_that_the_circuit_contradicts_is_reported() {
    let inverter = |info: &str| {
        read(&format!(
            ".SUBCKT I A Y VCC VSS\n*.PININFO {info}\nM1 Y A VCC pmos nfin=2\nM2 Y A VSS nmos nfin=2\n.ENDS\n"
        ))
    };
    for info in ["Y:I", "VCC:O", "VSS:P"] {
        assert_eq!(said(&inverter(info)), ["Warning pin-info"], "{info}");
        assert_eq!(cell(&inverter(info), "I").net_name(NetId::POWER), "VCC");
    }
}

#[test]
fn a_pin_behind_a_pass_transistor_is_not_taken_for_an_output() {
    let text = ".SUBCKT T A S Y VSS\nM1 Y S VSS nmos nfin=2\nM2 Y S A pmos nfin=2\n.ENDS\n";
    let directions: Vec<_> = cell(&read(text), "T").signal_pins().map(|pin| pin.direction).collect();
    assert_eq!(directions, [Inout, Input, Output]);
}

#[test]
fn a_verilog_a_model_gives_its_polarity_as_a_parameter() {
    let gate = with_models("lo", "hi").replace("\nM", "\nN");
    for (n, p) in [("TYPE = 1", "TYPE = 0"), ("type=1", "type=-1"), ("devtype=1", "devtype=0")] {
        let library = read(&format!("{gate}.model lo bsimcmg_va (\n+ {n})\n.model hi bsimcmg_va (\n+ {p})\n"));
        assert_eq!((circuit(&library, "NAND"), said(&library)), (nand(), vec![]), "{p}");
    }
}
