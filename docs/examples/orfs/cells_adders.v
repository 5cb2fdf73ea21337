// Maps the full adders that yosys extracts. Those whose third input is a constant are left to the mapper: yosys
// finds a half adder in nearly every XOR, and cells for all of those take more area than gates.
(* techmap_celltype = "$fa" *)
module gearcell_adder (A, B, C, X, Y);
  parameter WIDTH = 1;
  parameter _TECHMAP_CONSTMSK_C_ = 0;
  input [WIDTH-1:0] A, B, C;
  output [WIDTH-1:0] X, Y;

  wire _TECHMAP_FAIL_ = |_TECHMAP_CONSTMSK_C_;

  genvar i;
  generate
    for (i = 0; i < WIDTH; i = i + 1) begin : bits
      gt2_6t_fa_x1 adder (.A(A[i]), .B(B[i]), .CI(C[i]), .CO(X[i]), .S(Y[i]));
    end
  endgenerate
endmodule
