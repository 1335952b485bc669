// Stands between the player and the pins, and parks rather than pass on what could harm the sensor.
//
// It trusts none of its inputs. Which pins it watches is fixed here, and its limits can only fall.
// A *lift* is SUB or a third level. `proof/guard_proof.sv` states what is promised.
module guard #(
    // All in ticks. Where the limits start.
    parameter int LONGEST_SUB = 400,
    parameter int LONGEST_THIRD = 600,
    // From the fall of HD until H1 is sure to have been seen.
    parameter int LINE_LEAD = 32,
    parameter int H1_QUIET = 8,
    // At the middle level, before and after the third.
    parameter int SETTLE = 32,
    // From the end of a lift until parking moves any other pin.
    parameter int DWELL = 256,
    // Silence is counted in units of 2 ** UNIT_BITS ticks. The player has GRACE of them to stop.
    parameter int UNIT_BITS = 10,
    parameter int GRACE = 32
) (
    input logic clk,

    input logic        drives,
    input logic [33:0] wanted,
    input logic        h1_moved,

    // A command has come. The three below count only with it.
    input logic        heard,
    input logic        start,
    input logic        park,
    input logic        limit,
    input logic [47:0] record,

    output logic [33:0] pins = 34'b11 << 30,
    output logic [33:0] rest = 34'b11 << 30,
    output logic [47:0] limits,
    // Why it has parked: past a limit, out of place, in a line.
    output logic [ 2:0] tripped = '0,
    output logic        is_lonely,
    output logic        is_abandoned
);
  localparam int V1 = 0, V2 = 1, V1T = 4, V1_THIRD = 8, V2_THIRD = 9, SUB = 16, HD = 30, VD = 31;
  localparam logic [33:0] LIFTS = 34'b1 << SUB | 34'b1 << V1_THIRD | 34'b1 << V2_THIRD;

  // What the pins will be in the next tick.
  logic [33:0] next;

  logic line_is_old, h1_is_quiet, lift_is_old;
  logic [8:0] since_line, since_h1, since_lift;
  wire starts_line = !next[HD] && next[VD];
  stopwatch #(LINE_LEAD) line_stopwatch (.clk, .restart(starts_line), .ticks(since_line), .expired(line_is_old));
  stopwatch #(H1_QUIET) h1_stopwatch (.clk, .restart(h1_moved), .ticks(since_h1), .expired(h1_is_quiet));
  stopwatch #(DWELL) lift_stopwatch (.clk, .restart(|(next & LIFTS)), .ticks(since_lift), .expired(lift_is_old));

  // Bit 0 is about V1, in both halves, and bit 1 about V2.
  wire [1:0] wants_middle = {wanted[V2], wanted[V1] && wanted[V1T]};
  wire [1:0] wants_third = {wanted[V2_THIRD], wanted[V1_THIRD]};
  wire [1:0] next_middle = {next[V2], next[V1] && next[V1T]};
  wire [1:0] next_third = {next[V2_THIRD], next[V1_THIRD]};
  logic [1:0] middle_is_settled, third_is_old;
  logic [17:0] at_middle, since_third;
  for (genvar i = 0; i < 2; i++) begin : phase
    stopwatch #(SETTLE, 1'b0) middle_stopwatch (
        .clk,
        .restart(!next_middle[i]),
        .ticks(at_middle[9*i+:9]),
        .expired(middle_is_settled[i])
    );
    stopwatch #(SETTLE) third_stopwatch (
        .clk,
        .restart(next_third[i]),
        .ticks(since_third[9*i+:9]),
        .expired(third_is_old[i])
    );
  end

  wire lowers = heard && limit;
  logic has_limits = 1'b0;
  logic sub_is_spent, third_is_spent;
  logic [15:0] sub_limit, third_limit, sub_used, third_used;
  pulse_budget #(LONGEST_SUB) sub_budget (
      .clk,
      .is_on(next[SUB]),
      .lower(lowers),
      .new_limit(record[15:0]),
      .limit(sub_limit),
      .used(sub_used),
      .is_spent(sub_is_spent)
  );
  pulse_budget #(LONGEST_THIRD) third_budget (
      .clk,
      .is_on(|next_third),
      .lower(lowers),
      .new_limit(record[31:16]),
      .limit(third_limit),
      .used(third_used),
      .is_spent(third_is_spent)
  );

  logic [15:0] silence_limit = '1;
  logic [16+UNIT_BITS:0] silence = '0;
  wire [16:0] silent_units = silence[UNIT_BITS+:17];
  assign is_lonely = silent_units >= 17'(silence_limit);
  assign is_abandoned = silent_units >= 17'(silence_limit) + 17'(GRACE);
  assign limits = {silence_limit, third_limit, sub_limit};

  wire wants_lift = |(wanted & LIFTS);
  wire lifts_with_hd = wants_lift && !wanted[HD];
  wire lifts_after_hd = wants_lift && !line_is_old;
  wire lifts_with_h1 = wants_lift && (h1_moved || !h1_is_quiet);
  wire lacks_middle = |(wants_third & ~wants_middle);
  wire enters_early = |(wants_third & ~middle_is_settled);
  wire leaves_early = |(~wants_middle & ~third_is_old);
  wire lifts_two = wanted[SUB] && |wants_third || &wants_third;
  wire lacks_limits = wants_lift && !has_limits;
  wire sub_is_long = wanted[SUB] && sub_is_spent;
  wire third_is_long = |wants_third && third_is_spent;

  wire [2:0] breaches = {
    lacks_limits || sub_is_long || third_is_long,
    lacks_middle || enters_early || leaves_early || lifts_two,
    lifts_with_hd || lifts_after_hd || lifts_with_h1
  };
  wire follows = drives && tripped == 0 && !is_abandoned;
  wire [33:0] parking = lift_is_old ? rest : pins & ~LIFTS;
  assign next = follows && breaches == 0 ? wanted : parking;

  always_ff @(posedge clk) begin
    pins <= next;
    if (follows) tripped <= breaches;
    else if (heard && start) tripped <= '0;

    if (heard && park) rest <= record[33:0] & ~LIFTS;
    if (lowers) has_limits <= 1'b1;
    if (lowers && record[47:32] < silence_limit) silence_limit <= record[47:32];
    if (heard) silence <= '0;
    else if (!is_abandoned) silence <= silence + 1'b1;
  end

`ifdef FORMAL
  guard_proof #(LONGEST_SUB, LONGEST_THIRD, LINE_LEAD, H1_QUIET, SETTLE, DWELL, UNIT_BITS, GRACE) proof (.*);
`else
  wire unused = &{1'b0, since_line, since_h1, since_lift, at_middle, since_third, sub_used, third_used};
`endif
endmodule
