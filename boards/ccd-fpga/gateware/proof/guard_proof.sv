// What the guard promises, whatever its inputs do. Nothing is assumed.
//
// The promises speak only of the guard's ports, and keep their own time. The lemmas at the end tie
// those counts to the guard's, which induction needs.
module guard_proof #(
    parameter int LONGEST_SUB = 1,
    parameter int LONGEST_THIRD = 1,
    parameter int LINE_LEAD = 1,
    parameter int H1_QUIET = 1,
    parameter int SETTLE = 1,
    parameter int DWELL = 1,
    parameter int UNIT_BITS = 1,
    parameter int GRACE = 1
) (
    input logic        clk,
    input logic [33:0] wanted,
    input logic        h1_moved,
    input logic        heard,
    input logic        limit,
    input logic [33:0] pins,
    input logic [33:0] rest,
    input logic [47:0] limits,

    // For the lemmas alone.
    input logic has_limits,
    input logic [8:0] since_line, since_h1, since_lift,
    input logic [17:0] at_middle, since_third,
    input logic [15:0] sub_used, third_used,
    input logic [16+UNIT_BITS:0] silence
);
  // A count of ticks in a row, which stops at `most`.
  function automatic logic [8:0] counted(input logic [8:0] count, input logic goes_on, input logic [8:0] most);
    counted = !goes_on ? 0 : count < most ? count + 1 : most;
  endfunction

  localparam logic [33:0] LIFTS = 34'h1_0300;

  wire sub = pins[16], hd = pins[30], vd = pins[31];
  wire [1:0] third = {pins[9], pins[8]};
  wire [1:0] middle = {pins[1], pins[0] && pins[4]};
  wire lift = sub || third != 0;

  logic [33:0] last_pins = 34'b11 << 30, last_wanted = '0;
  logic [47:0] last_limits = {16'hFFFF, 16'(LONGEST_THIRD), 16'(LONGEST_SUB)};
  logic limit_has_come = 1'b0;
  // For how many ticks before this one each has been so.
  logic [8:0] no_line = LINE_LEAD, no_h1 = H1_QUIET, no_lift = DWELL;
  logic [27:0] unheard = '0;

  wire [8:0] no_line_now = counted(no_line, hd || !vd, LINE_LEAD);
  wire [8:0] no_lift_now = counted(no_lift, !lift, DWELL);
  wire [27:0] longest_silence = (28'(limits[47:32]) + GRACE) << UNIT_BITS;

  always_ff @(posedge clk) begin
    {last_pins, last_wanted, last_limits} <= {pins, wanted, limits};
    limit_has_come <= limit_has_come || heard && limit;
    no_line <= no_line_now;
    no_h1 <= counted(no_h1, !h1_moved, H1_QUIET);
    no_lift <= no_lift_now;
    unheard <= heard ? '0 : unheard + !(&unheard);
  end

  always_comb begin
    // No lift in a line.
    if (lift) assert (hd && no_line == LINE_LEAD && no_h1 == H1_QUIET);
    // One lift at a time.
    assert (2'(sub) + 2'(third[0]) + 2'(third[1]) <= 1);
    // No lift until the host has stated its limits.
    if (lift) assert (limit_has_come);
    // No limit is above the bitstream's, or ever rises.
    assert (last_limits[15:0] <= LONGEST_SUB && last_limits[31:16] <= LONGEST_THIRD);
    for (int i = 0; i < 3; i++) assert (limits[16*i+:16] <= last_limits[16*i+:16]);
    // The guard's own moves end a lift first, and move nothing else until well after it.
    if (pins != last_wanted) assert (!lift && (no_lift == DWELL || pins == (last_pins & ~LIFTS)));
    // Silence ends at rest.
    if (unheard > longest_silence + DWELL) assert (pins == rest && !lift);
  end

  for (genvar i = 0; i < 2; i++) begin : phase
    logic [8:0] in_middle = 0, no_third = SETTLE;
    wire [8:0] in_middle_now = counted(in_middle, middle[i], SETTLE);
    wire [8:0] no_third_now = counted(no_third, !third[i], SETTLE);

    always_ff @(posedge clk) {in_middle, no_third} <= {in_middle_now, no_third_now};

    always_comb begin
      // A third level is entered from the middle one, and left through it.
      if (third[i]) assert (middle[i] && in_middle == SETTLE);
      if (!middle[i]) assert (no_third == SETTLE);
`ifdef LEMMAS
      assert (at_middle[9*i+:9] == in_middle_now && since_third[9*i+:9] == no_third_now);
      assert (no_third_now == SETTLE || no_third_now >= since_lift);
`endif
    end
  end

  // SUB, and then the third levels.
  for (genvar i = 0; i < 2; i++) begin : pulse
    wire is_on = i == 0 ? sub : third != 0;
    // The most by which ticks on outnumber ticks off, over any stretch that ends here.
    logic [15:0] last_excess = 0;
    wire [16:0] excess = is_on ? 17'(last_excess) + 1 : last_excess == 0 ? 0 : last_excess - 1;

    always_ff @(posedge clk) last_excess <= excess[15:0];

    always_comb begin
      // So no pulse is longer than the limit, and short gaps do not get round that.
      if (is_on) assert (excess <= last_limits[16*i+:16]);
`ifdef LEMMAS
      assert (excess == (i == 0 ? sub_used : third_used));
`endif
    end
  end

`ifdef LEMMAS
  always_comb begin
    assert (since_line == no_line_now && since_h1 == no_h1 && since_lift == no_lift_now);
    assert (no_h1 <= H1_QUIET);
    assert (has_limits == limit_has_come);
    assert ((rest & LIFTS) == 0);
    assert (silence == (unheard < longest_silence ? unheard : longest_silence));
    if (unheard > longest_silence) assert (since_lift == DWELL || since_lift >= unheard - longest_silence);
  end
`endif
endmodule
