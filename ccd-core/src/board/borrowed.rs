//! The board traits for `&mut T`, so that a part can be lent to a camera and used again after it.

use super::{
    Adjustment, Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, LineClocks,
    Lookahead, Rails, RailsBase, Reading, Response, asynch,
};
use crate::program::Burst;
use crate::{Levels, Millivolts, Ohms, Plan, PowerPlan, Rail, Ticks};

impl<T: RailsBase + ?Sized> RailsBase for &mut T {
    type Error = T::Error;

    fn check(&self, power: &PowerPlan) -> Result<(), T::Error> {
        T::check(self, power)
    }
}

impl<T: ClocksBase + ?Sized> ClocksBase for &mut T {
    type Error = T::Error;

    fn engine(&self) -> Engine {
        T::engine(self)
    }

    fn check(&self, plan: &Plan) -> Result<(), T::Error> {
        T::check(self, plan)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), T::Error> {
        T::load(self, plan)
    }

    fn started_at(&self) -> Option<Ticks> {
        T::started_at(self)
    }

    fn was_late(&self) -> Option<bool> {
        T::was_late(self)
    }

    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        T::lookahead(self)
    }

    fn park(&mut self, levels: Levels) -> Result<(), T::Error> {
        T::park(self, levels)
    }
}

impl<T: AfeBase + ?Sized> AfeBase for &mut T {
    type Error = T::Error;

    fn converter(&self) -> Converter {
        T::converter(self)
    }

    fn check(&self, line: &LineClocks) -> Result<(), T::Error> {
        T::check(self, line)
    }

    fn response(&self, adjustment: Adjustment) -> Result<Option<Response>, T::Error> {
        T::response(self, adjustment)
    }
}

/// Forwards the methods of a blocking trait, and those of its async twin.
macro_rules! forward {
    ($name:ident { $(fn $method:ident($($argument:ident: $type:ty),*) -> $output:ty;)* }) => {
        impl<T: $name + ?Sized> $name for &mut T {
            $(fn $method(&mut self, $($argument: $type),*) -> Result<$output, T::Error> {
                T::$method(self, $($argument),*)
            })*
        }

        impl<T: asynch::$name + ?Sized> asynch::$name for &mut T {
            $(async fn $method(&mut self, $($argument: $type),*) -> Result<$output, T::Error> {
                T::$method(self, $($argument),*).await
            })*
        }
    };
}

forward!(Rails {
    fn set(rail: Rail, level: Millivolts) -> ();
    fn settle() -> ();
    fn measure(rail: Rail) -> Reading;
    fn identify() -> Option<Ohms>;
});

forward!(Clocks {
    fn run(burst: &Burst<'_>) -> ();
});

forward!(Capture {
    fn capture(burst: &Burst<'_>, words: &mut [u16]) -> usize;
});

forward!(Afe {
    fn start(line: &LineClocks) -> ();
    fn stop() -> ();
    fn adjust(adjustment: Adjustment) -> Option<Response>;
});
