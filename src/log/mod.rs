//! Recordings of any format as one stream of typed readings.
//!
//! Each part uses only those above it:
//!
//! | part | from | to |
//! |---|---|---|
//! | `storage` | files | bytes with a topic and a type |
//! | `survey` | the first messages | what each topic is, and which to use |
//! | `sensors` | messages | readings in body axes and SI units |
//! | `timeline` | all of these | readings on one clock, and ticks |
//! | `inventory`, `export`, `sensor_topics`, `robot_topics`, `record` | | what `info` and `export` show, a simulated robot's messages, and recordings |
//! | `network` | a link's packets | readings and recordings; and our messages to it |
//! | `camera` | a log or a link | pictures |
//! | `feed` | a simulation, a log or a link | messages for the user's nodes |
//!
//! Only `storage` reads files. `survey::Surveyor` and `timeline::Decoder` take a `RawMessage` from any source.

mod camera;
mod export;
pub mod feed;
pub mod fenrir_topics;
mod inventory;
pub mod network;
mod record;
mod robot_topics;
mod sensor_topics;
mod sensors;
mod storage;
mod survey;
mod timeline;

pub use camera::{CameraEvent, CameraLog};
pub use export::{Content, Export, Extract, Rows, Value};
pub use inventory::{Inventory, Topic, take_inventory};
pub use record::Recorder;
pub use sensors::{
    FootprintFilter, GYRO_IN_DEGREES, LidarMounting, MotorBytes, Reading, RecordedCommand, StampedPicture,
};
pub use storage::{Log, is_log};
pub use survey::{Role, Selection, Survey};
pub use timeline::{Account, Measurements, Tick, Ticks, Timeline};
