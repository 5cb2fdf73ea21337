use std::fs;

use gearcell_foreign::files::Files;
use gearcell_foreign::verilog::{Netlist, Usage};
use gearcell_source::Source;

fn usage(text: &str) -> Usage {
    Netlist::parse(&Source::new("a.v", text)).unwrap().usage(&|name| name.starts_with("BUF")).unwrap()
}

fn counts(usage: &Usage) -> String {
    usage.cells.iter().map(|(name, used)| format!("{name}={}", used.count)).collect::<Vec<_>>().join(" ")
}

#[test]
fn only_the_branches_that_are_taken_count() {
    let text = "`define FAST\n`define GONE\n`undef GONE\nmodule top;\n\
        `ifdef GONE A a (); `ifdef FAST B b (); `else C c (); `endif `define LATE\n\
        `elsif FAST D d (); `ifndef FAST E e (); `else F f (); `endif\n\
        `elsif FAST G g ();\n`else H h (); `UNDEFINED `endif\n\
        `ifdef LATE I i (); `endif // `endif\n J j (.A(x) `ifdef FAST , .VDD(v) `endif );\nendmodule";
    assert_eq!(counts(&usage(text)), "D=1 F=1 J=1");
}

#[test]
fn macros_and_parameters_name_cells_and_size_arrays() {
    let text = "`timescale 1 ns / 1 ps\n`default_nettype none\n`define CELL NAND2\n`define W (2 + 1)\n\
        `define PAIR(kind, net) kind a (.A(net)); \\\n kind b (.A(net));\n\
        module top #(parameter N = 4'd2, M = N * `W) (input wire [N-1:0] a, output y);\n\
        localparam integer K = 1 << N;\n `CELL u [`W:1] (.A(a[N-1 -: 1]));\n `PAIR(`CELL, {a[0], y})\n\
        (* src = \"*)\" *) INV v [M-1:0] (), w [0:K] (a, , y);\n \\wire  \\module  (.*);\nendmodule";
    let usage = usage(text);
    assert_eq!(counts(&usage), "INV=11 NAND2=5 wire=1");
    assert!(usage.unmapped_logic.is_none() && usage.constant.is_none());
}

#[test]
fn wires_are_no_cells_and_models_are() {
    let text = "module through (a, y); input a; output y; assign y = a; endmodule\n\
        module stub (a); input a; endmodule\n\
        primitive udp (q, d); output q; input d; table 0 : 0; (01) : ?; endtable endprimitive\n\
        module BUF1 (A, Y); assign Y = A; endmodule\n\
        module BUF2 (A, Y); buf #1 (Y, A); udp (Y, A); specify (A => Y) = 1; endspecify endmodule\n\
        module BUF_bank; BUF1 a (), b (); endmodule\n\
        `celldefine\nmodule FF (D); always @(*) q <= D; endmodule\nmodule UNUSED; not (y, a); endmodule\n`endcelldefine\n\
        module top; through t (); stub s (); BUF2 c (); BUF_bank d (); FF f (); endmodule";
    assert_eq!(counts(&usage(text)), "BUF1=2 BUF2=1 FF=1 stub=1");
}

#[test]
fn constants_and_logic_are_found_where_they_drive_something() {
    let lines = |body: &str| {
        let usage =
            usage(&format!("module top; // 1'h0\n wire [3:0] w; INV #(.P(1'b1)) i (.A(w[1+1]));\n{body} endmodule"));
        [usage.constant, usage.unmapped_logic].map(|span| span.map(|span| span.line()))
    };
    assert_eq!(lines("assign w = {2{a, 1'bz}};"), [None, None]);
    assert_eq!(lines("assign w = {a, 3 'h 0};"), [Some(3), None]);
    assert_eq!(lines("INV j (.A(~a));"), [None, Some(3)]);
}

#[test]
fn includes_are_found_beside_the_file_and_share_its_macros() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("rtl")).unwrap();
    let read = |header: &str| {
        let top = "`define NAME \"cells.vh\"\n`include `NAME\nmodule top; `ifdef ONE `ONE u (); `endif endmodule";
        fs::write(folder.path().join("rtl/top.v"), top).unwrap();
        fs::write(folder.path().join("rtl/cells.vh"), header).unwrap();
        Netlist::read(&mut Files::new(folder.path()), "rtl/top.v".as_ref())?.usage(&|_| false)
    };
    assert_eq!(counts(&read("`define ONE INV").unwrap()), "INV=1");
    let error = read("\n`include \"cells.vh\"").unwrap_err();
    assert!(error.file == "rtl/cells.vh" && error.line == 2 && error.message.contains("includes itself"));
}

#[test]
fn what_cannot_be_counted_is_refused_with_its_line_and_cause() {
    let doubling: String = (1..40).map(|level| format!("`define M{level} `M{0} `M{0}\n", level - 1)).collect();
    let sized = "module m; parameter N = 2; INV u [N:0] (); endmodule\n";
    for (text, line, cause) in [
        ("module m;\n`ifdef A\nendmodule", Some(2), "has no `endif`"),
        ("module m;\n`else\nendmodule", Some(2), "belongs to no `ifdef`"),
        ("module m;\n`CELL u ();\nendmodule", Some(2), "`CELL` is not defined"),
        ("\n`define A `A\n`A", Some(2), "uses itself"),
        (&format!("`define M0 {}\n{doubling}`M39", "a ".repeat(999)), None, "expand to more than"),
        ("module m;\nINV a ()\nINV b ();\nendmodule", Some(3), "expected `;`"),
        ("module m;\nINV a ();", Some(1), "has no `endmodule`"),
        ("module m;\nINV a [W:0] ();\nendmodule", Some(2), "cannot be worked out"),
        (&format!("{sized}module t; m #(.N(5)) a (); endmodule"), Some(2), "may change `N`"),
        (&format!("{sized}module t; m a (); defparam a.N = 5; endmodule"), Some(2), "may change `N`"),
        ("module m; A a (); endmodule\nmodule m; endmodule", Some(2), "already defined in a.v:1"),
        ("module m;\nfor (i = 0; i < 2; i = i + 1) INV u ();\nendmodule", Some(2), "synthesise it first"),
        (&format!("module m;\nassign a = {}", "(".repeat(999)), Some(2), "nests more than"),
    ] {
        let error = Netlist::parse(&Source::new("a.v", text)).and_then(|it| it.usage(&|_| false)).unwrap_err();
        assert!(line.is_none_or(|line| line == error.line) && error.message.contains(cause), "{text}: {error:?}");
    }
}
