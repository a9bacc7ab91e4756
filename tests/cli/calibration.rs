//! `calibrate` and `print`.
