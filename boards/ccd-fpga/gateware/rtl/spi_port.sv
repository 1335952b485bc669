// An SPI target in mode 0, sampled by the pixel clock.
module spi_port (
    input logic clk,

    input  logic sck,
    input  logic cs_n,
    input  logic mosi,
    output logic miso,

    output logic       selected,
    // A byte ends in this tick. The next one to go out is taken from `reply` at the same time.
    output logic       byte_ends,
    output logic [7:0] received,
    input  logic [7:0] reply
);
  logic [2:0] sck_seen = '0;
  logic [1:0] cs_n_seen = '1;
  logic [1:0] mosi_seen = '0;
  logic [2:0] bits = '0;
  logic [6:0] incoming = '0;
  logic [7:0] outgoing = '0;

  wire sck_rose = sck_seen[1] && !sck_seen[2];

  assign selected = !cs_n_seen[1];
  assign byte_ends = selected && sck_rose && bits == 7;
  assign received = {incoming, mosi_seen[1]};
  assign miso = outgoing[7];

  always_ff @(posedge clk) begin
    sck_seen  <= {sck_seen[1:0], sck};
    cs_n_seen <= {cs_n_seen[0], cs_n};
    mosi_seen <= {mosi_seen[0], mosi};
    if (!selected) begin
      bits <= '0;
      outgoing <= '0;
    end else if (sck_rose) begin
      bits <= bits + 1'b1;
      incoming <= received[6:0];
      // Waiting for SCK to fall would leave the bit too little time to get out.
      outgoing <= byte_ends ? reply : outgoing << 1;
    end
  end
endmodule
