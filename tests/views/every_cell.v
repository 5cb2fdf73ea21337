// One instance of every cell of kinds.cdl, with every pin connected.
module every_cell (
  input a, input b, input c, input clock, input [1:0] pair,
  output [24:0] y, output [1:0] square, output [1:0] held, inout tap, inout left, inout right
);
  INV inv (.A(a), .Y(y[0]));
  NAND nand2 (.A(a), .B(b), .Y(y[1]));
  NOR nor2 (.A(a), .B(b), .Y(y[2]));
  TRISTATE tristate (.A(a), .ON(b), .OFF(c), .Y(y[3]));
  KEEP keep (.D(a), .OPEN(b), .SHUT(c), .Q(y[4]));
  BUFFERED buffered (.A(a), .B(b), .Y(y[5]));
  BUF buffer (.A(a), .Y(y[6]));
  ANGLE angle (.S(pair), .Z(y[7]));
  SQUARE squared (.in(a), .out(square));
  GAP gap (.A_0__(a), .A_2_(b), .A_0_(c), .\Y! (y[8]));
  MIXED mixed (.P_0_(a), .P_1_(y[9]));
  \2odd.x odd (._1st(a), .en_(b), .y_z(y[10]));
  TAPPED tapped (.A(a), .B(b), .ZN(tap), .Z(y[11]));
  MISDECLARED misdeclared (.A(a), .ZN(b), .Z(y[12]));
  PASSXNOR passxnor (.P(a), .R(b), .Z(y[13]));
  PASSIN passin (.A(a), .EN(b), .Y(y[14]));
  SWITCH switch (.A(left), .B(right), .ON(a), .OFF(b));
  GAP1 gap1 ();
  GAP3 gap3 ();
  GAP7 gap7 ();
  WELLTIE welltie ();
  RESERVOIR reservoir ();
  ONE one (.Y(y[15]));
  ZERO zero (.Y(y[16]));
  DIODE diode (.A(a));
  LATCH latch (.D(a), .G(clock), .Q(y[17]));
  FLOP flop (.D(a), .CK(clock), .Q(y[18]));
  FLOPR flopr (.D(a), .CK(clock), .R(c), .Q(y[19]));
  FLOP2 flop2 (.CK(clock), .DA(a), .DB(b), .QA(y[20]), .QB(y[21]));
  LATCH2 latch2 (.G(clock), .D(pair), .Q(held));
  GATELOW gatelow (.CLK(clock), .EN(a), .GCLK(y[22]));
  GATEHIGH gatehigh (.CLK(clock), .SE(b), .EN(a), .GCLK(y[23]));
  INV_OF15 shifted (.A(a), .Y(y[24]));
endmodule
