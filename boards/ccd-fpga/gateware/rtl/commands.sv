// Judges each command, and carries it out once its CRC has been checked.
//
// Steps and entries are stored as they come, but beyond the count of those that may be used. So a
// damaged command changes nothing.
module commands #(
    parameter int CONVERTERS = 7
) (
    input logic clk,

    input logic        head_ends,
    input logic [ 7:0] opcode,
    input logic [ 7:0] count,
    input logic [15:0] number,
    input logic        record_ends,
    input logic [95:0] record,
    input logic        ends,
    input logic        is_intact,

    input logic        parked,
    input logic        running,
    input logic [15:0] next_entry,

    output logic [2:0] outcome = '0,
    // Pulses. The record and the number are still steady.
    output logic       heard,
    output logic       start,
    output logic       park,
    output logic       signal,
    output logic       limit,
    output logic       queue,

    output logic        store_step,
    output logic        store_entry,
    output logic [ 9:0] address = '0,
    output logic [10:0] loaded = '0,
    output logic [15:0] queued = '0,

    output logic [            15:0] run = '0,
    output logic [            12:0] words = 13'd1,
    output logic [             2:0] converters = 3'd1,
    output logic [             2:0] first_converter = '0,
    output logic [             1:0] trigger_edge = '0,
    output logic [2*CONVERTERS-1:0] phases = '0
);
  localparam logic [7:0] STATUS = 1, LOAD = 2, QUEUE = 3, START = 4, PARK = 5, SIGNAL = 6, LIMIT = 7;
  localparam logic [2:0] DONE = 0, DAMAGED = 1, MALFORMED = 2, WRONG_STATE = 3, WRONG_NUMBER = 4, NO_ROOM = 5;
  localparam logic [15:0] STEPS = 1024;
  // The queue has 1024 places, but a group may go back to any of the last 255 that were played.
  localparam logic [15:0] ENTRIES_AHEAD = 768;

  logic [2:0] verdict = MALFORMED;

  wire forgets_steps = number == 0 && count == 0;

  logic [2:0] verdict_on_head;
  always_comb begin
    verdict_on_head = DONE;
    case (opcode)
      STATUS: if (count != 0) verdict_on_head = MALFORMED;
      LOAD:
      if (!parked) verdict_on_head = WRONG_STATE;
      else if (!forgets_steps && number != 16'(loaded)) verdict_on_head = WRONG_NUMBER;
      else if (number + 16'(count) > STEPS) verdict_on_head = NO_ROOM;
      QUEUE:
      if (!running) verdict_on_head = WRONG_STATE;
      else if (number != queued) verdict_on_head = WRONG_NUMBER;
      else if (queued - next_entry + 16'(count) > ENTRIES_AHEAD) verdict_on_head = NO_ROOM;
      START:
      if (count != 1) verdict_on_head = MALFORMED;
      else if (!parked) verdict_on_head = WRONG_STATE;
      SIGNAL:
      if (count != 0) verdict_on_head = MALFORMED;
      else if (!running) verdict_on_head = WRONG_STATE;
      PARK, LIMIT: if (count != 1) verdict_on_head = MALFORMED;
      default: verdict_on_head = MALFORMED;
    endcase
  end

  wire [15:0] new_words = record[15:0];
  wire [7:0] new_converters = record[23:16];
  wire [7:0] new_trigger_edge = record[31:24];
  wire [7:0] new_first_converter = record[55:48];
  wire [31:0] entry_times = record[63:32];
  wire [31:0] step_ticks = record[95:64];

  logic is_sound;
  always_comb
    case (opcode)
      LOAD: is_sound = step_ticks != 0;
      QUEUE: is_sound = entry_times != 0;
      START:
      is_sound = new_words != 0 && new_words < 8192 && new_trigger_edge < 3
          && new_converters != 0 && 9'(new_first_converter) + 9'(new_converters) <= 9'(CONVERTERS);
      default: is_sound = 1'b1;
    endcase

  assign heard = ends && is_intact;
  wire obeys = heard && verdict == DONE;
  assign start = obeys && opcode == START;
  assign park = obeys && opcode == PARK;
  assign signal = obeys && opcode == SIGNAL;
  assign limit = obeys && opcode == LIMIT;
  assign queue = obeys && opcode == QUEUE;
  assign store_step = record_ends && verdict == DONE && opcode == LOAD;
  assign store_entry = record_ends && verdict == DONE && opcode == QUEUE;

  always_ff @(posedge clk) begin
    if (head_ends) begin
      verdict <= verdict_on_head;
      address <= number[9:0];
    end
    if (record_ends) begin
      address <= address + 1'b1;
      if (verdict == DONE && !is_sound) verdict <= MALFORMED;
    end
    if (ends) outcome <= is_intact ? verdict : DAMAGED;

    if (obeys && opcode == LOAD) loaded <= number[10:0] + 11'(count);
    if (queue) queued <= queued + 16'(count);
    if (start) begin
      queued <= '0;
      run <= number;
      words <= new_words[12:0];
      converters <= new_converters[2:0];
      first_converter <= new_first_converter[2:0];
      trigger_edge <= new_trigger_edge[1:0];
      phases <= record[32+:2*CONVERTERS];
    end
  end

  wire unused = &{1'b0, record};
endmodule
