// Cuts an SPI transaction into its head and records, checks its CRC, and sends the status back.
module transaction #(
    parameter int STATUS_BYTES = 40
) (
    input logic clk,

    input  logic       selected,
    input  logic       byte_ends,
    input  logic [7:0] received,
    output logic [7:0] reply,

    // Each of the three pulses comes once what it announces is steady.
    output logic        head_ends = 1'b0,
    output logic [ 7:0] opcode = '0,
    output logic [ 7:0] count = '0,
    output logic [15:0] number = '0,

    output logic        record_ends = 1'b0,
    output logic [95:0] record = '0,

    output logic ends = 1'b0,
    output logic is_intact,

    input logic [8*STATUS_BYTES-1:0] status
);
  localparam logic [2:0] HEAD = 0, RECORDS = 1, CHECK = 2, STATUS = 3, STATUS_CRC = 4, OVER = 5;
  // What a CRC register holds after a message and its own CRC.
  localparam logic [31:0] RESIDUE = 32'hDEBB_20E3;

  logic [2:0] part = HEAD;
  logic [5:0] place = '0;
  logic [7:0] records_left = '0;
  logic [31:0] crc = '1;
  logic [8*STATUS_BYTES-1:0] unsent = '0;

  function automatic logic [31:0] crc_after(input logic [31:0] start, input logic [7:0] data);
    crc_after = start ^ 32'(data);
    for (int i = 0; i < 8; i++) crc_after = crc_after >> 1 ^ (crc_after[0] ? 32'hEDB8_8320 : '0);
  endfunction

  wire [5:0] last_place = part == RECORDS ? 11 : part == STATUS ? 6'(STATUS_BYTES - 1) : 3;
  wire part_ends = place == last_place;

  assign is_intact = crc == RESIDUE;
  assign reply = part == STATUS ? unsent[7:0] : part == STATUS_CRC ? ~crc[7:0] : '0;

  always_ff @(posedge clk) begin
    head_ends <= byte_ends && part_ends && part == HEAD;
    record_ends <= byte_ends && part_ends && part == RECORDS;
    ends <= byte_ends && part_ends && part == CHECK;

    if (!selected) begin
      part  <= HEAD;
      place <= '0;
      crc   <= '1;
    end else if (byte_ends) begin
      place <= part_ends ? '0 : place + 1'b1;
      crc   <= crc_after(crc, part == STATUS ? reply : received);
      case (part)
        HEAD: begin
          {number, count, opcode} <= {received, number, count};
          if (place == 1) records_left <= received;
          if (part_ends) part <= records_left == 0 ? CHECK : RECORDS;
        end
        RECORDS: begin
          record <= {received, record[95:8]};
          if (part_ends) records_left <= records_left - 1'b1;
          if (part_ends && records_left == 1) part <= CHECK;
        end
        CHECK: if (part_ends) part <= STATUS;
        STATUS: begin
          unsent <= unsent >> 8;
          if (part_ends) part <= STATUS_CRC;
        end
        default: begin
          crc <= crc >> 8;
          if (part_ends) part <= OVER;
        end
      endcase
    end else if (part == STATUS && place == 0) begin
      // This is the byte of rest, in which the command takes effect.
      unsent <= status;
      crc <= '1;
    end
  end
endmodule
