//! The DAC's commands and their frames.

/// An output of the DAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Channel {
    /// VOUTA.
    A,
    /// VOUTB.
    B,
    /// VOUTC.
    C,
    /// VOUTD.
    D,
    /// VOUTE.
    E,
    /// VOUTF.
    F,
    /// VOUTG.
    G,
    /// VOUTH.
    H,
}

/// A set of channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Channels(u8);

impl Channels {
    /// No channel.
    pub const NONE: Self = Self(0);
    /// All eight.
    pub const ALL: Self = Self(0xFF);

    /// The same, and `channel`.
    #[must_use]
    pub const fn with(self, channel: Channel) -> Self {
        Self(self.0 | 1 << channel as u8)
    }
}

/// The state of an output's amplifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Power {
    /// On. It takes 50 us to wake.
    On,
    /// Off, with 1 kohm to ground.
    Off1k,
    /// Off, with 100 kohm to ground.
    Off100k,
    /// Off and floating.
    Floating,
}

/// What the CLR pin loads into every channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClearCode {
    /// Zero, as at power-on.
    Zero,
    /// Half of full scale.
    Midscale,
    /// Full scale.
    FullScale,
    /// Nothing.
    Ignored,
}

/// When the internal reference is on. `Off` and `On` do nothing while a flexible mode is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ReferenceMode {
    /// Never, as at power-on.
    Off,
    /// While any channel is.
    On,
    /// The same, as a flexible mode.
    FlexibleOn,
    /// Always; a flexible mode.
    AlwaysOn,
    /// Never; a flexible mode.
    AlwaysOff,
    /// Leaves the flexible modes.
    Static,
}

/// A frame for the DAC. A code is a fraction of full scale, in 65536ths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Command {
    /// Stages a code, without changing the output unless LDAC is low.
    Stage(Channel, u16),
    /// Puts a staged code out.
    Update(Channel),
    /// Stages a code, and puts out those of all channels together.
    StageAndUpdateAll(Channel, u16),
    /// Puts a code out at once.
    Set(Channel, u16),
    /// Puts one code out on every channel.
    SetAll(u16),
    /// Turns outputs on or off.
    Power(Channels, Power),
    /// Chooses what the CLR pin does.
    Clear(ClearCode),
    /// Makes these channels act as if LDAC were low.
    IgnoreLdac(Channels),
    /// Returns to the state at power-on, which for grades B and D is midscale.
    Reset,
    /// Controls the internal reference.
    Reference(ReferenceMode),
}

impl Command {
    /// The frame, in the order of sending.
    pub const fn bytes(self) -> [u8; 4] {
        let (command, address, code, features): (u32, u32, u16, u32) = match self {
            Self::Stage(channel, code) => (0, channel as u32, code, 0),
            Self::Update(channel) => (1, channel as u32, 0, 0),
            Self::StageAndUpdateAll(channel, code) => (2, channel as u32, code, 0),
            Self::Set(channel, code) => (3, channel as u32, code, 0),
            Self::SetAll(code) => (3, 15, code, 0),
            Self::Power(channels, power) => (4, 0, 0, (power as u32) << 8 | channels.0 as u32),
            Self::Clear(code) => (5, 0, 0, code as u32),
            Self::IgnoreLdac(channels) => (6, 0, 0, channels.0 as u32),
            Self::Reset => (7, 0, 0, 0),
            Self::Reference(ReferenceMode::Off) => (8, 0, 0, 0),
            Self::Reference(ReferenceMode::On) => (8, 0, 0, 1),
            Self::Reference(ReferenceMode::FlexibleOn) => (9, 0, 0, 4 << 17),
            Self::Reference(ReferenceMode::AlwaysOn) => (9, 0, 0, 5 << 17),
            Self::Reference(ReferenceMode::AlwaysOff) => (9, 0, 0, 6 << 17),
            Self::Reference(ReferenceMode::Static) => (9, 0, 0, 0),
        };
        (command << 24 | address << 20 | (code as u32) << 4 | features).to_be_bytes()
    }
}
