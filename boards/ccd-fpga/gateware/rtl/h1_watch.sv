// Tells whether H1 is running. It has the pixel clock's own rate, so sampling it would show nothing.
module h1_watch (
    input  logic clk,
    input  logic h1,
    output logic moved
);
  logic halved = 1'b0;
  logic [2:0] seen = '0;

  always_ff @(posedge h1) halved <= !halved;
  always_ff @(posedge clk) seen <= {seen[1:0], halved};

  assign moved = seen[2] != seen[1];
endmodule
