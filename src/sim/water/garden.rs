//! The pots of a trial as they truly are, and which of them a robot can serve.

use crate::config::{Arm, WaterTrialSettings};
use crate::control::plants::{Plant, Station};
use crate::control::water::SkipReason;
use crate::map::{Grid, Occupancy};
use crate::robot::hardware::Hardware;
use crate::robot::{Point, Pose};
use crate::sim::site::Site;
use crate::sim::world::{Disc, PlacedMarker, World};
use std::f64::consts::PI;

/// In the pose that proves a plant reachable, the arm swings out this far short of the rim, beyond the room to spare,
const SWING_SHORT: f64 = 0.05;
/// and the tip then goes this far past the rim.
const PAST_RIM: f64 = 0.05;

#[derive(Debug, Clone)]
pub enum Role {
    Source(Station),
    Plant(Plant),
    /// With the id on its tag.
    Decoy(u32),
}

#[derive(Debug, Clone)]
pub struct Pot {
    pub role: Role,
    pub disc: Disc,
    /// The direction that its tag faces, if it has one.
    pub facing: Option<f64>,
    /// Whether the ultrasonic sensor gets no echo from it.
    pub is_silent: bool,
    pub is_reachable: bool,
}

impl Pot {
    pub fn id(&self) -> u32 {
        match &self.role {
            Role::Source(station) | Role::Plant(Plant { station, .. }) => station.id,
            Role::Decoy(id) => *id,
        }
    }

    pub fn tag(&self, size: f64, height: f64) -> Option<PlacedMarker> {
        let Disc { centre, radius } = self.disc;
        let pose = Pose::new(centre.x, centre.y, self.facing?).advanced(radius + 0.002, 0.0);
        Some(PlacedMarker::upright(self.id(), size, pose, height))
    }
}

/// What became of one plant.
pub struct Account {
    pub plant: Plant,
    pub pot: Pot,
    pub received_l: f64,
    /// What the controller said of it.
    pub report: Option<Result<(), SkipReason>>,
    pub is_watered: bool,
}

/// Decides reachability by the true geometry alone, with nothing from the controller.
pub struct Reachability<'a> {
    rules: &'a WaterTrialSettings,
    hardware: &'a Hardware,
    arm: Arm,
    site: &'a Site,
    /// The site with the pots drawn into its map.
    furnished: Site,
    /// With the pots.
    pub world: World,
    start: Point,
}

impl<'a> Reachability<'a> {
    pub(super) fn new(
        rules: &'a WaterTrialSettings,
        hardware: &'a Hardware,
        arm: Arm,
        site: &'a Site,
        pots: &[Pot],
        start: Point,
    ) -> Self {
        let mut map: Grid = site.map.for_driving();
        let discs: Vec<Disc> = pots.iter().map(|pot| pot.disc).collect();
        for disc in &discs {
            let layout = map.layout;
            let cells =
                layout.cells_around(disc.centre, disc.radius).filter_map(|[column, row]| layout.index(column, row));
            cells
                .filter(|index| (layout.centre(*index) - disc.centre).norm() < disc.radius)
                .for_each(|index| map.cells[index] = Occupancy::Occupied);
        }
        Self {
            rules,
            hardware,
            arm,
            site,
            furnished: Site::new(map),
            world: World { discs, ..site.world.clone() },
            start,
        }
    }

    fn room(&self, position: Point) -> f64 {
        let to_pots = self.world.discs.iter().map(|disc| (disc.centre - position).norm() - disc.radius);
        to_pots.fold(self.site.clearance.at(position), f64::min)
    }

    /// Whether a robot at `stand`, facing the pot, can turn there, see the tag, swing and creep in.
    fn can_work(&self, stand: Pose, tag: Pose) -> bool {
        let body = self.hardware.body;
        let room = self.rules.room;
        let padded = body.padded(room);
        let eye = stand.apply(Point::x() * self.hardware.camera.x);
        let sees = |side: f64| {
            let towards = tag.apply(Point::y() * side * self.rules.tag_size) - eye;
            self.world.cast(eye, towards.normalize(), towards.norm() - 0.005).is_infinite()
        };
        self.room(stand.position()) >= body.outer_radius() + room
            && sees(-0.5)
            && sees(0.5)
            && (0..=24).all(|step| self.room(stand.apply(self.arm.tip(f64::from(step) / 24.0))) >= room)
            && !self.world.touches(&stand.advanced(room + SWING_SHORT + PAST_RIM, 0.0), &padded)
    }

    /// Whether a pot whose tag faces this way can be served by a robot that sets out from the start.
    pub fn can_reach(&self, Disc { centre, radius }: Disc, facing: f64) -> bool {
        let outwards =
            |angle: f64, distance: f64| Pose::new(centre.x, centre.y, facing + angle).advanced(distance, 0.0);
        let distance = radius + self.rules.room + SWING_SHORT + self.arm.reach();
        let half_gap = (self.hardware.body.width + self.rules.way_gap) / 2.0;
        (-8..=8)
            .map(|step| outwards(f64::from(step) / 8.0 * self.rules.approach_angle, distance).advanced(0.0, PI))
            .filter(|stand| self.can_work(*stand, outwards(0.0, radius + 0.002)))
            .any(|stand| self.furnished.way(self.start, stand.position(), half_gap).is_some())
    }
}
