//! Monte Carlo studies on rendered frames, which answer a dock designer's questions before anything is built.

mod accuracy;
mod angle;
mod bench;
mod design;
mod flaws;
mod range;
mod rows;
mod turning;

pub use accuracy::AccuracyStudy;
pub use angle::AngleStudy;
pub use bench::{Example, VirtualBench};
pub use design::{Study, thousandths};
pub use range::RangeStudy;
pub use rows::{Arrangement, MAX_VIEWING_ANGLE_DEG, RowStudy};
pub use turning::TurningStudy;
