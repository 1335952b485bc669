// Plays the steps of one burst after another, each for exactly its ticks.
module player (
    input logic clk,
    // Once this falls, play stops where that breaks no timing rule.
    input logic running,
    // Stops it at once.
    input logic halt,

    input logic        store,
    input logic [ 9:0] address,
    input logic [95:0] record,
    input logic [10:0] loaded,

    input  logic       is_offered,
    input  logic [9:0] first_step,
    output logic       begins,
    // No burst goes on beyond this tick, unless one begins.
    output logic       is_free,
    output logic       playing = 1'b0,
    output logic       lacks_step,

    // The levels count only while it drives: from the first burst of a run until it has stopped.
    output logic        drives = 1'b0,
    output logic [33:0] levels = '0
);
  // Longer than any line or gate step, so only a wait is cut short.
  localparam logic [31:0] LONGEST_STEP_TO_FINISH = 16384;

  logic [95:0] steps[1024];
  logic [95:0] step;

  logic [33:0] step_levels;
  logic [3:0] unused_bits;
  logic is_last, may_be_last;
  logic [7:0] back;
  logic [15:0] again;
  logic [31:0] ticks;
  assign {ticks, again, back, is_last, may_be_last, unused_bits, step_levels} = step;

  logic [10:0] place = '0;
  logic [31:0] this_tick = 1;
  logic [15:0] repeats = '0;

  wire step_ends = playing && this_tick == ticks;
  wire pass_ends = step_ends && again != 0;
  wire goes_back = pass_ends && repeats != again;
  wire quits = halt || !running && (pass_ends || ticks - this_tick > LONGEST_STEP_TO_FINISH);

  assign is_free = !playing || step_ends && (is_last || may_be_last && is_offered) && !goes_back;
  assign begins = is_free && is_offered && !halt;

  wire moves_on = begins || step_ends && !is_free;
  wire [10:0] next_place = is_free ? 11'(first_step) : goes_back ? place - 11'(back) : place + 1'b1;
  assign lacks_step = moves_on && next_place >= loaded;

  always_ff @(posedge clk) begin
    if (store) steps[address] <= record;
    if (moves_on) begin
      step  <= steps[next_place[9:0]];
      place <= next_place;
    end
    this_tick <= moves_on || !playing ? 1 : this_tick + 1;
    if (is_free) repeats <= '0;
    else if (pass_ends) repeats <= goes_back ? repeats + 1'b1 : '0;
    playing <= (begins || !is_free) && !quits && !lacks_step;

    if (playing) levels <= step_levels;
    drives <= playing || drives && running;
  end
endmodule
