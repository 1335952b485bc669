//! Measurements added to any rails, by closure.

use super::RailSource;
use crate::board::{DriverError, ErrorKind, Rails, RailsBase, Reading, asynch};
use crate::{Millivolts, Ohms, PowerPlan, Rail};
use core::fmt;
use core::marker::PhantomData;

/// Why [`Measured`] or [`Identified`] rails failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ProbeError<R, E> {
    /// The rails themselves failed.
    Rails(R),
    /// The closure failed.
    Probe(E),
}

impl<R: fmt::Display, E: fmt::Debug> fmt::Display for ProbeError<R, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rails(error) => error.fmt(f),
            Self::Probe(error) => write!(f, "a measurement failed: {error:?}"),
        }
    }
}

impl<R: core::error::Error, E: fmt::Debug> core::error::Error for ProbeError<R, E> {}

impl<R: DriverError, E: fmt::Debug> DriverError for ProbeError<R, E> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Rails(error) => error.kind(),
            Self::Probe(_) => ErrorKind::Hardware,
        }
    }
}

/// Defines rails that answer one question by a closure, and leave all else to the rails within.
macro_rules! probed_rails {
    (
        $(#[$doc:meta])* $name:ident: ($($argument:ty)?) -> $value:ty,
        blocking { $($blocking:item)* }
        asynch { $($asynch:item)* }
    ) => {
        $(#[$doc])*
        pub struct $name<R, F, E> {
            rails: R,
            probe: F,
            error: PhantomData<fn() -> E>,
        }

        impl<R, F, E> $name<R, F, E> {
            /// Adds `probe` to blocking `rails`.
            pub const fn new(rails: R, probe: F) -> Self
            where
                F: FnMut($($argument)?) -> Result<$value, E>,
            {
                Self { rails, probe, error: PhantomData }
            }

            /// Adds `probe`, an async closure, to async `rails`.
            pub const fn new_async(rails: R, probe: F) -> Self
            where
                F: AsyncFnMut($($argument)?) -> Result<$value, E>,
            {
                Self { rails, probe, error: PhantomData }
            }

            /// Gives the rails and the closure back.
            pub fn release(self) -> (R, F) {
                (self.rails, self.probe)
            }
        }

        impl<R: RailsBase, F, E: fmt::Debug> RailsBase for $name<R, F, E> {
            type Error = ProbeError<R::Error, E>;

            fn check(&self, power: &PowerPlan) -> Result<(), Self::Error> {
                self.rails.check(power).map_err(ProbeError::Rails)
            }
        }

        impl<R: RailSource, F, E: fmt::Debug> RailSource for $name<R, F, E> {
            fn wiring(&self) -> impl Iterator<Item = (usize, Rail)> {
                self.rails.wiring()
            }

            fn check_levels(&self, power: &PowerPlan) -> Result<(), Self::Error> {
                self.rails.check_levels(power).map_err(ProbeError::Rails)
            }
        }

        impl<R: Rails, F, E: fmt::Debug> Rails for $name<R, F, E>
        where
            F: FnMut($($argument)?) -> Result<$value, E>,
        {
            fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
                self.rails.set(rail, level).map_err(ProbeError::Rails)
            }

            fn settle(&mut self) -> Result<(), Self::Error> {
                self.rails.settle().map_err(ProbeError::Rails)
            }

            $($blocking)*
        }

        impl<R: asynch::Rails, F, E: fmt::Debug> asynch::Rails for $name<R, F, E>
        where
            F: AsyncFnMut($($argument)?) -> Result<$value, E>,
        {
            async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
                self.rails.set(rail, level).await.map_err(ProbeError::Rails)
            }

            async fn settle(&mut self) -> Result<(), Self::Error> {
                self.rails.settle().await.map_err(ProbeError::Rails)
            }

            $($asynch)*
        }

        impl<R: fmt::Debug, F, E> fmt::Debug for $name<R, F, E> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.rails).finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl<R: defmt::Format, F, E> defmt::Format for $name<R, F, E> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str}({})", stringify!($name), self.rails);
            }
        }
    };
}

probed_rails! {
    /// Rails that a closure measures, so that a stage is seen to be up before the next one moves.
    ///
    /// The closure gives a rail's level from ground, or `None` to leave it to any power-good input.
    Measured: (Rail) -> Option<Millivolts>,
    blocking {
        fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
            match (self.probe)(rail).map_err(ProbeError::Probe)? {
                Some(level) => Ok(Reading::Level(level)),
                None => self.rails.measure(rail).map_err(ProbeError::Rails),
            }
        }

        fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
            self.rails.identify().map_err(ProbeError::Rails)
        }
    }
    asynch {
        async fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
            match (self.probe)(rail).await.map_err(ProbeError::Probe)? {
                Some(level) => Ok(Reading::Level(level)),
                None => self.rails.measure(rail).await.map_err(ProbeError::Rails),
            }
        }

        async fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
            self.rails.identify().await.map_err(ProbeError::Rails)
        }
    }
}

probed_rails! {
    /// Rails with a closure that measures the DevID resistor, so that the wrong part is never
    /// powered. It runs with every rail down, and must leave its circuit off.
    Identified: () -> Ohms,
    blocking {
        fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
            self.rails.measure(rail).map_err(ProbeError::Rails)
        }

        fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
            (self.probe)().map(Some).map_err(ProbeError::Probe)
        }
    }
    asynch {
        async fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
            self.rails.measure(rail).await.map_err(ProbeError::Rails)
        }

        async fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
            (self.probe)().await.map(Some).map_err(ProbeError::Probe)
        }
    }
}
