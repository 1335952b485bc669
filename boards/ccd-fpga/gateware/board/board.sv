// The gateware on an ECP5: its pins by name, and the FT601's clock through a PLL.
module board #(
    parameter int CONVERTERS = 7,
    // The most ticks of SUB and of a third level that any host can have. At 40 MHz these are the
    // KAI-2020's 10 us and 15 us. Lower them for a slower oscillator.
    parameter int LONGEST_SUB = 400,
    parameter int LONGEST_THIRD = 600,
    // Delays the FT601's side by 48ths of its clock's period.
    parameter int USB_PHASE = 0
) (
    input logic clk,

    input  logic spi_sck,
    input  logic spi_cs_n,
    input  logic spi_mosi,
    output logic spi_miso,

    input logic trigger,
    output logic v1, v2, v3, v4, v1t, v2t, v3t, v4t, v1_3rd, v2_3rd, sub, fd,
    output logic tg1c, tg2c, tg2l, logr, logg, logb, logl,
    output logic split, reverse, shutter, flood, strobe, hd, vd,

    input logic [14*CONVERTERS-1:0] afe_data,
    input logic [   CONVERTERS-1:0] afe_valid,
    input logic                     afe_h1,

    input  logic        ft_clk,
    input  logic        ft_txe_n,
    output logic        ft_wr_n,
    output logic [31:0] ft_data
);
  logic [33:0] levels;
  logic feedback, usb_clk;

  // The AD9979 makes the clocks that are left out here.
  assign {v2_3rd, v1_3rd, v4t, v3t, v2t, v1t, v4, v3, v2, v1} = levels[9:0];
  assign split = levels[14];
  assign {flood, shutter, logl, logb, logg, logr, tg2l, tg2c, tg1c, fd, sub} = levels[26:16];
  assign {reverse, strobe, vd, hd} = levels[33:30];

  // Feeding back through the clock tree takes that tree's delay out of the timing at the pads.
  EHXPLLL #(
      .CLKI_DIV(1),
      .CLKFB_DIV(1),
      .FEEDBK_PATH("CLKOP"),
      .CLKOP_ENABLE("ENABLED"),
      .CLKOP_DIV(6),
      .CLKOP_CPHASE(5),
      .CLKOS_ENABLE("ENABLED"),
      .CLKOS_DIV(6),
      .CLKOS_CPHASE(5 + USB_PHASE / 8),
      .CLKOS_FPHASE(USB_PHASE % 8)
  ) pll (
      .CLKI(ft_clk),
      .CLKFB(feedback),
      .CLKOP(feedback),
      .CLKOS(usb_clk),
      .RST(1'b0),
      .STDBY(1'b0)
  );

  ccd_top #(CONVERTERS, LONGEST_SUB, LONGEST_THIRD) ccd_top (.*, .ft_clk(usb_clk));
endmodule
