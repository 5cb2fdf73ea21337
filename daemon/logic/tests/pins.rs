//! A model must explain every pin, and says which cells are clock gates and banks.

use gearcell_logic::{Gating, Model, Notation, derive};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_source::Source;

const TEXTBOOK: &str = include_str!("../../../docs/examples/textbook.cdl");

/// A cell with these pins and this body, which may use the example library.
fn cell(pins: &str, body: &str) -> Cell {
    let text = format!("{TEXTBOOK}\n.SUBCKT IT {pins} VDD VSS\n{}\n.ENDS\n", body.replace("; ", "\n"));
    let library = Library::parse(&Source::new("a.cdl", text), &Options::new("VDD", "VSS", 2));
    let (cell, diagnostics) = library.cells.iter().find(|cell| cell.0.name == "IT").unwrap();
    assert!(!cell.broken, "{diagnostics:?}");
    cell.clone()
}

fn model(pins: &str, body: &str) -> Model {
    derive(&cell(pins, body)).unwrap()
}

/// The functions of a cell without storage, or why it has none.
fn functions(pins: &str, body: &str) -> String {
    let cell = cell(pins, body);
    let model = match derive(&cell) {
        Ok(model) => model,
        Err(cause) => return cause.to_owned(),
    };
    let names: Vec<String> = model.inputs.iter().map(|&net| cell.net_name(net).to_owned()).collect();
    let notation = Notation { and: " ", or: " + ", constants: ["0", "1"] };
    let outputs =
        model.outputs.iter().map(|it| format!("{} = {}", cell.net_name(it.net), it.function.write(&names, &notation)));
    outputs.collect::<Vec<_>>().join("; ")
}

#[test]
fn a_bidirectional_pin_is_an_output_if_the_cell_drives_it() {
    let gates = "X1 A B M VDD VSS NOR2; X2 M Y VDD VSS INV";
    assert_eq!(functions("A B M Y", &format!("*.PININFO M:B; {gates}")), "M = !(A + B); Y = A + B");
    assert_eq!(functions("A B M Y", &format!("*.PININFO A:B B:B M:B Y:B; {gates}")), "M = !(A + B); Y = A + B");
    assert_eq!(functions("A B M Y", &format!("*.PININFO M:I; {gates}")), "it drives a pin that is an input");
}

#[test]
fn a_stored_bit_may_not_drive_an_input_either() {
    let fought = cell("D G M Q", "*.PININFO M:I; X1 D G Q VDD VSS LATCH; X2 Q M VDD VSS INV");
    assert_eq!(derive(&fought).unwrap_err(), "it drives a pin that is an input");
}

#[test]
fn a_pin_whose_effect_the_model_would_hide_leaves_a_black_box() {
    let inverter = "X1 A Y VDD VSS INV";
    assert_eq!(functions("A B Y", &format!("{inverter}; X2 B n VDD VSS INV")), "an input has no effect on any output");
    assert_eq!(functions("A SPARE Y", inverter), "Y = !A");
    let switch = "*.PININFO S:I P:O R:O; M1 P S R nmos nfin=2";
    assert_eq!(functions("S P R", switch), "it joins two pins that it does not drive");
}

#[test]
fn a_pass_transistor_that_turns_itself_off_is_no_fight() {
    let xor = "*.PININFO I:I J:I Z:O; X1 J jn VDD VSS INV; M1 J I Z pmos nfin=2; M2 jn I Z nmos nfin=2; \
               M3 I J Z pmos nfin=2; M4 I jn Z nmos nfin=2";
    assert_eq!(functions("I J Z", xor), "Z = (I !J) + (!I J)");
    // Here the fight lasts, though the pull-down has the full swing.
    let follower = "M1 Y A VSS nmos nfin=2; M2 VDD VDD Y nmos nfin=2; M3 n A VDD pmos nfin=2";
    assert_eq!(functions("A Y", follower), "a net is undriven, or is driven both ways at once");
}

#[test]
fn a_clock_gate_is_known_by_what_it_does() {
    let gate = |pins, body: &str| model(pins, &format!("X0 C cn VDD VSS INV; {body}")).clock_gate();
    let plain = gate("C E G", "X1 E cn on VDD VSS LATCH; X2 on C G VDD VSS AND2").unwrap();
    assert!(plain.rests_low && matches!(plain.gating, Gating::Enable(_)));
    let after = "X1 E cn on VDD VSS LATCH; X2 on T off VDD VSS NOR2; X3 off cn G VDD VSS NOR2";
    assert!(matches!(gate("C E T G", after).unwrap().gating, Gating::Bypassed { .. }));
    let active_low = "X1 E cn off VDD VSS LATCH; X2 off cn G VDD VSS NOR2";
    assert!(matches!(gate("C E G", active_low).unwrap().gating, Gating::Other(_)));
    // The output is the inverse of the clock.
    assert!(gate("C E G", "X1 E cn on VDD VSS LATCH; X2 on C G VDD VSS NAND2").is_none());
}

#[test]
fn a_bank_is_like_bits_on_one_clock() {
    let two = |second: &str| model("C K D E Q R", &format!("X1 D C Q VDD VSS DFF; {second}")).bank();
    let lanes = two("X2 E C R VDD VSS DFF").unwrap();
    let pins: Vec<_> = lanes.iter().map(|lane| (lane.inputs.clone(), lane.outputs.clone())).collect();
    assert_eq!(pins, [(vec![2], vec![0]), (vec![3], vec![1])]);
    assert!(two("X2 E K R VDD VSS DFF").is_none());
    assert!(two("X2 E C R VDD VSS LATCH").is_none());
    assert!(two("X2 Q C R VDD VSS DFF").is_none());
    assert!(two("X2 E C r1 VDD VSS DFF; X3 r1 R VDD VSS INV").is_none());
}
