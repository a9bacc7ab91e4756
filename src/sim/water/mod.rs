//! The watering round: a room with plants, decoy pots and a source, none of which the map shows.

mod files;
mod garden;
mod judge;
mod rig;
mod room;
mod trial;

pub use files::{PLANTS_FILE, PlantRecord, PlantResult, PlantsFile};
pub use judge::{MISSED, PLANTS, REACHABLE, REFILLS, SKIPPED, WATERED, WRONG_POTS};
pub use trial::WaterScenario;
