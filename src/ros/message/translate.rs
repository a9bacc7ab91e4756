//! ROS 1 messages whose definition is not today's, such as BatteryState from before Noetic, laid out as today's are.

use super::schema::{Definition, Element, Field, Length, Primitive, Schema, ros1_definition};
use super::wire::{Encoding, Wire};
use std::sync::Arc;

/// Matches the fields of one publisher's type to ours, by their names.
pub struct Translation {
    sent: Arc<Schema>,
    ours: Arc<Schema>,
}

fn is_same_field(a: &Field, b: &Field) -> bool {
    // ROS 1 writes CameraInfo's matrices with capitals.
    a.name.eq_ignore_ascii_case(&b.name)
}

fn is_same_layout(a: &Schema, b: &Schema) -> bool {
    let is_same = |(a, b): (&Field, &Field)| {
        let is_same_element = match (&a.element, &b.element) {
            (Element::Primitive(a), Element::Primitive(b)) => a == b,
            (Element::Message(a), Element::Message(b)) => is_same_layout(a, b),
            _ => false,
        };
        is_same_field(a, b) && a.length == b.length && is_same_element
    };
    a.fields.len() == b.fields.len() && a.fields.iter().zip(&b.fields).all(is_same)
}

impl Translation {
    /// `None` when the messages can be read as they are, or when either definition is missing or cannot be read.
    pub fn new(type_name: &str, sent_definition: &str) -> Option<Self> {
        let schema =
            |text: &str| Schema::new(type_name, Some(&Definition::new("ros1msg", text.as_bytes())?), true).ok();
        let (sent, ours) = (schema(sent_definition)?, schema(&ros1_definition(type_name))?);
        (!is_same_layout(&sent, &ours)).then_some(Self { sent, ours })
    }

    /// `None` for a message that is cut short.
    pub fn apply(&self, bytes: &[u8]) -> Option<Vec<u8>> {
        let mut translated = Vec::with_capacity(bytes.len());
        translate_message(&mut Wire::new(bytes, Encoding::Ros1)?, &self.sent, &self.ours, &mut translated)?;
        Some(translated)
    }
}

fn translate_message(wire: &mut Wire, sent: &Schema, ours: &Schema, output: &mut Vec<u8>) -> Option<()> {
    let mut translated: Vec<Option<Vec<u8>>> = vec![None; ours.fields.len()];
    for field in &sent.fields {
        let count = match field.length {
            Length::Single => 1,
            Length::Fixed(count) => count,
            Length::Counted => wire.u32()? as usize,
        };
        let fits = |ours: &Field| is_same_field(ours, field) && [field.length, Length::Counted].contains(&ours.length);
        let index = ours.fields.iter().position(fits);
        let target = index.map_or(field, |index| &ours.fields[index]);
        let mut bytes =
            if target.length == Length::Counted { (count as u32).to_le_bytes().to_vec() } else { Vec::new() };
        let takes_no_room = matches!(&field.element, Element::Message(inner) if inner.fields.is_empty());
        for _ in (0..count).take_while(|_| !takes_no_room) {
            translate_element(wire, &field.element, &target.element, &mut bytes)?;
        }
        if let Some(index) = index {
            translated[index] = Some(bytes);
        }
    }
    for (field, bytes) in ours.fields.iter().zip(translated) {
        match bytes {
            Some(bytes) => output.extend(bytes),
            None => write_missing(field, output),
        }
    }
    Some(())
}

fn translate_element(wire: &mut Wire, sent: &Element, ours: &Element, output: &mut Vec<u8>) -> Option<()> {
    match (sent, ours) {
        (Element::Message(sent), Element::Message(ours)) => translate_message(wire, sent, ours, output)?,
        (Element::Primitive(Primitive::String), Element::Primitive(Primitive::String)) => {
            let text = wire.bytes()?;
            output.extend((text.len() as u32).to_le_bytes());
            output.extend(text);
        }
        (Element::Primitive(sent), Element::Primitive(ours)) => write_number(read_number(wire, *sent)?, *ours, output),
        _ => return None,
    }
    Some(())
}

fn read_number(wire: &mut Wire, primitive: Primitive) -> Option<f64> {
    Some(match primitive {
        Primitive::Bool | Primitive::U8 => wire.u8()?.into(),
        Primitive::I8 => i8::from_le_bytes(wire.number()?).into(),
        Primitive::I16 => i16::from_le_bytes(wire.number()?).into(),
        Primitive::U16 => u16::from_le_bytes(wire.number()?).into(),
        Primitive::I32 => i32::from_le_bytes(wire.number()?).into(),
        Primitive::U32 => wire.u32()?.into(),
        Primitive::I64 => i64::from_le_bytes(wire.number()?) as f64,
        Primitive::U64 => u64::from_le_bytes(wire.number()?) as f64,
        Primitive::F32 => wire.f32()?.into(),
        Primitive::F64 => wire.f64()?,
        Primitive::String => return None,
    })
}

/// NaN becomes 0 in a whole number, and an empty text.
fn write_number(number: f64, primitive: Primitive, output: &mut Vec<u8>) {
    match (primitive, primitive.size()) {
        (Primitive::F32, _) => output.extend((number as f32).to_le_bytes()),
        (Primitive::F64, _) => output.extend(number.to_le_bytes()),
        (_, Some(size)) => output.extend(&(number as i64).to_le_bytes()[..size]),
        (_, None) => output.extend(0u32.to_le_bytes()),
    }
}

/// ROS says "not measured" with NaN.
fn write_missing(field: &Field, output: &mut Vec<u8>) {
    let count = match field.length {
        Length::Single => 1,
        Length::Fixed(count) => count,
        Length::Counted => return output.extend(0u32.to_le_bytes()),
    };
    for _ in 0..count {
        match &field.element {
            Element::Primitive(primitive) => write_number(f64::NAN, *primitive, output),
            Element::Message(inner) => inner.fields.iter().for_each(|field| write_missing(field, output)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::message::Incoming;

    const BATTERY: &str = "sensor_msgs/msg/BatteryState";

    #[test]
    fn a_battery_with_no_temperature_that_discharges_is_not_docked() {
        let today = ros1_definition(BATTERY);
        assert!(Translation::new(BATTERY, &today).is_none());
        let melodic = today.replace("float32 temperature\n", "").replace("float32[] cell_temperature\n", "");
        let translation = Translation::new(BATTERY, &melodic).unwrap();
        for (current, status, is_docked) in [(-1.5, 2, false), (0.8, 1, true)] {
            let numbers = [12.0f32, current, 1.0, 2.0, 2.0, 0.5].map(f32::to_le_bytes).concat();
            let bytes = [&[0; 16][..], &numbers, &[status, 0, 0, 1], &[0; 12]].concat();
            let signal = Incoming::decode(BATTERY, &translation.apply(&bytes).unwrap(), Encoding::Ros1);
            assert_eq!(signal, Some(Incoming::Flag(is_docked)));
            assert_eq!(translation.apply(&bytes[..bytes.len() - 1]), None);
        }
    }

    #[test]
    fn fields_are_found_whatever_their_order_and_their_kind_of_number() {
        let translation = Translation::new("geometry_msgs/msg/Vector3", "int16 z\nstring note\nfloat32 x").unwrap();
        let bytes = [&(-3i16).to_le_bytes()[..], &[1, 0, 0, 0, b'a'], &0.5f32.to_le_bytes()].concat();
        let translated = translation.apply(&bytes).unwrap();
        let [x, y, z] = Wire::new(&translated, Encoding::Ros1).unwrap().f64s().unwrap();
        assert!(x == 0.5 && y.is_nan() && z == -3.0);
    }
}
