// The time that a high-voltage pulse has used. Each tick off earns one back.
module pulse_budget #(
    parameter int LONGEST = 0
) (
    input logic clk,
    input logic is_on,

    input logic        lower,
    input logic [15:0] new_limit,

    output logic [15:0] limit = 16'(LONGEST),
    output logic [15:0] used = '0,
    output logic        is_spent
);
  assign is_spent = used >= limit;

  always_ff @(posedge clk) begin
    if (lower && new_limit < limit) limit <= new_limit;
    if (is_on) used <= used + 1'b1;
    else if (used != 0) used <= used - 1'b1;
  end
endmodule
