//! The few calls of Unicorn 2 that are needed, loaded at run time so that nothing links to it.

use libloading::Library;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ops::Range;
use std::ptr;

const LIBRARY: &str = if cfg!(target_os = "macos") {
    "libunicorn.2.dylib"
} else {
    "libunicorn.so.2"
};
const ARCH_ARM: c_int = 1;
const MODE_THUMB: c_int = 1 << 4;
const SET_CPU_MODEL: c_int = 0x4400_0007;
const CORTEX_M4: c_int = 9;
const HOOK_BLOCK: c_int = 1 << 3;
const READ_WRITE_EXECUTE: u32 = 7;

type Handle = *mut c_void;

#[derive(Clone, Copy)]
pub(crate) enum Register {
    Lr = 10,
    Sp = 12,
    R2 = 68,
    Xpsr = 120,
}

/// Everything around the processor core.
pub(crate) trait Bus {
    /// Announces a basic block of `bytes`. If it returns `false`, the core stops before the block.
    fn enter(&mut self, address: u32, bytes: u32) -> bool;
    fn read(&mut self, address: u32) -> u32;
    fn write(&mut self, address: u32, value: u32);
}

/// What a callback is given.
struct Context<B> {
    bus: *mut B,
    base: u32,
    stop: unsafe extern "C" fn(Handle) -> c_int,
}

/// A Cortex-M4 core and its bus.
pub(crate) struct Core<B> {
    library: Library,
    handle: Handle,
    bus: *mut B,
    contexts: Vec<*mut Context<B>>,
}

/// Calls a function of the library with the given C signature, and checks its error code.
macro_rules! call {
    ($core:expr, $name:ident: fn($($signature:tt)*), $($argument:expr),*) => {{
        // SAFETY: each signature is that of unicorn.h, and each pointer outlives its use.
        let code = unsafe {
            $core.function::<unsafe extern "C" fn($($signature)*) -> c_int>(stringify!($name))($($argument),*)
        };
        $core.outcome(code).map_err(|error| format!("{}: {error}", stringify!($name)))
    }};
}

impl<B: Bus> Core<B> {
    pub(crate) fn new(bus: B, peripherals: &[Range<u32>]) -> Result<Self, String> {
        // SAFETY: loading Unicorn runs nothing that has preconditions.
        let library = unsafe { Library::new(LIBRARY) }
            .map_err(|error| format!("{error}; install Unicorn 2 (Debian: libunicorn2)"))?;
        let bus = Box::into_raw(Box::new(bus));
        let mut core = Self {
            library,
            handle: ptr::null_mut(),
            bus,
            contexts: Vec::new(),
        };
        call!(core, uc_open: fn(c_int, c_int, *mut Handle), ARCH_ARM, MODE_THUMB, &raw mut core.handle)?;
        call!(core, uc_ctl: fn(Handle, c_int, ...), core.handle, SET_CPU_MODEL, CORTEX_M4)?;

        let (mut hook, context) = (0usize, core.context(0));
        call!(core, uc_hook_add: fn(Handle, *mut usize, c_int, Handle, Handle, u64, u64, ...),
            core.handle, &raw mut hook, HOOK_BLOCK, on_block::<B> as Handle, context, 1, 0)?;
        for range in peripherals {
            let context = core.context(range.start);
            call!(core, uc_mmio_map: fn(Handle, u64, usize, Handle, Handle, Handle, Handle),
                core.handle, range.start.into(), range.len(),
                on_read::<B> as Handle, context, on_write::<B> as Handle, context)?;
        }
        Ok(core)
    }

    /// # Safety
    ///
    /// `memory` must stay valid for as long as the core runs.
    pub(crate) unsafe fn map(&mut self, address: u32, memory: *mut [u8]) -> Result<(), String> {
        call!(self, uc_mem_map_ptr: fn(Handle, u64, usize, u32, *mut u8),
            self.handle, address.into(), memory.len(), READ_WRITE_EXECUTE, memory.cast())
    }

    pub(crate) fn set(&mut self, register: Register, value: u32) -> Result<(), String> {
        call!(self, uc_reg_write: fn(Handle, c_int, *const u32), self.handle, register as c_int, &value)
    }

    /// Runs from `address` until the bus says stop.
    pub(crate) fn run(&mut self, address: u32) -> Result<(), String> {
        call!(self, uc_emu_start: fn(Handle, u64, u64, u64, usize), self.handle, (address | 1).into(), 0, 0, 0)
    }

    pub(crate) fn bus(&mut self) -> &mut B {
        // SAFETY: the callbacks use it only within `run`, which borrows `self` too.
        unsafe { &mut *self.bus }
    }

    fn context(&mut self, base: u32) -> Handle {
        // SAFETY: the field has the function's signature.
        let stop = unsafe { self.function("uc_emu_stop") };
        let context = Box::into_raw(Box::new(Context {
            bus: self.bus,
            base,
            stop,
        }));
        self.contexts.push(context);
        context.cast()
    }
}

impl<B> Core<B> {
    /// # Safety
    ///
    /// `F` must be the type of the function, and it must not be called once `self` is gone.
    unsafe fn function<F: Copy>(&self, name: &str) -> F {
        *unsafe { self.library.get::<F>(name.as_bytes()) }.expect("Unicorn 2 has this function")
    }

    fn outcome(&self, code: c_int) -> Result<(), String> {
        if code == 0 {
            return Ok(());
        }
        // SAFETY: it returns a static string for any code.
        let text = unsafe {
            CStr::from_ptr(self
                .function::<unsafe extern "C" fn(c_int) -> *const c_char>(
                    "uc_strerror",
                )(code))
        };
        Err(text.to_string_lossy().into_owned())
    }
}

impl<B> Drop for Core<B> {
    fn drop(&mut self) {
        if !self.handle.is_null() {
            let _ = call!(self, uc_close: fn(Handle), self.handle);
        }
        // SAFETY: these came from boxes, and no callback can follow.
        unsafe {
            self.contexts
                .drain(..)
                .for_each(|context| drop(Box::from_raw(context)));
            drop(Box::from_raw(self.bus));
        }
    }
}

unsafe extern "C" fn on_block<B: Bus>(
    handle: Handle,
    address: u64,
    bytes: u32,
    context: &Context<B>,
) {
    // SAFETY: see `Core::bus`.
    unsafe {
        if !(*context.bus).enter(address as u32, bytes) {
            (context.stop)(handle);
        }
    }
}

unsafe extern "C" fn on_read<B: Bus>(
    _: Handle,
    offset: u64,
    _: c_uint,
    context: &Context<B>,
) -> u64 {
    // SAFETY: see `Core::bus`.
    unsafe { &mut *context.bus }
        .read(context.base + offset as u32)
        .into()
}

unsafe extern "C" fn on_write<B: Bus>(
    _: Handle,
    offset: u64,
    _: c_uint,
    value: u64,
    context: &Context<B>,
) {
    // SAFETY: see `Core::bus`.
    unsafe { &mut *context.bus }.write(context.base + offset as u32, value as u32);
}
