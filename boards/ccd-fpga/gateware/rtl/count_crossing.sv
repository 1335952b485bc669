// Carries a count to another clock. In Gray code, a step that is caught halfway is merely late.
module count_crossing #(
    parameter int WIDTH = 6
) (
    input  logic             from_clk,
    input  logic [WIDTH-1:0] count,
    input  logic             to_clk,
    output logic [WIDTH-1:0] seen = '0
);
  logic [WIDTH-1:0] gray = '0, unsettled = '0, settled = '0;

  always_ff @(posedge from_clk) gray <= count ^ count >> 1;

  always_ff @(posedge to_clk) begin
    unsettled <= gray;
    settled   <= unsettled;
    for (int i = 0; i < WIDTH; i++) seen[i] <= ^(settled >> i);
  end
endmodule
