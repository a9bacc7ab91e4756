//! Statistics and optimisation that know nothing of robots.

pub mod least_squares;
pub mod stats;
