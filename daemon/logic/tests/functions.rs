use gearcell_logic::{Expression, Notation, Trigger, derive};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_source::Source;

const TEXTBOOK: &str = include_str!("../../../docs/examples/textbook.cdl");
const GT2N: &str = include_str!("../../../docs/examples/gt2n.cdl");

const MORE: &str = "
.SUBCKT DFFR D CK RN Q VDD VSS
X1 x4 x2 x1 VDD VSS NAND2
X2 x1 CK RN x2 VDD VSS NAND3
X3 x2 CK x4 x3 VDD VSS NAND3
X4 x3 D RN x4 VDD VSS NAND3
X5 x2 qb Q VDD VSS NAND2
X6 Q x3 RN qb VDD VSS NAND3
.ENDS
.SUBCKT FALLING D CK QN VDD VSS
X1 CK ckb VDD VSS INV
X2 D ckb q VDD VSS DFF
X3 q QN VDD VSS INV
.ENDS
.SUBCKT GATE EN CK GCK VDD VSS
X1 CK ckb VDD VSS INV
X2 EN ckb on VDD VSS LATCH
X3 on CK GCK VDD VSS AND2
.ENDS
.SUBCKT LATCHR D G RN Q VDD VSS
X2 Q D G m VDD VSS MUXI2
X3 RN r VDD VSS INV
X4 m r Q VDD VSS NOR2
.ENDS
.SUBCKT TWO D0 D1 CK Q0 Q1 VDD VSS
X1 D0 CK Q0 VDD VSS DFF
X2 D1 CK Q1 VDD VSS DFF
.ENDS
.SUBCKT SHIFT D CK Q VDD VSS
X1 D CK mid VDD VSS DFF
X2 mid CK Q VDD VSS DFF
.ENDS
.SUBCKT TIELO Y VDD VSS
M1 up up VDD pmos nfin=2
M2 Y up VSS nmos nfin=2
.ENDS
.SUBCKT RATIOED A Y VDD VSS
M1 Y VSS VDD pmos nfin=2
M2 Y A VSS nmos nfin=8
.ENDS
.SUBCKT RING EN Y VDD VSS
X1 EN Y Y VDD VSS NAND2
.ENDS
";

fn cell(name: &str) -> Cell {
    let mut options = Options::new("VDD", "VSS", 2);
    options.has_fins = false;
    let library = Library::parse(&Source::new("a.cdl", [TEXTBOOK, GT2N, MORE].concat()), &options);
    library.cells.into_iter().find(|cell| cell.0.name == name).unwrap().0
}

fn describe(name: &str) -> String {
    let cell = &cell(name);
    let Ok(model) = derive(cell) else { return "none".to_owned() };
    let inputs = model.inputs.iter().map(|&net| cell.net_name(net).to_owned());
    let names: Vec<String> = inputs.chain(["s0", "s1"].map(String::from)).collect();
    let text =
        |expression: &Expression| expression.write(&names, &Notation { and: " ", or: " + ", constants: ["0", "1"] });
    let storages = model.storages.iter().map(|storage| {
        let (Trigger::Edge(when) | Trigger::Level(when)) = &storage.trigger;
        let kind = if matches!(storage.trigger, Trigger::Edge(_)) { "on" } else { "while" };
        let clear = storage.clear.as_ref().map(|clear| format!(" cleared by {}", text(clear)));
        format!("{} {kind} {}{}", text(&storage.data), text(when), clear.unwrap_or_default())
    });
    let outputs = model.outputs.iter().map(|output| {
        let floats = output.floats.as_ref().map(|floats| format!(" unless {}", text(floats)));
        format!("{} = {}{}", cell.net_name(output.net), text(&output.function), floats.unwrap_or_default())
    });
    storages.chain(outputs).collect::<Vec<_>>().join("; ")
}

#[test]
fn gates_get_their_functions() {
    let cases = [
        ("INV", "Y = !A"),
        ("NAND3", "Y = !(A B C)"),
        ("AND2", "Y = A B"),
        ("XNOR2", "Y = (!A !B) + (A B)"),
        ("MUXI2", "Y = !((A !S) + (B S))"),
        ("TINV", "Y = !A unless !EN"),
        ("TIEHI", "Y = 1"),
        ("TIELO", "Y = 0"),
    ];
    cases.iter().for_each(|(cell, expected)| assert_eq!(describe(cell), *expected));
}

#[test]
fn latches_and_flip_flops_are_recognised_however_they_are_built() {
    let cases = [
        ("LATCH", "D while G; Q = s0"),
        ("LATCHR", "D while G cleared by !RN; Q = s0"),
        ("DFF", "D on CK; Q = s0"),
        ("DFFR", "D on CK cleared by !RN; Q = s0"),
        ("FALLING", "D on !CK; QN = !s0"),
        ("GATE", "EN while !CK; GCK = CK s0"),
        ("TWO", "D0 on CK; D1 on CK; Q0 = s0; Q1 = s1"),
    ];
    cases.iter().for_each(|(cell, expected)| assert_eq!(describe(cell), *expected));
}

#[test]
fn what_no_model_would_describe_gets_none() {
    assert_eq!(["SHIFT", "RATIOED", "RING"].map(describe), ["none"; 3]);
}

#[test]
fn the_cells_for_gt2n_are_what_their_names_say() {
    let cases = [
        ("nand4_x1", "Y = !(A B C D)"),
        ("nor4_x1", "Y = !(A + B + C + D)"),
        ("aoi222_x1", "Y = !((A1 A2) + (B1 B2) + (C1 C2))"),
        ("ha_x1", "CO = A B; S = (A !B) + (!A B)"),
        ("fa_x1", "CO = (A B) + (A CI) + (B CI); S = (A !B !CI) + (!A B !CI) + (!A !B CI) + (A B CI)"),
        ("latch_x1", "D while CLK; Q = s0"),
        ("dff_x1", "D on CLK; Q = s0"),
        ("dffr_x1", "D on CLK cleared by !RESETN; Q = s0"),
        ("sdff_x1", "(D !SE) + (SE SI) on CLK; Q = s0"),
        ("clkgate_x2", "E + TE while !CLK; GCLK = CLK s0"),
    ];
    assert_eq!(cases.map(|(cell, _)| describe(&format!("gt2_6t_{cell}"))), cases.map(|(_, expected)| expected));
}

#[test]
fn a_multiplexer_before_a_flip_flop_is_found() {
    let scan = cell("gt2_6t_sdff_x1");
    let found = derive(&scan).unwrap().data_select().unwrap();
    assert_eq!([found.select, found.data[0], found.data[1]].map(|net| scan.net_name(net)), ["SE", "D", "SI"]);
    for other in ["gt2_6t_dffr_x1", "gt2_6t_clkgate_x2", "MUXI2"] {
        assert!(derive(&cell(other)).unwrap().data_select().is_none(), "{other}");
    }
}
