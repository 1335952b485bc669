// Samples every converter, and compares the PBLKs of those that are used.
module capture #(
    parameter int CONVERTERS = 7
) (
    input logic                    clk,
    input logic [             2:0] first_converter,
    input logic [             2:0] converters,
    input logic [2*CONVERTERS-1:0] phases,

    input logic [14*CONVERTERS-1:0] afe_data,
    input logic [   CONVERTERS-1:0] afe_valid,

    output logic [111:0] samples,
    output logic         any_valid,
    output logic         all_valid
);
  logic [CONVERTERS-1:0] is_used, valid;
  logic [111:0] all_samples;

  for (genvar i = 0; i < 7; i++) begin : converter
    if (i < CONVERTERS) begin : fitted
      assign is_used[i] = 3'(i) - first_converter < converters;
      assign all_samples[16*i+14+:2] = '0;
      sampler sampler (
          .clk,
          .phase(phases[2*i+:2]),
          .is_used(is_used[i]),
          .data_pins(afe_data[14*i+:14]),
          .valid_pin(afe_valid[i]),
          .data(all_samples[16*i+:14]),
          .valid(valid[i])
      );
    end else begin : absent
      assign all_samples[16*i+:16] = '0;
    end
  end

  assign samples = all_samples >> {first_converter, 4'b0};
  assign any_valid = valid != 0;
  assign all_valid = valid == is_used;
endmodule
