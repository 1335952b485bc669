//! The names of supply rails.

/// A DC bias, or one level of a clock. Boards see every rail as a voltage from ground.
///
/// Each sensor gives its rails their datasheet symbols; see [`Sensor::rails`](crate::Sensor::rails).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Rail {
    /// ESD protection bias.
    Esd,
    /// Substrate bias, the VAB marked on the container.
    Sub,
    /// Top of the electronic shutter pulse.
    Shutter,
    /// Output amplifier supply.
    Vdd,
    /// Output amplifier return.
    Vss,
    /// Reset drain.
    Rd,
    /// Output gate.
    Og,
    /// Guard ring.
    Guard,
    /// Light shield and exposure drain (LS).
    LightShield,
    /// Test input diode (IDC).
    InputDiode,
    /// Test input gate (IGC).
    InputGate,
    /// Luma accumulation gate (TG1L).
    LumaGate,
    /// Holds the gates of the top registers (c, d) on a board that never reads them.
    Park,
    /// V1 low.
    V1Low,
    /// V1 high; the middle level of a three-level clock.
    V1High,
    /// V2 low.
    V2Low,
    /// V2 high; the middle level of a three-level clock.
    V2High,
    /// V3 low.
    V3Low,
    /// V3 high.
    V3High,
    /// V4 low.
    V4Low,
    /// V4 high.
    V4High,
    /// The third level, which empties the photodiodes.
    VThird,
    /// H1 low; its storage gates, where the datasheet lists the barriers apart.
    H1Low,
    /// H1 high.
    H1High,
    /// H2 low.
    H2Low,
    /// H2 high.
    H2High,
    /// H1 barrier low.
    H1BarrierLow,
    /// H1 barrier high.
    H1BarrierHigh,
    /// H2 barrier low.
    H2BarrierLow,
    /// H2 barrier high.
    H2BarrierHigh,
    /// Last horizontal gate (H2SL) low.
    HLastLow,
    /// Last horizontal gate high.
    HLastHigh,
    /// Reset gate low.
    RLow,
    /// Reset gate high.
    RHigh,
    /// Fast dump gate low.
    DumpLow,
    /// Fast dump gate high.
    DumpHigh,
    /// Transfer gates low.
    TgLow,
    /// Chroma transfer gates high.
    TgChromaHigh,
    /// Luma transfer gate high.
    TgLumaHigh,
    /// Exposure gates low.
    LogLow,
    /// Exposure gates high.
    LogHigh,
}

impl Rail {
    pub(crate) const COUNT: usize = Self::LogHigh as usize + 1;

    #[rustfmt::skip]
    pub(crate) const ALL: [Self; Self::COUNT] = {
        use Rail::*;
        [
            Esd, Sub, Shutter, Vdd, Vss, Rd, Og, Guard, LightShield, InputDiode, InputGate,
            LumaGate, Park, V1Low, V1High, V2Low, V2High, V3Low, V3High, V4Low, V4High, VThird,
            H1Low, H1High, H2Low, H2High, H1BarrierLow, H1BarrierHigh, H2BarrierLow, H2BarrierHigh,
            HLastLow, HLastHigh, RLow, RHigh, DumpLow, DumpHigh, TgLow, TgChromaHigh, TgLumaHigh,
            LogLow, LogHigh,
        ]
    };
}
