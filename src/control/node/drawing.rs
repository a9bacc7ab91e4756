//! The points of a node's Markers in body axes.

use super::protocol::Drawing;
use crate::log::feed::Offer;
use crate::robot::{Observation, Point};

/// `None` for a frame whose place on the body is not known.
pub fn in_body_axes(drawing: &Drawing, offer: &Offer, observation: &Observation) -> Option<Vec<[f64; 2]>> {
    let frame = drawing.frame.trim_start_matches('/');
    let lidar = offer.lidar_mounting;
    let (body_from_frame, is_mirrored) = match frame.rsplit('/').next() {
        _ if frame == offer.scan_frame => (lidar.pose(), lidar.upside_down),
        Some("" | "base_link" | "base_footprint") => (Default::default(), false),
        Some("odom") => (observation.odom?.pose().relative(&Default::default()), false),
        _ => return None,
    };
    let points = drawing.points.iter().filter_map(|[x, y]| x.zip(*y));
    let moved = points.map(|(x, y)| body_from_frame.apply(Point::new(x, if is_mirrored { -y } else { y })));
    Some(moved.map(|point| [point.x, point.y].map(|metres| (metres * 1e3).round() / 1e3)).collect())
}
