// Small enough to prove equivalent, with a flip-flop behind every output.
module alu (input clk, input [1:0] op, input [3:0] a, input [3:0] b, output reg [3:0] y, output reg zero);
    wire [3:0] next = op == 0 ? a + b : op == 1 ? a - b : op == 2 ? a ^ y : a << b[1:0];
    always @(posedge clk) begin
        y <= next;
        zero <= next == 0;
    end
endmodule
