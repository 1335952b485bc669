//! Short examples that run on a PC.
