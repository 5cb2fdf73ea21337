// Something for each mapping file of docs/examples/orfs.
module mapped_cells (input clk, enable, input [2:0] a, b, output reg high, low, output gated, output [3:0] sum);
  always @* if (clk) high = a[0];
  always @* if (!clk) low = a[1];
  OPENROAD_CLKGATE gate (.CK(clk), .E(enable), .GCK(gated));
  assign sum = a + b;
endmodule

module expected_clock_gate (input CK, E, output GCK);
  reg is_open;
  always @* if (!CK) is_open = E;
  assign GCK = CK & is_open;
endmodule
