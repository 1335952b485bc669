// Keeps one trigger, from the pin or from a command, until an entry takes it.
module signals (
    input logic clk,
    input logic start,

    input logic        trigger,
    input logic [ 1:0] trigger_edge,
    input logic        listens,
    input logic        is_commanded,
    // The wait that the command is for, counted from 0.
    input logic [15:0] number,
    input logic        is_taken,

    output logic        misses_edge,
    output logic        is_kept = 1'b0,
    output logic [15:0] taken = '0,
    output logic [15:0] missed = '0
);
  localparam logic [1:0] RISING = 1, FALLING = 2;

  logic [2:0] seen = '0;

  wire fires = seen[2] != seen[1] && trigger_edge == (seen[1] ? RISING : FALLING);
  wire keeps = fires && listens && !is_kept;
  // The pin may have ended that wait while the command was on its way.
  wire obeys = is_commanded && number == taken;
  assign misses_edge = fires && !keeps;

  always_ff @(posedge clk) begin
    seen <= {seen[1:0], trigger};
    is_kept <= !start && !is_taken && (keeps || obeys || is_kept);
    taken <= start ? '0 : taken + 16'(is_taken);
    missed <= start ? '0 : missed + 16'(misses_edge);
  end
endmodule
