// Takes one converter's word and PBLK at the chosen phase.
module sampler (
    input logic       clk,
    // Each step samples half a tick earlier.
    input logic [1:0] phase,
    input logic       is_used,

    input logic [13:0] data_pins,
    input logic        valid_pin,

    // Both are 0 for a converter that is not used.
    output logic [13:0] data = '0,
    output logic        valid = 1'b0
);
  logic [14:0] rising, falling;
  logic [14:0] rising_before = '0, falling_before = '0;

  ddr_input #(15) pads (.clk, .pins({valid_pin, data_pins}), .rising, .falling);

  always_ff @(posedge clk) begin
    rising_before  <= rising;
    falling_before <= falling;
    if (!is_used) {valid, data} <= '0;
    else if (phase[1]) {valid, data} <= phase[0] ? rising_before : falling_before;
    else {valid, data} <= phase[0] ? rising : falling;
  end
endmodule
