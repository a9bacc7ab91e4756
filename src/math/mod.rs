//! Statistics and optimisation that know nothing of robots.

mod arg_min;
pub mod least_squares;
pub mod levenberg_marquardt;
mod loss;
pub mod stats;

pub use arg_min::arg_min;
pub use loss::Loss;
