use crate::linear::{RowSpec, Spec};
use crate::{Count, Figure, Grade, Limit, Percent, Signal};

/// KLI-4104: Table 6 and its notes. Flats are at 70 % of the nominal saturation voltage.
pub const KLI_4104: Spec = Spec::new(CHROMA, &[STANDARD]).with_luma(LUMA);

const CHROMA: RowSpec = RowSpec::new(
    4080,
    Signal::from_millivolts(1190.0),
    Percent::new(15.0),
    Signal::from_millivolts(16.0),
    Signal::from_millivolts(4.5),
    &[
        Limit::new(Figure::DarkGlobal, 16.0),
        Limit::new(Figure::LowFrequency, 15.0).colour_only(),
        Limit::new(Figure::MediumFrequency, 15.0).colour_only(),
        Limit::new(Figure::LowFrequency, 10.0),
        Limit::new(Figure::MediumFrequency, 10.0),
        Limit::new(Figure::PixelCurrent, 2.0),
        Limit::new(Figure::Saturation, 1500.0),
    ],
)
.with_dark_current(Signal::from_microvolts(14.0), 40, 9);

const LUMA: RowSpec = RowSpec::new(
    8160,
    Signal::from_millivolts(910.0),
    Percent::new(10.0),
    Signal::from_millivolts(16.0),
    Signal::from_millivolts(5.5),
    &[
        Limit::new(Figure::DarkGlobal, 16.0),
        Limit::new(Figure::LowFrequency, 10.0),
        Limit::new(Figure::MediumFrequency, 10.0),
        Limit::new(Figure::HighFrequency, 10.0),
        Limit::new(Figure::PixelCurrent, 0.02),
        Limit::new(Figure::Saturation, 1000.0),
    ],
)
.with_dark_current(Signal::from_microvolts(11.5), 40, 9);

const STANDARD: Grade = Grade::new(
    "Standard",
    &[
        (Count::ChromaDarkField, 0),
        (Count::ChromaBrightField, 3),
        (Count::ChromaExposureControl, 64),
        (Count::Crowded, 0),
        (Count::LumaDarkField, 0),
        (Count::LumaBrightField, 6),
        (Count::LumaExposureControl, 128),
    ],
);
