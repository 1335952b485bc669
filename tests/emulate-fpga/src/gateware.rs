//! The Verilated gateware, loaded at run time so that nothing links to it.

use libloading::Library;
use std::error::Error;
use std::ffi::c_void;

/// The ports of `ccd_top`, laid out as in `shim.cpp`.
#[repr(C)]
#[derive(Default)]
pub(crate) struct Pins {
    pub(crate) afe_data: u128,
    pub(crate) levels: u64,
    pub(crate) ft_data: u32,
    pub(crate) clk: bool,
    pub(crate) spi_sck: bool,
    pub(crate) spi_cs_n: bool,
    pub(crate) spi_mosi: bool,
    pub(crate) afe_valid: u8,
    pub(crate) afe_h1: bool,
    pub(crate) trigger: bool,
    pub(crate) ft_clk: bool,
    pub(crate) ft_txe_n: bool,
    pub(crate) spi_miso: bool,
    pub(crate) ft_wr_n: bool,
}

type Model = *mut c_void;

pub(crate) struct Gateware {
    pub(crate) pins: Pins,
    model: Model,
    step: unsafe extern "C" fn(Model, *mut Pins),
    delete: unsafe extern "C" fn(Model),
}

// SAFETY: the model has a context of its own, and is reached only through `&mut self`.
unsafe impl Send for Gateware {}

impl Gateware {
    /// As just configured, with its inputs at `pins`.
    pub(crate) fn new(converters: usize, pins: Pins) -> Result<Self, Box<dyn Error>> {
        let path = crate::verilator::library(converters)?;
        // SAFETY: the library was built from `shim.cpp`, whose signatures these are. It is never
        // unloaded, so the functions stay.
        let mut gateware = unsafe {
            let library = Box::leak(Box::new(Library::new(path)?));
            let new = library.get::<unsafe extern "C" fn(*const Pins) -> Model>(b"gateware_new")?;
            Self {
                step: *library.get(b"gateware_step")?,
                delete: *library.get(b"gateware_delete")?,
                model: new(&pins),
                pins,
            }
        };
        gateware.step();
        Ok(gateware)
    }

    /// Lets the outputs follow the inputs.
    pub(crate) fn step(&mut self) {
        // SAFETY: the model lives until `drop`, and gives a one-bit output only as 0 or 1.
        unsafe { (self.step)(self.model, &mut self.pins) }
    }
}

impl Drop for Gateware {
    fn drop(&mut self) {
        // SAFETY: nothing uses the model after this.
        unsafe { (self.delete)(self.model) }
    }
}
