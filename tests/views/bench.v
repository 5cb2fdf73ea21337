// Simulates the models of kinds.cdl against what their circuits do. It prints PASS only if all of it holds.
`ifdef USE_POWER_PINS
  `define SUPPLIES , .VDD(vdd), .VSS(vss)
`else
  `define SUPPLIES
`endif
`define EXPECT(got, wanted) \
  if ((got) !== (wanted)) begin \
    $display("line %0d: got %b, wanted %b", `__LINE__, got, wanted); \
    failures = failures + 1; \
  end

module bench;
  reg a, b, c, clock, power = 1;
  integer failures = 0, row;
  wire vdd = power, vss = 0;
  wire [1:0] square, held;
  wire angle, gap, odd, tap, tapped, same, passed, tristate, buffered, one, zero;
  wire latch, flop, flopr, second, qa, qb, low, high, gated;

  ANGLE u_angle (.S({a, b}), .Z(angle) `SUPPLIES);
  SQUARE u_square (.in(a), .out(square) `SUPPLIES);
  GAP u_gap (.A_0__(a), .A_2_(b), .A_0_(c), .\Y! (gap) `SUPPLIES);
  \2odd.x u_odd (._1st(a), .en_(b), .y_z(odd) `SUPPLIES);
  TAPPED u_tapped (.A(a), .B(b), .ZN(tap), .Z(tapped) `SUPPLIES);
  PASSXNOR u_same (.P(a), .R(b), .Z(same) `SUPPLIES);
  PASSIN u_passed (.A(a), .EN(b), .Y(passed) `SUPPLIES);
  TRISTATE u_tristate (.A(a), .ON(b), .OFF(!b), .Y(tristate) `SUPPLIES);
  BUF u_buffer (.A(a), .Y(buffered) `SUPPLIES);
  ONE u_one (.Y(one) `SUPPLIES);
  ZERO u_zero (.Y(zero) `SUPPLIES);
  LATCH u_latch (.D(a), .G(clock), .Q(latch) `SUPPLIES);
  FLOP u_flop (.D(a), .CK(clock), .Q(flop) `SUPPLIES);
  FLOP u_second (.D(flop), .CK(clock), .Q(second) `SUPPLIES);
  FLOPR u_flopr (.D(a), .CK(clock), .R(c), .Q(flopr) `SUPPLIES);
  FLOP2 u_flop2 (.CK(clock), .DA(a), .DB(b), .QA(qa), .QB(qb) `SUPPLIES);
  LATCH2 u_latch2 (.G(clock), .D({a, b}), .Q(held) `SUPPLIES);
  GATELOW u_low (.CLK(clock), .EN(b), .GCLK(low) `SUPPLIES);
  GATEHIGH u_high (.CLK(clock), .SE(c), .EN(b), .GCLK(high) `SUPPLIES);
  FLOP u_gated (.D(flop), .CK(low), .Q(gated) `SUPPLIES);

  task pulse;
    begin
      #1 clock = 1;
      #1 clock = 0;
      #1;
    end
  endtask

  initial begin
    clock = 0;
    for (row = 0; row < 8; row = row + 1) begin
      {a, b, c} = row;
      #1;
      `EXPECT(angle, b & !a)
      `EXPECT(square, {a, !a})
      `EXPECT(gap, a & b & !c)
      `EXPECT(odd, !(a & b))
      `EXPECT({tap, tapped}, {!(a | b), a | b})
      `EXPECT(same, a == b)
      `EXPECT(passed, !(a & b))
      `EXPECT(tristate, b ? !a : 1'bz)
      `EXPECT({buffered, one, zero}, {a, 2'b10})
    end
    a = 1'bz;
    #1 `EXPECT(buffered, 1'bx)

    // Nothing but the reset has given a bit a level yet.
    `EXPECT({latch, flop, flopr}, 3'bxx0)
    {a, b, c} = 3'b100;
    pulse;
    `EXPECT({latch, flop, flopr, qa, qb, held}, 7'b1111010)

    // A flip-flop takes what the one before it had, also behind a clock gate.
    {a, b} = 2'b01;
    #1 `EXPECT({latch, flop, held}, 4'b1110)
    pulse;
    `EXPECT({flop, second, gated, qa, qb}, 5'b01101)

    // A change of the enable within a pulse does not reach a gated clock.
    #1 clock = 1;
    #1 b = 0;
    #1 `EXPECT(low, 1'b1)
    clock = 0;
    #1 `EXPECT({low, high}, 2'b01)
    clock = 1;
    #1 `EXPECT(low, 1'b0)
    c = 1;
    #1 clock = 0;
    #1 `EXPECT(high, 1'b0)

    // An unknown clock loses a bit only if the data differs from it, and a reset still holds.
    c = 0;
    #1 clock = 1'bx;
    #1 `EXPECT({latch, flop, flopr}, 3'b000)
    a = 1;
    #1 `EXPECT({latch, flop, flopr, qa, qb, held}, 7'bxxxx0x0)
    c = 1;
    #1 `EXPECT(flopr, 1'b0)
    clock = 0;
    #1 c = 0;
    #1 `EXPECT({latch, flop, flopr}, 3'bxx0)

    // An unknown reset loses a 1, and keeps a 0.
    c = 1'bx;
    #1 `EXPECT(flopr, 1'b0)
    c = 0;
    pulse;
    `EXPECT({latch, flop, flopr}, 3'b111)
    c = 1'bx;
    #1 `EXPECT(flopr, 1'bx)

`ifdef USE_POWER_PINS
    power = 0;
    #1 `EXPECT({buffered, one, flop}, 3'bxxx)
    power = 1;
    #1 `EXPECT({buffered, one, latch, flop}, 4'b11xx)
`endif
    if (failures == 0) $display("PASS");
    $finish;
  end
endmodule
