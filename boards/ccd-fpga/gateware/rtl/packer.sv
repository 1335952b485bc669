// Packs from one to seven samples a tick into cells of eight.
module packer (
    input logic clk,

    // While this is low, it gives up what it holds.
    input logic         takes,
    input logic [  2:0] count,
    // Those beyond the count must be 0.
    input logic [111:0] samples,

    output logic         has_cell,
    output logic [127:0] packed_cell
);
  logic [111:0] held = '0;
  logic [  2:0] held_count = '0;

  wire  [223:0] joined = 224'(samples) << {held_count, 4'b0} | 224'(held);
  wire  [  3:0] total = 4'(held_count) + 4'(count);

  assign has_cell = takes ? total[3] : held_count != 0;
  assign packed_cell = takes ? joined[127:0] : 128'(held);

  always_ff @(posedge clk) begin
    held <= !takes ? '0 : total[3] ? 112'(joined[223:128]) : joined[111:0];
    held_count <= takes ? total[2:0] : '0;
  end
endmodule
