//! How long the robot has stayed near one position.

use crate::robot::{Point, Stamped};

#[derive(Debug, Clone, Copy)]
pub struct Stay {
    radius: f64,
    anchor: Option<Stamped<Point>>,
    pub length: f64,
}

impl Stay {
    pub fn within(radius: f64) -> Self {
        Self { radius, anchor: None, length: 0.0 }
    }

    pub fn update(&mut self, t: f64, position: Point) {
        self.anchor.take_if(|anchor| (anchor.value - position).norm() > self.radius);
        self.length = t - self.anchor.get_or_insert(Stamped::new(t, position)).t;
    }
}
