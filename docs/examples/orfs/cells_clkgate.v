// The clock gate that designs for the flow instantiate. The platform's own is a wire.
module OPENROAD_CLKGATE (input CK, input E, output GCK);
  gt2_6t_clkgate_x2 gate (.CLK(CK), .E(E), .TE(1'b0), .GCLK(GCK));
endmodule
