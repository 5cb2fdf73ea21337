//! One gate, as each tool would export it.

use gearcell_netlist::Direction::{Inout, Input, Output};
use gearcell_netlist::{Direction, Library};

use super::*;

fn declared(library: &Library, name: &str) -> Vec<Option<Direction>> {
    let cell = cell(library, name);
    cell.signal_pins().map(|pin| cell.declared_direction(pin.net)).collect()
}

fn dropping() -> Options {
    let mut options = options();
    options.drop_parasitics = true;
    options
}

#[test]
fn virtuoso_cdl_with_globals_and_a_parameterised_subcircuit() {
    let library = read(
        "*.BIPOLAR\n*.RESI = 2000\n*.EQUATION\n*.SCALE METER\n*.MEGA\n.PARAM\n
*.GLOBAL hi!:P
+        lo!:G
*.PIN hi!
*+    lo!
.SUBCKT pull G D
*.PININFO G:I D:O
MM0 D G hi! hi! pch_svt l=16n nfin=fins $X=1 $Y=2 m=1
.ENDS
.SUBCKT NAND A B Y
*.PININFO A:I
*+ B:I
*.PININFO Y:O
XI0 A Y / pull $T=-40 0 0 0 fins=2
XI1 B Y / pull fins=2
RR0 Y net1 $[short]
MM1 net1 A net2 lo! nch_svt l=16n nfin=2
MM2 net2 B lo! lo! nch_svt l=16n nfin=2
.ENDS
",
    );
    assert_eq!((names(&library), said(&library)), (vec!["NAND"], vec!["Info not-a-cell".into()]));
    assert_eq!(circuit(&library, "NAND"), nand());
    assert_eq!(cell(&library, "NAND").nets[..2], ["lo!", "hi!"]);
    assert_eq!(declared(&library, "NAND"), [Some(Input), Some(Input), Some(Output)]);
}

#[test]
fn each_way_to_declare_a_supply_is_read() {
    let odd = NAND.replace("VDD", "HI").replace("VSS", "LO");
    let with = |line: &str| odd.replacen('\n', &format!("\n{line}\n"), 1);
    let wells = with("*.PININFO NW:P HI:P LO:G").replace("HI HI", "HI NW").replace("Y HI LO", "Y NW HI LO");
    let texts = [
        with("*.PININFO HI:P LO:G"),
        wells,
        format!(".GLOBAL HI:P LO:G\n{}", odd.replace("Y HI LO", "Y")),
        format!("*.EQUIV VDD=HI VSS=LO\n{odd}"),
        NAND.replace("VDD", "inh_vdd").replace("VSS", "inh_gnd"),
        format!("*.GLOBAL vdd!\n{}", NAND.replace("Y VDD VSS", "Y VSS\n*.NETEXPR p up vdd!").replace("VDD", "up")),
    ];
    for text in texts {
        let library = read(&text);
        assert_eq!(circuit(&library, "NAND"), nand(), "{text}");
        assert!(said(&library).iter().all(|found| found == "Info well-pins"), "{text}");
    }
    let two = with("*.PININFO HI:P HI2:P LO:G").replace("Y HI LO", "Y HI HI2 LO").replace("B HI HI", "B HI2 HI");
    assert_eq!(said(&read(&two)), ["Error second-supply"]);
}

#[test]
fn each_way_to_declare_a_direction_is_read() {
    let gate = |header: &str| format!(".SUBCKT T {header}\nM1 Y S A nmos nfin=2\nM2 Y SB A pmos nfin=2\n.ENDS\n");
    for header in ["Y A S SB\n*.opin Y\n*.ipin A\n*.ipin S,SB", "Y A S SB\n*.PININFO Y:O A:I S:I SB:I", "Y / A S SB"] {
        let library = read(&gate(header));
        assert_eq!(declared(&library, "T"), [Output, Input, Input, Input].map(Some), "{header}");
        assert_eq!(said(&library), NONE);
    }
    assert_eq!(declared(&read(&gate("Y A S SB\n*.iopin Y")), "T"), [Some(Inout), None, None, None]);
    assert_eq!(said(&read(&gate("Y A S SB\n*.ipin Y\n*.opin Y"))), ["Warning pin-info"]);
}

#[test]
fn named_connections_may_be_in_any_order() {
    let top = |line: &str| read(&format!("{NAND}.SUBCKT TOP A B Y VDD VSS\n{line}\n.ENDS\n"));
    for line in ["X1 NAND $PINS Y=Y VSS=VSS B=B\n+ a=A VDD=VDD", "X1 / NAND $PINS B=B A=A Y=Y m=1"] {
        assert_eq!(circuit(&top(line), "TOP"), nand(), "{line}");
    }
    assert_ne!(circuit(&top("X1 NAND $PINS A=B B=A Y=Y"), "TOP"), nand());
    for line in ["X1 NAND $PINS A=A C=B", "X1 NAND $PINS A=A A=B"] {
        assert_eq!(said(&top(line)), ["Error bad-instance"], "{line}");
    }
    assert!(said(&top("X1 NAND $PINS A=A Y=Y")).contains(&"Error floating-gate".into()));
}

const XSCHEM: &str = "** sch_path: nand.sch
**.subckt NAND A B
*+ Y VDD VSS
*.ipin A
*.ipin B
*.opin Y
*.iopin VDD
x1 A Y VDD up n=2
x2 B Y VDD up n=2
XM3 Y A net1 VSS kit__nfet_01v8 nfin='2 *
+ 1' nf=1 ad='int((nf+1)/2) * W/nf
+ * 0.29' mult=1 m=1
XM4 net1 B VSS VSS kit__nfet_01v8 nfin=2
**** begin user architecture code
.option wnflag=1
**** end user architecture code
**.ends

* expanding   symbol:  up.sym # of pins=3
.subckt up G D VDD  n=1
XM1 D G VDD VDD kit__pfet_01v8 nfin=n*1 m=1
.ends
.GLOBAL GND
.end
";

#[test]
fn the_top_of_an_xschem_schematic_is_a_cell_unless_it_is_a_bench() {
    let library = read(XSCHEM);
    assert_eq!(circuit(&library, "NAND"), nand());
    assert_eq!(declared(&library, "NAND"), [Some(Input), Some(Input), Some(Output)]);
    let bench = read(&format!("* tb\n**.subckt tb out\nV1 p GND 0.7\nx1 p p out p GND NAND\n**.ends\n{NAND}"));
    assert_eq!((names(&bench), said(&bench)), (vec!["NAND"], vec!["Info test-bench".into()]));
    let commented: String = NAND.replace("NAND", "OLD").lines().map(|line| format!("**{line}\n")).collect();
    let library = read(&(commented + NAND));
    assert_eq!((names(&library), said(&library)), (vec!["NAND"], vec![]));
}

const SPECTRE: &str = r#"// Generated for: spectre
simulator lang=spectre
global 0 vdd!
parameters unit=2 supply=0.7
include "$KIT/models.scs" section=tt
subckt pull (g d)
parameters n=1
    P0 (d g vdd! vdd!) hi nfin=(n) l=16n m=(1)*(1) \
        as=((n) == 1 ? \
        2 : 3) // estimated
ends pull
subckt NAND A B Y
    I\<0\> (A Y) pull n=unit
    I\<1\> (B Y) pull n=unit
    N0 (Y A a 0) lo nfin=2
    V0 (a y\<1\>) vsource dc=0 type=dc
    N1 y\<1\> B 0 0 lo
    + nfin=2
ends NAND
I0 (in in out) NAND
V1 (vdd! 0) vsource type=pwl wave=[ 0 0 1n supply ]
simulatorOptions options scale=1.0 sensfile="../psf/sens.output"
mc montecarlo numruns=5 {
  tran tran stop=1n
}
save out
"#;
const SPECTRE_MODELS: &str = "library kit
section ff
model lo bsimcmg type=p
endsection ff
section tt
model lo bsimcmg {
1: type=n lmin=1n
}
simulator lang=spice
.model hi pmos level=72
simulator lang=spectre
endsection tt
endlibrary kit
";

#[test]
fn spectre_is_read_in_its_own_language() {
    for name in ["input.scs", "netlist"] {
        let library = read_files(&[(name, SPECTRE), ("kit/models.scs", SPECTRE_MODELS)], 1, &options());
        assert_eq!(circuit(&library, "NAND"), nand());
        assert_eq!(said(&library), ["Info test-bench", "Info rounded-fins"]);
        assert_eq!(cell(&library, "NAND").devices[0].path, "MI<0>/P0");
    }
    let bus = read_files(&[("a.scs", "subckt T D\\<0\\> Y\nM (Y D\\<0\\> 0 0) nmos nfin=2\nends\n")], 1, &options());
    assert_eq!(cell(&bus, "T").nets[2], "D<0>");
    assert_eq!(said(&read_files(&[("a.scs", "statistics {\nsubckt T a\nends\n")], 1, &options())), ["Error syntax"]);
}

#[test]
fn magic_needs_only_the_setting_for_parasitics() {
    let capacitors: String = (0..40_000).map(|index| format!("C{index} A a_9_2# 0.05fF **FLOATING\n")).collect();
    let text = format!(
        "* NGSPICE file created from NAND.ext\n.subckt NAND A B Y VPWR VGND
X0 Y.t0 A VPWR w_n3_9# kit__pfet_01v8 ad=0.1 pd=1.2 as=0.2 ps=2 nfin=2
**devattr s=10400,504 d=5400,254
X1 VPWR B Y.t1 w_n3_9# kit__pfet_01v8 nfin=2
X2 Y A a_9_2# VSUBS kit__nfet_01v8 nfin=2
X3 a_9_2# B VGND VSUBS kit__nfet_01v8 nfin=2
R0 Y.n0 Y.t0 12.5\nR1 Y.n0 Y.t1 1k\nR2 Y Y.n0 3\n{capacitors}.ends\n"
    );
    let refused = read(&text);
    assert_eq!(said(&refused), ["Error unsupported"]);
    assert!(diagnostics(&refused)[0].message.contains("40003"));
    let library = read_with(&text, &dropping());
    assert_eq!((circuit(&library, "NAND"), said(&library)), (nand(), vec!["Info dropped-parasitics".into()]));
    for device in ["R9 A Y 10", "R9 A n poly w=1u"] {
        assert!(cell(&read_with(&text.replace("R2", &format!("{device}\nR2")), &dropping()), "NAND").broken);
    }
}

#[test]
fn calibre_joins_its_nets_in_included_files() {
    let files = [
        (
            "n.pex.sp",
            ".include \"n.pex\"\n.subckt NAND A B Y VDD VSS
M0 N_Y_0 N_A_0 VDD N_VDD_b pmos L=1.6e-08 nfin=2 $X=1 $Y=2 $D=3
M1 N_Y_1 B VDD N_VDD_b pmos L=1.6e-08 nfin=2
M2 N_Y_1 N_A_1 7 VSS nmos L=1.6e-08 nfin=2
M3 7 B VSS VSS nmos L=1.6e-08 nfin=2
X9 via $T=0 0 0 0
.include \"n.pxi\"\n.ends\n.SUBCKT via\n** N=1 EP=0\n.ENDS\n",
        ),
        (
            "n.pex",
            ".subckt PM%TEE 1 2 3 vss\nc_1 4 vss 0.01f\nr_1 1 4 3.1 $w=5e-08 $layer=M1\n+ $X=1\nr_2 2 4 1\nr_3 3 4 1\n.ends\n",
        ),
        (
            "n.pxi",
            "x_Y N_Y_0 N_Y_1 Y VSS PM%TEE\nx_A N_A_0 N_A_1 A VSS PM%TEE\nx_V N_VDD_b c_5 VDD VSS PM%TEE\ncc_1 N_A_0 N_Y_0 0.003f\n",
        ),
    ];
    let refused = read_files(&files, 1, &options());
    assert_eq!(said(&refused), ["Info not-a-cell", "Error unsupported"]);
    let library = read_files(&files, 1, &dropping());
    assert_eq!((names(&library), circuit(&library, "NAND")), (vec!["NAND"], nand()));
    assert_eq!(said(&library), ["Info not-a-cell", "Info dropped-parasitics"]);
}

const KIT: &str = ".lib tt
.subckt kit_nmos d g s b nfin=1
.if (nfin > 4)
Nbig d g s b core nfin=nfin
.endif
Dj b d junction
.ends
.subckt kit_pmos d g s b nfin=1
Mp d g s b pcore nfin=nfin
.model pcore pmos
.ends
.subckt kit_res a b
R1 a b rpoly w=1u
.ends
.endl tt
";

#[test]
fn a_simulation_deck_gives_its_cells_and_a_note() {
    let cell =
        NAND.replace("\nM", "\nX").replace(" pmos", " kit_pmos").replace(" nmos nfin=2", " kit_nmos \\\\\n nfin=2");
    for path in ["'$KIT/kit.lib'", "${KIT}/kit.lib", "\"$(KIT)//kit.lib\"", "~/kit.lib"] {
        let deck = format!(
            "A title\n.lib {path} tt\n.hdl 'core.va'\n.option post=2\n{cell}Vdd vdd 0 0.7\nVa a 0 PULSE(0 0.7 1n)
X1 a a y vdd 0 NAND // under test\nCl y 0 1f\nE1 c 0 y 0 1\n.tran 1p 1n sweep data=d
.data d k\n1\n2\n.enddata\n.measure tran t trig v(a) val=0.35 rise=1\n.control\nlet x = 1\n.endc
.alter slow\n.lib 'gone.lib' ss\n.subckt NAND a\n.ends\n.end\n"
        );
        let library = read_files(&[("deck.sp", &deck), ("kit/kit.lib", KIT), ("home/kit.lib", KIT)], 1, &options());
        assert_eq!((names(&library), circuit(&library, "NAND")), (vec!["NAND"], nand()), "{path}");
        assert_eq!(said(&library), ["Info test-bench", "Info not-a-cell", "Info not-a-cell"]);
    }
    let unset = read(&format!("{NAND}.include $PATH/a.inc\n"));
    assert!(unset.diagnostics[0].message.contains("`PATH` is not set"));
}

#[test]
fn transistors_outside_a_subcircuit_never_go_quietly() {
    assert_eq!(said(&read(&format!("{NAND}X9 a b c d nfet nfin=2\n"))), ["Error syntax"]);
    assert_eq!(said(&read(&format!("{NAND}V1 a 0 1\nM9 a b c d nmos\n"))), ["Warning test-bench"]);
    let lost = read(&format!("* cells\n{}.op\n", NAND.replace(".SUBCKT", "SUBCKT")));
    assert_eq!((said(&lost), lost.diagnostics[0].line), (vec!["Error syntax".into()], 2));
}

#[test]
fn slashes_start_a_comment_and_functions_give_sizes() {
    let text = NAND.replace("VSS\n", "VSS // the gate\n// a line\n").replacen("nfin=2", "nfin={half(4)}// two", 1);
    for function in [".func half(x) {x/2}", ".FUNC by(a, b)={a/b}\n.param half(x)='by(x, 2)'"] {
        let library = read(&format!("{function}\n{text}"));
        assert_eq!((circuit(&library, "NAND"), said(&library)), (nand(), vec![]));
    }
    let doubling: String = (0..60).map(|n| format!(".func f{n}(x) {{f{0}(x)+f{0}(x)}}\n", n + 1)).collect();
    for endless in [format!("{doubling}.func f60(x) {{x}}\n.func half(x) {{f0(x)}}"), ".func half(x) {half(x)}".into()]
    {
        assert_eq!(said(&read(&format!("{endless}\n{text}"))), ["Error bad-value"]);
    }
}

#[test]
fn a_cell_that_two_exports_repeat_is_one_cell() {
    let user = |name: &str| format!(".SUBCKT {name} A B Y VDD VSS\nX1 A B Y VDD VSS / NAND\n.ENDS\n");
    let both = |first: &str, second: &str| {
        read_files(&[("a.cdl", &(user("P") + first)), ("b.cdl", &(user("Q") + second))], 2, &options())
    };
    for same in [NAND.to_owned(), NAND.replace(" x ", " net7 ").replace("\nM", "\nMM").replace("Y A VDD", "VDD A Y")] {
        let library = both(NAND, &same);
        assert_eq!((names(&library), said(&library)), (vec!["P", "NAND", "Q"], vec![]));
        assert_eq!(circuit(&library, "Q"), nand());
    }
    let sized = |fins: u32| format!(".param n={fins}\n{}", NAND.replace("nfin=2", "nfin=n"));
    let different = [
        (NAND.to_owned(), NAND.replacen("nfin=2", "nfin=4", 1)),
        (NAND.to_owned(), NAND.replace("NAND A B", "NAND B A")),
        (NAND.to_owned(), NAND.replace("pmos", "pmos_lvt")),
        (sized(2), sized(4)),
    ];
    for (first, second) in different {
        let library = both(&first, &second);
        assert!(library.cells.iter().all(|cell| cell.0.broken), "{second}");
        assert!(said(&library).contains(&"Error duplicate-cell".into()));
    }
}
