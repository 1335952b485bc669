// Samples pins at both edges of the clock. `rising` is half a tick older than `falling`.
module ddr_input #(
    parameter int WIDTH = 1
) (
    input  logic             clk,
    input  logic [WIDTH-1:0] pins,
    output logic [WIDTH-1:0] rising,
    output logic [WIDTH-1:0] falling
);
`ifdef ECP5
  for (genvar i = 0; i < WIDTH; i++) begin : pad
    IDDRX1F register (.SCLK(clk), .RST(1'b0), .D(pins[i]), .Q0(rising[i]), .Q1(falling[i]));
  end
`else
  logic [WIDTH-1:0] at_rise, at_fall;

  always_ff @(negedge clk) at_fall <= pins;
  always_ff @(posedge clk) begin
    at_rise <= pins;
    rising  <= at_rise;
    falling <= at_fall;
  end
`endif
endmodule
