//! Any message as one row, with a column for each number or text in it: `header.stamp.sec`, `cells[2].voltage`.
//!
//! Arrays differ in length from message to message, so a first pass finds the columns and a second fills them.

use super::rows::Value;
use crate::ros::message::schema::{Element, Field, Length, Primitive, Schema};
use crate::ros::message::{Channel, Encoding, Wire};
use std::collections::BTreeSet;
use std::sync::Arc;

/// As many as a spreadsheet takes, less one for the time.
pub const MAX_COLUMNS: usize = 16_383;
pub const MAX_ARRAY_LENGTH: usize = 4096;

/// The columns that a part of a message has needed so far.
#[derive(Debug, Default)]
struct Shape {
    /// For a number or a text: its place in the row, once the columns are named.
    column: Option<usize>,
    /// For a message, its fields. For an array, its items.
    parts: Vec<Shape>,
    /// The array has had more items than it has columns for.
    is_cut: bool,
}

pub struct Flattener {
    schema: Arc<Schema>,
    encoding: Encoding,
    shape: Shape,
    /// How many more columns the items of arrays may take.
    spare_columns: usize,
    pub columns: Vec<String>,
    /// The arrays that have items with no column.
    pub cut_arrays: BTreeSet<String>,
}

impl Flattener {
    /// The error says why the channel's messages cannot be read.
    pub fn new(channel: &Channel) -> Result<Self, String> {
        if channel.encoding == Encoding::Other {
            return Err("it is not serialised as ROS 1 or ROS 2 do".to_owned());
        }
        let schema = Schema::new(&channel.type_name, channel.definition.as_ref(), channel.encoding == Encoding::Ros1)?;
        let spare_columns = MAX_COLUMNS.checked_sub(schema.breadth);
        Ok(Self {
            spare_columns: spare_columns.ok_or(format!("it has over {MAX_COLUMNS} fields, which is the limit"))?,
            schema,
            encoding: channel.encoding,
            shape: Shape::default(),
            columns: Vec::new(),
            cut_arrays: BTreeSet::new(),
        })
    }

    fn walk<'a>(&self, bytes: &'a [u8]) -> Option<Walk<'a>> {
        Some(Walk {
            wire: Wire::new(bytes, self.encoding)?,
            spare_columns: 0,
            row: vec![Value::Empty; self.columns.len()],
        })
    }

    /// Makes room for a message, unless it is damaged.
    pub fn measure(&mut self, bytes: &[u8]) -> Option<()> {
        self.walk(bytes)?.message(&self.schema, None)?;
        let mut walk = Walk { spare_columns: self.spare_columns, ..self.walk(bytes)? };
        walk.message(&self.schema, Some(&mut self.shape))?;
        self.spare_columns = walk.spare_columns;
        Some(())
    }

    /// Call this once, when all messages are measured.
    pub fn name_columns(&mut self) {
        let mut shape = std::mem::take(&mut self.shape);
        self.name_element(&Element::Message(self.schema.clone()), &mut shape, "");
        self.shape = shape;
    }

    fn name_element(&mut self, element: &Element, shape: &mut Shape, path: &str) {
        let Element::Message(schema) = element else {
            shape.column = Some(self.columns.len());
            // The table's first column has that name.
            return self.columns.push(if path == "t" { "msg.t".to_owned() } else { path.to_owned() });
        };
        for (field, part) in schema.fields.iter().zip(&mut shape.parts) {
            let path = if path.is_empty() { field.name.clone() } else { format!("{path}.{}", field.name) };
            if field.length == Length::Single {
                self.name_element(&field.element, part, &path);
                continue;
            }
            for (index, item) in part.parts.iter_mut().enumerate() {
                self.name_element(&field.element, item, &format!("{path}[{index}]"));
            }
            if part.is_cut {
                self.cut_arrays.insert(field.name.clone());
            }
        }
    }

    /// `None` for a damaged message.
    pub fn row(&mut self, bytes: &[u8]) -> Option<Vec<Value>> {
        let mut walk = self.walk(bytes)?;
        walk.message(&self.schema, Some(&mut self.shape))?;
        Some(walk.row)
    }
}

/// One reading of one message. A part that has no shape is only stepped over.
struct Walk<'a> {
    wire: Wire<'a>,
    spare_columns: usize,
    row: Vec<Value>,
}

impl Walk<'_> {
    fn message(&mut self, schema: &Schema, mut shape: Option<&mut Shape>) -> Option<()> {
        if schema.fields.is_empty() && !self.wire.is_ros1() {
            let _placeholder = self.wire.u8()?;
        }
        if let Some(shape) = &mut shape {
            shape.parts.resize_with(schema.fields.len(), Shape::default);
        }
        for (index, field) in schema.fields.iter().enumerate() {
            self.field(field, shape.as_mut().map(|shape| &mut shape.parts[index]))?;
        }
        Some(())
    }

    fn field(&mut self, field: &Field, shape: Option<&mut Shape>) -> Option<()> {
        let count = match field.length {
            Length::Single => return self.element(&field.element, shape),
            Length::Fixed(count) => count,
            Length::Counted => self.wire.u32()? as usize,
        };
        if matches!(&field.element, Element::Message(inner) if inner.fields.is_empty() && self.wire.is_ros1()) {
            return Some(());
        }
        let mut read = 0;
        if let Some(shape) = shape {
            let breadth = field.element.breadth();
            while read < count {
                if read == shape.parts.len() {
                    if read == MAX_ARRAY_LENGTH || self.spare_columns < breadth {
                        shape.is_cut = true;
                        break;
                    }
                    self.spare_columns -= breadth;
                    shape.parts.push(Shape::default());
                }
                self.element(&field.element, Some(&mut shape.parts[read]))?;
                read += 1;
            }
        }
        self.skip(&field.element, count - read)
    }

    fn skip(&mut self, element: &Element, count: usize) -> Option<()> {
        if let Element::Primitive(primitive) = element
            && let Some(size) = primitive.size()
        {
            return self.wire.items(count, size).map(drop);
        }
        (0..count).try_for_each(|_| self.element(element, None))
    }

    fn element(&mut self, element: &Element, shape: Option<&mut Shape>) -> Option<()> {
        match element {
            Element::Message(schema) => self.message(schema, shape),
            Element::Primitive(primitive) => {
                let value = self.value(*primitive)?;
                if let Some(column) = shape.and_then(|shape| shape.column) {
                    self.row[column] = value;
                }
                Some(())
            }
        }
    }

    fn value(&mut self, primitive: Primitive) -> Option<Value> {
        let wire = &mut self.wire;
        Some(match primitive {
            Primitive::Bool => Value::Bool(wire.u8()? != 0),
            Primitive::I8 => Value::Integer(i8::from_le_bytes(wire.number()?).into()),
            Primitive::U8 => Value::Integer(wire.u8()?.into()),
            Primitive::I16 => Value::Integer(i16::from_le_bytes(wire.number()?).into()),
            Primitive::U16 => Value::Integer(u16::from_le_bytes(wire.number()?).into()),
            Primitive::I32 => Value::Integer(i32::from_le_bytes(wire.number()?).into()),
            Primitive::U32 => Value::Integer(wire.u32()?.into()),
            Primitive::I64 => Value::Integer(i64::from_le_bytes(wire.number()?)),
            Primitive::U64 => Value::Unsigned(u64::from_le_bytes(wire.number()?)),
            Primitive::F32 => wire.f32().map(|number| word_for(number.into()).unwrap_or(Value::Single(number)))?,
            Primitive::F64 => wire.f64().map(|number| word_for(number).unwrap_or(Value::Double(number)))?,
            Primitive::String => Value::Text(wire.text()?),
        })
    }
}

/// An empty cell is an item that the message lacks, so a number that is not finite gets a word.
fn word_for(number: f64) -> Option<Value> {
    match number {
        f64::INFINITY => Some(Value::Word("inf")),
        f64::NEG_INFINITY => Some(Value::Word("-inf")),
        _ => number.is_nan().then_some(Value::Word("nan")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::message::Catalog;
    use crate::ros::message::schema::Definition;
    use proptest::prelude::*;

    fn flattener(definition: &str, encoding: Encoding) -> Result<Flattener, String> {
        let mut catalog = Catalog::default();
        let channel = catalog.channel("/topic", "test/Outer", encoding);
        catalog.define(channel, Definition::new("ros1msg", definition.as_bytes()));
        Flattener::new(&catalog.channels[channel])
    }

    /// Types `T0` to `T{count}`, each with these fields, in which `NEXT` is the type after it.
    fn chain(count: usize, fields: &str, last: &str) -> String {
        let link =
            |level: usize| format!("MSG: test/T{level}\n{}\n", fields.replace("NEXT", &format!("T{}", level + 1)));
        format!("T0 first\n{}MSG: test/T{count}\n{last}", (0..count).map(link).collect::<String>())
    }

    #[test]
    fn a_definition_past_a_limit_is_refused_with_the_cause() {
        let cause = |definition: &str| flattener(definition, Encoding::Ros1).err().unwrap();
        assert!(cause("Outer[] again").contains("nested"));
        assert!(cause(&chain(40, "NEXT inner", "int8 value")).contains("nested"));
        assert!(cause(&chain(28, "NEXT a\nNEXT b\nNEXT c\nNEXT d\nNEXT e", "int8 value")).contains("fields"));
        assert!(cause("Missing part").contains("test/Missing"));
    }

    #[test]
    fn billions_of_empty_items_take_no_time_and_a_long_array_is_cut() {
        let definition = format!("T0[] none\nuint8[] data\n{}", chain(20, "NEXT[4000000000] many", ""));
        let mut flattener = flattener(&definition, Encoding::Ros1).unwrap();
        let bytes = [&u32::MAX.to_le_bytes()[..], &5000u32.to_le_bytes(), &[7; 5000]].concat();
        flattener.measure(&bytes).unwrap();
        flattener.name_columns();
        assert_eq!(flattener.row(&bytes).unwrap(), vec![Value::Integer(7); MAX_ARRAY_LENGTH]);
        assert_eq!(Vec::from_iter(&flattener.cut_arrays), ["data"]);
    }

    const PACK: &str = "uint8 OK=0\nCell[] cells\nint64 serial\n===\nMSG: test/Cell\nuint8 id\nint16[] samples";

    /// Writes a `PACK` by the rules of ROS 1 or of CDR, and gives each value's column with it.
    fn pack(cells: &[Vec<i16>], serial: i64, is_cdr: bool) -> (Vec<u8>, Vec<(String, i64)>) {
        let mut bytes = Vec::new();
        let mut put = |number: &[u8]| {
            bytes.resize(if is_cdr { bytes.len().next_multiple_of(number.len()) } else { bytes.len() }, 0);
            bytes.extend_from_slice(number);
        };
        let mut values = Vec::new();
        put(&(cells.len() as u32).to_le_bytes());
        for (id, samples) in cells.iter().enumerate() {
            put(&[id as u8]);
            values.push((format!("cells[{id}].id"), id as i64));
            put(&(samples.len() as u32).to_le_bytes());
            for (index, sample) in samples.iter().enumerate() {
                put(&sample.to_le_bytes());
                values.push((format!("cells[{id}].samples[{index}]"), i64::from(*sample)));
            }
        }
        put(&serial.to_le_bytes());
        values.push(("serial".to_owned(), serial));
        let form: &[u8] = if is_cdr { &[0, 1, 0, 0] } else { &[] };
        ([form, &bytes].concat(), values)
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(200))]
        #[test]
        fn every_value_lands_under_its_own_name_whatever_the_arrays_lengths(
            messages in prop::collection::vec(prop::collection::vec(prop::collection::vec(any::<i16>(), 0..4), 0..4), 1..5),
            serial: i64,
            is_cdr: bool,
        ) {
            let mut flattener = flattener(PACK, if is_cdr { Encoding::Cdr } else { Encoding::Ros1 }).unwrap();
            let packs: Vec<_> = messages.iter().map(|cells| pack(cells, serial, is_cdr)).collect();
            packs.iter().for_each(|(bytes, _)| flattener.measure(bytes).unwrap());
            flattener.name_columns();
            for (bytes, values) in packs {
                let row = flattener.row(&bytes).unwrap();
                let filled = flattener.columns.iter().cloned().zip(row).filter(|(_, value)| *value != Value::Empty);
                let expected = values.into_iter().map(|(name, value)| (name, Value::Integer(value)));
                prop_assert_eq!(Vec::from_iter(filled), Vec::from_iter(expected));
                prop_assert!(flattener.row(&bytes[..bytes.len() - 1]).is_none());
            }
        }

        #[test]
        fn any_definition_and_any_bytes_give_a_full_row_or_none(
            definition in "((bool|string|float32|time|uint64|Inner|Outer)(\\[[0-9]{0,2}\\])? [a-c]\n|MSG: test/Inner\n){1,8}",
            bytes in prop::collection::vec(prop_oneof![4 => Just(0u8), 2 => 0..3u8, 1 => any::<u8>()], 0..200),
        ) {
            if let Ok(mut flattener) = flattener(&definition, Encoding::Ros1) {
                let is_valid = flattener.measure(&bytes).is_some();
                flattener.name_columns();
                let width = flattener.row(&bytes).map(|row| row.len());
                prop_assert_eq!(width, is_valid.then_some(flattener.columns.len()));
            }
        }
    }
}
