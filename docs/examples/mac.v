// A 6 by 6 bit multiply-accumulate unit, with a CRC-8 over the low bits of each sum.
module mac (
    input clk,
    input reset,
    input enable,
    input [5:0] a,
    input [5:0] b,
    output reg [15:0] sum,
    output reg [7:0] crc
);
    reg [5:0] held_a, held_b;
    reg [11:0] product;

    function [7:0] crc_after(input [7:0] state, input [3:0] data);
        integer index;
        begin
            crc_after = state;
            for (index = 3; index >= 0; index = index - 1)
                crc_after = {crc_after[6:0], 1'b0} ^ (crc_after[7] ^ data[index] ? 8'h07 : 8'h00);
        end
    endfunction

    always @(posedge clk) begin
        held_a <= a;
        held_b <= b;
        product <= held_a * held_b;
        if (reset) begin
            sum <= 0;
            crc <= 8'hff;
        end else if (enable) begin
            sum <= sum + product;
            crc <= crc_after(crc, sum[3:0]);
        end
    end
endmodule
