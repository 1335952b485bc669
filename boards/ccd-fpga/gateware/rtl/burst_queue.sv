// Walks the entries, and offers the player its next burst.
//
// The memory is read at the place that the walk is about to reach, so a jump costs no tick.
module burst_queue (
    input logic clk,
    input logic start,
    input logic running,
    input logic is_paused,

    input logic        store,
    input logic [ 9:0] address,
    input logic [95:0] record,
    input logic [15:0] queued,

    input logic has_signal,
    input logic has_room_for_line,
    input logic has_room_for_report,
    input logic playing,
    // The player begins the burst that is offered.
    input logic begins,

    output logic        offers,
    output logic [15:0] place = '0,
    output logic [ 9:0] first_step,
    output logic        captures,
    output logic        reports,
    output logic        is_seamless,
    output logic        listens,
    output logic        needs_every_edge,
    output logic        takes_signal
);
  logic [95:0] entries[1024];
  logic [95:0] entry;

  logic [5:0] skip;
  logic entry_listens, entry_is_strict;
  logic [7:0] back;
  logic [31:0] times, passes;
  assign {passes, times, back} = entry[95:24];
  assign {entry_listens, entry_is_strict, is_seamless, reports, captures} = entry[20:16];
  assign {skip, first_step} = entry[15:0];
  wire unused = &{1'b0, entry[23:21]};

  logic [31:0] this_time = 1, this_pass = 1;
  logic burst_listens = 1'b0, burst_is_strict = 1'b0;

  wire [15:0] ahead = queued - place;
  wire is_present = running && ahead != 0;
  wire has_room = captures ? has_room_for_line : !reports || has_room_for_report;
  wire may_skip = is_present && skip != 0 && this_time == 1 && has_signal && ahead > 16'(skip);
  wire entry_ends = begins && this_time == times;
  // A signal that comes as the entry begins waits for the end of that pass, which leaves no gap.
  wire skips = may_skip && (!begins || entry_ends && passes != 1);
  wire goes_back = passes != 1 && this_pass != passes;

  wire [15:0] next_place =
      start ? '0
      : skips ? place + 16'(skip)
      : !entry_ends ? place
      : goes_back ? place - 16'(back)
      : place + 1'b1;

  assign offers = is_present && has_room && !is_paused && (playing || !may_skip);
  assign takes_signal = skips;
  assign listens = running && burst_listens;
  assign needs_every_edge = running && burst_is_strict;

  always_ff @(posedge clk) begin
    if (store) entries[address] <= record;
    entry <= entries[next_place[9:0]];
    place <= next_place;

    if (begins) begin
      this_time <= entry_ends ? 1 : this_time + 1;
      burst_listens <= entry_listens;
      burst_is_strict <= entry_is_strict;
    end
    if (start) burst_is_strict <= 1'b0;
    if (entry_ends && passes > 1) this_pass <= goes_back ? this_pass + 1 : 1;
    if (start || skips) begin
      this_time <= 1;
      this_pass <= 1;
      // A trigger that bounces must not start the next frame too.
      burst_listens <= 1'b0;
    end
  end
endmodule
