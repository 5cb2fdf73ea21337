// Maps yosys's latches. The flow reads the names of these modules, so they have no backslash.
module $_DLATCH_P_ (input E, input D, output Q);
  gt2_6t_latch_x1 _TECHMAP_REPLACE_ (.CLK(E), .D(D), .Q(Q));
endmodule

// The inverter is left to the mapper, which knows the flavours that are loaded.
module $_DLATCH_N_ (input E, input D, output Q);
  wire open;
  \$_NOT_ invert (.A(E), .Y(open));
  gt2_6t_latch_x1 _TECHMAP_REPLACE_ (.CLK(open), .D(D), .Q(Q));
endmodule
