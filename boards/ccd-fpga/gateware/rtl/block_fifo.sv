// 32 blocks of 256 cells. It is written a cell at a time, and read a whole block at a time.
module block_fifo (
    input  logic         clk,
    input  logic         has_cell,
    input  logic [127:0] new_cell,
    output logic [ 13:0] free_cells,

    input  logic         read_clk,
    output logic         has_block,
    // A cell of the oldest block, which comes two periods later.
    input  logic [  7:0] place,
    output logic [127:0] read_cell,
    input  logic         drop_block
);
  logic [127:0] cells[8192];
  logic [127:0] from_memory;

  // Each count has a bit more than its address, to tell full from empty.
  logic [13:0] cells_written = '0;
  logic [5:0] blocks_read = '0;
  logic [5:0] blocks_seen_written, blocks_seen_read;

  count_crossing to_reader (.from_clk(clk), .count(cells_written[13:8]), .to_clk(read_clk), .seen(blocks_seen_written));
  count_crossing to_writer (.from_clk(read_clk), .count(blocks_read), .to_clk(clk), .seen(blocks_seen_read));

  assign free_cells = 14'd8192 - (cells_written - {blocks_seen_read, 8'b0});
  assign has_block  = blocks_seen_written != blocks_read;

  always_ff @(posedge clk)
    if (has_cell) begin
      cells[cells_written[12:0]] <= new_cell;
      cells_written <= cells_written + 1'b1;
    end

  always_ff @(posedge read_clk) begin
    from_memory <= cells[{blocks_read[4:0], place}];
    read_cell   <= from_memory;
    if (drop_block) blocks_read <= blocks_read + 1'b1;
  end
endmodule
