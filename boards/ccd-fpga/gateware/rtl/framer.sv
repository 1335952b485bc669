// Turns each captured or reported burst into a header, samples and a trailer, and pads between them.
module framer (
    input logic clk,
    input logic start,
    input logic running,

    input logic [15:0] run,
    input logic [12:0] words,
    input logic [ 2:0] converters,
    input logic [14:0] faults,

    // A burst that is captured or reported begins.
    input logic        is_asked,
    input logic        captures,
    input logic [15:0] entry,
    input logic        waited,
    input logic [63:0] now,
    input logic        burst_is_over,

    input logic [111:0] samples,
    input logic         any_valid,
    input logic         all_valid,
    input logic         h1_moved,

    input  logic [13:0] free_cells,
    output logic        has_room_for_line,
    output logic        has_room_for_report,
    output logic        is_idle,

    output logic         has_cell = 1'b0,
    output logic         is_header = 1'b0,
    output logic         is_trailer = 1'b0,
    output logic [127:0] plain_cell = '0,

    output logic out_of_step,
    output logic wrong_length,
    output logic lacks_h1,
    output logic overflows
);
  localparam logic [1:0] BETWEEN = 0, SAMPLES = 1, REMAINDER = 2, TRAILER = 3;
  // Room for the end of the line before, which may still be coming, and for a header and trailer.
  localparam logic [13:0] SPARE_CELLS = 64;
  // `free_cells` does not count those that are on their way to the FIFO.
  localparam logic [13:0] CELLS_UNDER_WAY = 4;
  localparam logic [13:0] TICKS_BEFORE_PADDING = 8192;

  // The burst whose header is still to come.
  logic is_due = 1'b0, is_overdue = 1'b0, due_captures = 1'b0, due_waited = 1'b0;
  logic [15:0] due_entry = '0;
  logic [63:0] due_time = '0;

  logic [ 1:0] part = BETWEEN;
  logic [31:0] line_number = '0;
  logic [12:0] words_left = '0;
  logic line_captures = 1'b0, line_waited = 1'b0, saw_h1 = 1'b0;
  logic [63:0] line_time = '0;

  // The samples are a tick late, so that the header can go out as PBLK rises.
  logic [111:0] late_samples = '0;
  logic any_was_valid = 1'b0, all_were_valid = 1'b0;

  logic [13:0] line_cells = '0;
  logic [7:0] place_in_block = '0;
  logic needs_padding = 1'b0;
  logic [13:0] unpadded_ticks = '0;

  logic has_samples;
  logic [127:0] sample_cell;
  packer packer (
      .clk,
      .takes(part == SAMPLES),
      .count(converters),
      .samples(late_samples),
      .has_cell(has_samples),
      .packed_cell(sample_cell)
  );

  // A line that never came is sent all the same, with a fault, so that the host does not wait.
  wire opens = part == BETWEEN && is_due
      && (!due_captures || any_valid && !any_was_valid || is_overdue && running);
  wire closes = part == TRAILER;
  wire is_full = free_cells <= CELLS_UNDER_WAY;
  wire pads = part == BETWEEN && !opens && !is_full && unpadded_ticks == TICKS_BEFORE_PADDING;
  wire has_content = opens || has_samples || closes;
  wire sends = has_content && !is_full || pads;

  wire [15:0] header_words = due_captures ? 16'(words) : '0;
  wire [127:0] header = {16'b0, due_entry, 16'(converters), header_words, line_number, run, 16'hCCD1};
  wire [127:0] trailer = {32'b0, line_time, line_waited, faults, 16'hCCD2};

  assign has_room_for_line = !is_due && free_cells >= line_cells + SPARE_CELLS;
  assign has_room_for_report = !is_due && free_cells >= SPARE_CELLS;
  assign is_idle = !is_due && part == BETWEEN;

  assign out_of_step = (part == SAMPLES || part == REMAINDER) && any_was_valid != all_were_valid;
  assign wrong_length = part == SAMPLES && !any_was_valid || part == REMAINDER && all_were_valid;
  assign lacks_h1 = part == REMAINDER && !saw_h1;
  assign overflows = has_content && is_full;

  always_ff @(posedge clk) begin
    late_samples <= samples;
    any_was_valid <= any_valid;
    all_were_valid <= all_valid;
    line_cells <= 14'((17'(words) * 17'(converters)) >> 3);

    is_overdue <= is_due && (is_overdue || burst_is_over);
    if (opens || is_overdue && !running) is_due <= 1'b0;
    if (is_asked) begin
      {is_due, is_overdue} <= 2'b10;
      {due_captures, due_waited, due_entry, due_time} <= {captures, waited, entry, now};
    end

    saw_h1 <= h1_moved || saw_h1;
    case (part)
      BETWEEN:
      if (opens) begin
        part <= due_captures ? SAMPLES : TRAILER;
        words_left <= words;
        line_number <= line_number + 1;
        {line_captures, line_waited, line_time} <= {due_captures, due_waited, due_time};
        saw_h1 <= h1_moved;
      end
      SAMPLES: begin
        words_left <= words_left - 1'b1;
        if (words_left == 1) part <= REMAINDER;
      end
      REMAINDER: part <= TRAILER;
      TRAILER:   part <= BETWEEN;
    endcase
    if (start) line_number <= '0;

    has_cell <= sends;
    is_header <= opens;
    is_trailer <= closes;
    plain_cell <= opens ? header : closes ? trailer : pads ? {8{16'h8000}} : sample_cell;
    if (sends) place_in_block <= place_in_block + 1'b1;

    // Reports do not put the padding off: it would take many to fill the host's transfer.
    if (closes) needs_padding <= 1'b1;
    if (closes && line_captures) unpadded_ticks <= '0;
    else if (pads && &place_in_block) {needs_padding, unpadded_ticks} <= '0;
    else if (needs_padding && unpadded_ticks != TICKS_BEFORE_PADDING) unpadded_ticks <= unpadded_ticks + 1'b1;
  end
endmodule
