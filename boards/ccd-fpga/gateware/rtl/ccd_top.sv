// A CCD's slow clocks and its pixel stream. docs/internals/gateware.md gives the ports and formats.
module ccd_top #(
    parameter int CONVERTERS = 7,
    parameter int LONGEST_SUB = 400,
    parameter int LONGEST_THIRD = 600
) (
    input logic clk,

    input  logic spi_sck,
    input  logic spi_cs_n,
    input  logic spi_mosi,
    output logic spi_miso,

    (* syn_useioff *) output logic [33:0] levels = 34'b11 << 30,
    input logic trigger,

    input logic [14*CONVERTERS-1:0] afe_data,
    input logic [   CONVERTERS-1:0] afe_valid,
    input logic                     afe_h1,

    input  logic        ft_clk,
    input  logic        ft_txe_n,
    output logic        ft_wr_n,
    output logic [31:0] ft_data
);
  localparam logic [7:0] VERSION = 1;

  // Commands.

  logic selected, byte_ends, head_ends, record_ends, ends, is_intact;
  logic [7:0] received, reply, opcode, count;
  logic [15:0] number;
  logic [95:0] record;
  logic [319:0] status;

  logic heard, start, park, signal, limit, queue, store_step, store_entry, parked;
  logic running = 1'b0, is_paused = 1'b0;
  logic [2:0] outcome, first_converter, converters;
  logic [9:0] address;
  logic [10:0] loaded;
  logic [15:0] queued, next_entry, run;
  logic [12:0] words;
  logic [1:0] trigger_edge;
  logic [2*CONVERTERS-1:0] phases;

  spi_port spi_port (.*, .sck(spi_sck), .cs_n(spi_cs_n), .mosi(spi_mosi), .miso(spi_miso));
  transaction transaction (.*);
  commands #(CONVERTERS) commands (.*);

  // Clocks.

  logic has_signal, takes_signal, listens, has_room_for_line, has_room_for_report;
  logic offers, captures, reports, is_seamless, begins, is_free, playing, lacks_step, halt, drives;
  logic needs_every_edge, misses_edge, h1_moved, is_lonely, is_abandoned;
  logic [15:0] signals_taken, signals_missed;
  logic [9:0] first_step;
  logic [33:0] wanted, pins, rest;
  logic [47:0] limits;
  logic [2:0] tripped;

  signals signals (
      .*,
      .is_commanded(signal),
      .is_taken(takes_signal),
      .is_kept(has_signal),
      .taken(signals_taken),
      .missed(signals_missed)
  );
  burst_queue burst_queue (.*, .store(store_entry), .place(next_entry));
  player player (.*, .store(store_step), .is_offered(offers), .levels(wanted));
  h1_watch h1_watch (.clk, .h1(afe_h1), .moved(h1_moved));
  guard #(LONGEST_SUB, LONGEST_THIRD) guard (.*, .record(record[47:0]));

  // HD and VD must be steady as CLI rises.
  always_ff @(negedge clk) levels <= pins;

  // Pixels.

  logic any_valid, all_valid, framer_is_idle, has_cell, is_header, is_trailer, has_sealed_cell;
  logic out_of_step, wrong_length, lacks_h1, overflows, has_block, drop_block;
  logic [111:0] samples;
  logic [127:0] plain_cell, sealed_cell, read_cell;
  logic [13:0] free_cells;
  logic [7:0] place;
  logic [14:0] faults;
  logic [63:0] now = '0;

  capture #(CONVERTERS) capture (.*);
  framer framer (
      .*,
      .is_asked(begins && (captures || reports)),
      .entry(next_entry),
      .waited(!playing),
      .burst_is_over(is_free),
      .is_idle(framer_is_idle)
  );
  line_crc line_crc (.*);
  block_fifo block_fifo (.*, .has_cell(has_sealed_cell), .new_cell(sealed_cell), .read_clk(ft_clk));
  ft601_writer ft601_writer (.*, .clk(ft_clk), .txe_n(ft_txe_n), .wr_n(ft_wr_n), .data(ft_data));

  // The state of the whole.

  logic [6:0] noted = '0;
  logic lost_edge = 1'b0;
  logic [31:0] bursts = '0, bursts_at_signal = '0;

  wire is_late = begins && is_seamless && !playing;
  wire is_deserted = (is_lonely || is_paused) && running && (playing || pins != rest);

  assign halt = tripped != 0 || is_abandoned;
  assign parked = !running && !playing && !drives && framer_is_idle && pins == rest;
  assign faults = {4'b0, lost_edge, tripped, noted};
  assign status = {
    bursts_at_signal,
    now,
    bursts,
    limits,
    signals_missed,
    signals_taken,
    next_entry,
    queued,
    16'(loaded),
    run,
    16'(faults),
    {3'b0, is_paused, has_signal, playing, running, parked},
    8'(outcome),
    8'(CONVERTERS),
    VERSION
  };

  always_ff @(posedge clk) begin
    now <= now + 1;
    bursts <= start ? '0 : bursts + 32'(begins);
    if (start) bursts_at_signal <= '0;
    else if (takes_signal) bursts_at_signal <= bursts + 32'(begins);
    noted <= start ? '0 : noted | {is_deserted, lacks_step, overflows, lacks_h1, wrong_length, out_of_step, is_late};
    lost_edge <= !start && (lost_edge || misses_edge && needs_every_edge);
    // The next to speak may be a new controller that has lowered the rails, so a question is not enough.
    is_paused <= running && !queue && (is_paused || is_lonely);
    running <= start || running && !park && !lacks_step && !is_deserted && tripped == 0;
  end
endmodule
