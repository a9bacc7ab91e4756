//! Reliability and durability: the two policies by which ROS's publishers differ.

use crate::ros::link::transport::Qos;

/// A reader gets nothing from a writer that offers less than it asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Quality {
    pub is_reliable: bool,
    pub is_latched: bool,
}

impl Quality {
    /// That of a publisher with ROS's defaults.
    pub const DEFAULT: Self = Self { is_reliable: true, is_latched: false };

    /// What to ask of a writer with this quality: all that it offers, as far as `qos` wants it.
    pub fn to_ask(self, qos: Qos) -> Self {
        let is_reliable = self.is_reliable && qos != Qos::SensorData;
        Self { is_reliable, is_latched: is_reliable && self.is_latched && qos == Qos::AsOffered }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_asks_for_no_more_than_its_writer_offers_or_its_subscription_wants() {
        let quality = |is_reliable, is_latched| Quality { is_reliable, is_latched };
        let latched = quality(true, true);
        assert_eq!(latched.to_ask(Qos::AsOffered), latched);
        assert_eq!(latched.to_ask(Qos::Volatile), quality(true, false));
        assert_eq!(latched.to_ask(Qos::SensorData), quality(false, false));
        assert_eq!(quality(false, true).to_ask(Qos::AsOffered), quality(false, false));
    }
}
