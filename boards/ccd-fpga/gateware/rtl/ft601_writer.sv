// Writes blocks to an FT601 in 245 mode.
//
// TXE_N promises room for one word only. So the writer counts the words that were taken, stops as
// soon as TXE_N rises, and later goes on from that count.
module ft601_writer (
    input logic clk,

    input  logic         has_block,
    output logic [  7:0] place,
    input  logic [127:0] read_cell,
    output logic         drop_block = 1'b0,

    input logic txe_n,
    (* syn_useioff *) output logic wr_n = 1'b1,
    (* syn_useioff *) output logic [31:0] data = '0
);
  localparam logic [1:0] WAITING = 0, SENDING = 1, PAUSING = 2;
  localparam logic [10:0] WORDS = 1024, WORDS_BEFORE_LAST_CELL = 1020;

  (* syn_useioff *) logic was_full = 1'b1;

  logic [1:0] state = WAITING;
  logic [2:0] pause = '0;
  logic [9:0] next_word = '0;
  logic [10:0] taken = '0;
  logic ends_in_padding = 1'b0;

  // A word is in the memory, then in `read_cell`, then in `word`, and then on the bus.
  logic in_memory = 1'b0, in_cell = 1'b0, in_word = 1'b0, on_bus = 1'b0;
  logic [1:0] memory_quarter = '0, cell_quarter = '0;
  logic memory_is_last = 1'b0, cell_is_last = 1'b0;
  logic [31:0] word = '0;

  // Leaving it out makes a short packet, which hands the host what it has received so far.
  wire is_left_out = cell_is_last && read_cell[15:14] == 2'b10;
  wire is_sent = taken == (ends_in_padding ? WORDS_BEFORE_LAST_CELL : WORDS);

  assign place = next_word[9:2];

  always_ff @(posedge clk) begin
    was_full <= txe_n;

    {memory_quarter, memory_is_last} <= {next_word[1:0], &place};
    {cell_quarter, cell_is_last} <= {memory_quarter, memory_is_last};
    word <= read_cell[32*cell_quarter+:32];
    {on_bus, in_word, in_cell, in_memory} <=
        was_full ? '0 : {in_word, in_cell && !is_left_out, in_memory, state == SENDING};
    if (on_bus && !was_full) taken <= taken + 1'b1;
    if (in_cell && is_left_out) ends_in_padding <= 1'b1;

    drop_block <= 1'b0;
    case (state)
      WAITING: begin
        next_word <= taken[9:0];
        if (has_block && !was_full) state <= SENDING;
      end
      SENDING: begin
        next_word <= next_word + 1'b1;
        if (was_full || &next_word) state <= PAUSING;
      end
      default: begin
        pause <= pause + 1'b1;
        // By now the last word has been counted.
        if (pause == 6 && is_sent) {drop_block, taken, ends_in_padding} <= {1'b1, 11'b0, 1'b0};
        if (pause == 7) state <= WAITING;
      end
    endcase
  end

  // The FT601 needs its inputs held for almost half a period.
  always_ff @(negedge clk) begin
    wr_n <= !in_word || was_full;
    data <= word;
  end
endmodule
