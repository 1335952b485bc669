//! A virtual CCD board that sees only pins.
