//! `water` and `sim water`.
