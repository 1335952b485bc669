// Passes cells on a tick later, and puts each line's CRC-32 into its trailer.
module line_crc (
    input logic clk,

    input logic         has_cell,
    input logic         is_header,
    input logic         is_trailer,
    input logic [127:0] plain_cell,

    output logic         has_sealed_cell = 1'b0,
    output logic [127:0] sealed_cell
);
  // Which bits of a cell flip one bit of the CRC. As a parity of those, it is a shallow tree.
  function automatic logic [127:0] taps(input logic [4:0] crc_bit);
    logic [31:0] effect;
    effect = 32'hEDB8_8320;
    for (int i = 127; i >= 0; i--) begin
      taps[i] = effect[crc_bit];
      effect  = effect >> 1 ^ (effect[0] ? 32'hEDB8_8320 : 32'h0);
    end
  endfunction

  logic [31:0] crc = '0;
  logic [127:0] last_cell = '0;
  logic was_trailer = 1'b0;

  wire [127:0] message = {plain_cell[127:32], plain_cell[31:0] ^ (is_header ? '1 : crc)};

  for (genvar i = 0; i < 32; i++) begin : parity
    localparam logic [127:0] TAPS = taps(5'(i));
    always_ff @(posedge clk) if (has_cell) crc[i] <= ^(message & TAPS);
  end

  always_ff @(posedge clk) begin
    has_sealed_cell <= has_cell;
    last_cell <= plain_cell;
    was_trailer <= is_trailer;
  end

  assign sealed_cell = was_trailer ? {~crc, last_cell[95:0]} : last_cell;
endmodule
