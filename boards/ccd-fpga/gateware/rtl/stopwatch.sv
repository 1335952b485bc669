// Counts the ticks since `restart`, up to TICKS.
module stopwatch #(
    parameter int TICKS = 32,
    parameter bit STARTS_EXPIRED = 1'b1
) (
    input  logic       clk,
    input  logic       restart,
    output logic [8:0] ticks = STARTS_EXPIRED ? 9'(TICKS) : '0,
    output logic       expired
);
  assign expired = ticks == 9'(TICKS);

  always_ff @(posedge clk) ticks <= restart ? '0 : ticks + 9'(!expired);
endmodule
