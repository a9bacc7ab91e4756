//! A definition with every type in it looked up, and found to be within the limits.

use super::definition::{Declarations, Definition, Length, Primitive, Syntax, TypeName, short_name};
use super::standard::STANDARD;
use super::{idl, msg};
use crate::input::excerpt;
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_NESTING: usize = 32;
const MAX_DEFINITION_LENGTH: usize = 1 << 20;

#[derive(Debug, Clone)]
pub enum Element {
    Primitive(Primitive),
    Message(Arc<Schema>),
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub element: Element,
    pub length: Length,
}

/// The layout of one message type. Every field takes at least a byte, so reading a message always ends.
#[derive(Debug)]
pub struct Schema {
    /// Empty for a type with no content.
    pub fields: Vec<Field>,
    /// How many values and arrays it has outside arrays, at any depth.
    pub breadth: usize,
    depth: usize,
}

impl Element {
    pub fn breadth(&self) -> usize {
        match self {
            Self::Primitive(_) => 1,
            Self::Message(schema) => schema.breadth.max(1),
        }
    }
}

impl Schema {
    /// The error says why the type cannot be read. `is_ros1` is about the messages' serialisation.
    pub fn new(type_name: &str, definition: Option<&Definition>, is_ros1: bool) -> Result<Arc<Self>, String> {
        // ROS 1's types differ from their namesakes, and its bags always define them.
        let mut types = if is_ros1 { Declarations::new() } else { msg::parse(STANDARD, "", Syntax::Ros2Msg)? };
        if let Some(Definition { syntax, text }) = definition {
            if text.len() > MAX_DEFINITION_LENGTH {
                return Err("its definition is over the limit of 1 MiB".to_owned());
            }
            let own = if *syntax == Syntax::Ros2Idl { idl::parse(text) } else { msg::parse(text, type_name, *syntax) };
            types.extend(own.map_err(|cause| format!("in its definition, {cause}"))?);
        }
        types.entry("std_msgs/Empty".to_owned()).or_default();
        Resolver { types: &types, is_ros1, known: BTreeMap::new() }.resolve(&short_name(type_name), 1)
    }
}

struct Resolver<'a> {
    types: &'a Declarations,
    is_ros1: bool,
    known: BTreeMap<String, Arc<Schema>>,
}

impl Resolver<'_> {
    /// `level` is 1 for the outermost type.
    fn resolve(&mut self, name: &str, level: usize) -> Result<Arc<Schema>, String> {
        let known = self.known.get(name);
        if level + known.map_or(0, |schema| schema.depth - 1) > MAX_NESTING {
            return Err(format!(
                "its types are nested over {MAX_NESTING} deep, which is the limit, or within themselves"
            ));
        }
        if let Some(schema) = known {
            return Ok(schema.clone());
        }
        let declarations = self.types.get(name).ok_or_else(|| match name {
            "wstring" => "it has a wstring, which each middleware stores in its own way".to_owned(),
            _ => format!(
                "the log has no definition of {}; record it with ROS 2 Iron or later, or as MCAP (`ros2 bag record -s mcap`)",
                excerpt(name)
            ),
        })?;
        let mut schema = Schema { fields: Vec::new(), breadth: 0, depth: 1 };
        for declaration in declarations {
            let element = match &declaration.type_name {
                TypeName::Primitive(primitive) => Element::Primitive(*primitive),
                TypeName::Message(inner) => Element::Message(self.resolve(inner, level + 1)?),
            };
            let mut takes_no_room = declaration.length == Length::Fixed(0);
            if let Element::Message(inner) = &element {
                schema.depth = schema.depth.max(inner.depth + 1);
                // CDR gives a type with no content a byte, and ROS 1 none.
                takes_no_room |= self.is_ros1 && inner.fields.is_empty() && declaration.length != Length::Counted;
            }
            if !takes_no_room {
                let breadth = if declaration.length == Length::Single { element.breadth() } else { 1 };
                schema.breadth = schema.breadth.saturating_add(breadth);
                schema.fields.push(Field { name: declaration.name.clone(), element, length: declaration.length });
            }
        }
        let schema = Arc::new(schema);
        self.known.insert(name.to_owned(), schema.clone());
        Ok(schema)
    }
}
