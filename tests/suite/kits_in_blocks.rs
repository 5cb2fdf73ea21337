//! `block` with a design kit. The kit's cells are some of our own under other names, and scripts stand in for the tools.

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use gearcell_tests::{Run, Sandbox};

const INVERTER: &str = ".SUBCKT inv A Y vdd vss\nM1 Y A vss nmos_lvt\nM2 Y A vdd pmos_lvt\n.ENDS\n";

const YOSYS: &str = r#"#!/bin/sh
echo "module top(a, y); input a; output y; inv_kit u (.A(a), .Y(n)); tall_kit v (.A(n)); endmodule" >mapped.v
"#;

const OPENROAD: &str = r#"#!/bin/sh
for script; do :; done
echo "$script" >>../../calls
case $script in
*place.tcl)
    grep -v "END DESIGN" floorplan.def >placed.def
    echo "COMPONENTS 2 ; - u inv_kit + PLACED ( 1428 1152 ) N ; - v tall_kit + PLACED ( 1596 1152 ) N ;" >>placed.def
    echo "END COMPONENTS END DESIGN" >>placed.def
    ;;
*route*) echo "worst slack in ps: -20" ;;
*power*) echo "Worstcase IR drop: 2e-3 V" ;;
esac
"#;

const TALL: &str = "MACRO tall_kit
  CLASS CORE ; SIZE 0.084 BY 0.288 ; SITE gt2_6t ;
  PIN vss USE GROUND ; PORT LAYER BPR ; RECT 0 -0.016 0.084 0.016 ; END END vss
  PIN vdd USE POWER ; PORT LAYER BPR ; RECT 0 0.128 0.084 0.16 ; END END vdd
END tall_kit
";

const KIT: &str = "--tech-lef tech.lef --kit-lef kit/cells.lef --kit-lef tall.lef --kit-lib kit.lib";

/// Three metals behind the transistors and five in front, with a via between each two on one side.
fn technology() -> String {
    let mut text = "UNITS DATABASE MICRONS 2000 ; END UNITS\n".to_owned();
    let mut vias = String::new();
    let back = "PROPERTY LEF58_BACKSIDE \"BACKSIDE ;\" ;";
    for (metals, side) in [(&["B2", "B1", "BPR"][..], back), (&["M0", "M1", "M2", "M3", "M4"], "")] {
        for (index, metal) in metals.iter().enumerate() {
            if index > 0 {
                text += &format!("LAYER V{metal} TYPE CUT ; {side} END V{metal}\n");
                vias += &format!("VIA to{metal} LAYER {metal} ; RECT -0.005 -0.01 0.005 0.01 ; END to{metal}\n");
            }
            let direction = ["HORIZONTAL", "VERTICAL"][index % 2];
            text += &format!("LAYER {metal} TYPE ROUTING ; DIRECTION {direction} ; {side}\n");
            text += &format!("PITCH 0.028 ; WIDTH 0.014 ; END {metal}\n");
        }
    }
    text + &vias
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(INVERTER);
    sandbox.run("characterize lib.cdl --rules gt2n --set names.suffix=_kit --out kit").expect(0);
    sandbox.write("kit.lib", &sandbox.read("kit/cells.lib").replace("1ns", "1ps"));
    sandbox.write("tech.lef", &technology());
    for (name, text) in [("yosys", YOSYS), ("openroad", OPENROAD), ("top.v", ""), ("tall.lef", TALL)] {
        sandbox.write(name, text);
        set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    sandbox
}

fn block(sandbox: &Sandbox, options: &str) -> Run {
    sandbox.write("calls", "");
    sandbox.run(&format!("block --design top.v --yosys ./yosys --openroad ./openroad --iterations 0 --json {options}"))
}

#[test]
fn a_kit_alone_needs_no_netlist_and_gets_its_grid_from_behind() {
    let sandbox = sandbox();
    let study = block(&sandbox, &format!("--rules gt2n {KIT} --kit-only")).expect(0).json();
    assert_eq!(sandbox.read("calls"), "./place.tcl\n./route-kit.tcl\n./power-kit.tcl\n");
    let run = &study["runs"][0];
    assert_eq!((&study["timing"], &run["offsets"], &run["swap"]["moved"]), (&"kit".into(), &"kit".into(), &0.into()));
    assert_eq!(run["worst_ir_drop_mv"], 2.0);
    // Two sites of one row, and two of two rows.
    assert!((run["swap"]["cell_area_um2"].as_f64().unwrap() - 6.0 * 0.042 * 0.144).abs() < 1e-9);

    let read = |name: &str| sandbox.read(&format!("block/library/{name}"));
    let [front, both] = ["kit/tech.lef", "kit/tech_with_backside.lef"].map(read);
    assert!(front.contains("LAYER BPR\n  TYPE MASTERSLICE") && !front.contains("toBPR") && both.contains("toBPR"));
    assert!(front.contains("RECT -0.00700 -0.01000 0.00700 0.01000"), "a pad is as wide as its wire");
    assert!(read("kit/cells.lef").contains("0.288 ; SITE gearcell_2_rows_from_0 ;"));
    assert!(read("floorplan.def").contains(" gearcell_2_rows_from_0 1344 1152 N DO"));
    assert!(read("place.tcl").contains("set lowest_signal_layer 2\n"));
    assert!(read("power-kit.tcl").contains("set grid_layers [list BPR B1 B2]"));
}

#[test]
fn beside_a_kit_our_cells_are_mapped_in_its_units() {
    let sandbox = sandbox();
    let study = block(&sandbox, &format!("lib.cdl --rules gt2n {KIT}")).expect(0).json();
    assert_eq!(study["runs"].as_array().unwrap().len(), 1, "M1 on a lattice has no other offsets");
    let mapping = sandbox.read("block/library/kit/zero_for_yosys.lib");
    let first_delay = |cell: &str| -> f64 {
        let rest =
            [cell, "cell_rise", "values", "\""].iter().fold(&*mapping, |rest, mark| rest.split_once(mark).unwrap().1);
        rest.split(',').next().unwrap().parse().unwrap()
    };
    // The two are the same layout, and the kit's figures count picoseconds where ours count nanoseconds.
    assert!((first_delay("cell (\"inv\")") / first_delay("cell (\"inv_kit\")") - 1000.0).abs() < 0.01);
}

#[test]
fn what_does_not_fit_the_kit_is_refused_with_the_cause() {
    let sandbox = sandbox();
    let refusal = |options: &str| block(&sandbox, &format!("lib.cdl --rules gt2n {options}")).expect(1).stderr;
    for (options, cause) in [
        (format!("{KIT} --set names.suffix=_kit"), "two cells called `inv_kit`"),
        (format!("{KIT} --voltage 0.8"), "it is for 0.7 V, and our cells are for 0.8 V"),
        (format!("{KIT} --kit-only --set gate.pich=1"), "gate.pich"),
        (String::new(), "give the kit's technology LEF with --tech-lef"),
    ] {
        let said = refusal(&options);
        assert!(said.contains(cause), "{options}: {said}");
    }
    sandbox.write("tall.lef", &TALL.replace("BPR", "M1"));
    assert!(refusal(KIT).contains("tall.lef:1: a block has its rails on BPR"));
}
