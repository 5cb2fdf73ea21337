`timescale 1ns/1ps
`define W 3
`define TWO(kind, net) kind a (.A(net)), \
  b (net, );
`celldefine
module FF (q); output reg q; always @(*) q <= 1; endmodule
`endcelldefine
primitive p (q); table 0 : 1; endtable endprimitive
module half #(parameter N = 2'd1 << 1) (input [N-1:0] x);
  (* keep = "1" *) wire (weak0, weak1) #1 w = x[0] ? 1'b0 : {2{x[1 +: 1]}}; /* note */
  INV \i[0] [N*`W:0] (.*);
  specify endspecify
endmodule
module top;
`ifdef W `TWO(half, n) `elsif V FF #(.P(1)) f (); `else `undef W `endif
  assign y = ~n; nand (y, n, n);
endmodule
