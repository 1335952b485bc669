// The C face of the Verilated gateware. gateware.rs is its other side.

#include <cstdint>
#include <cstring>

#include "Vccd_top.h"
#include "verilated.h"

// The model's own step. Its eval() adds bookkeeping for threads, which costs as much again.
void Vccd_top___024root___eval(Vccd_top___024root* root);

struct Pins {
    uint32_t afe_data[4];
    uint64_t levels;
    uint32_t ft_data;
    uint8_t clk, spi_sck, spi_cs_n, spi_mosi, afe_valid, afe_h1, trigger, ft_clk, ft_txe_n;
    uint8_t spi_miso, ft_wr_n;
};

struct Model {
    struct OneThread : VerilatedContext {
        OneThread() { threads(1); }
    } context;
    Vccd_top top{&context};
};

static inline void drive(Vccd_top& top, const Pins& pins) {
    std::memcpy(&top.afe_data, pins.afe_data, sizeof top.afe_data);
    top.clk = pins.clk;
    top.spi_sck = pins.spi_sck;
    top.spi_cs_n = pins.spi_cs_n;
    top.spi_mosi = pins.spi_mosi;
    top.afe_valid = pins.afe_valid;
    top.afe_h1 = pins.afe_h1;
    top.trigger = pins.trigger;
    top.ft_clk = pins.ft_clk;
    top.ft_txe_n = pins.ft_txe_n;
}

extern "C" Model* gateware_new(const Pins* pins) {
    Model* model = new Model;
    drive(model->top, *pins);
    model->top.eval();
    return model;
}

extern "C" void gateware_step(Model* model, Pins* pins) {
    Vccd_top& top = model->top;
    drive(top, *pins);
    Vccd_top___024root___eval(top.rootp);
    pins->levels = top.levels;
    pins->ft_data = top.ft_data;
    pins->spi_miso = top.spi_miso;
    pins->ft_wr_n = top.ft_wr_n;
}

extern "C" void gateware_delete(Model* model) { delete model; }
