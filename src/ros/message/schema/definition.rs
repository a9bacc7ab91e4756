//! A definition as a log carries it, and as its parsers give it.

use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Ros1Msg,
    Ros2Msg,
    Ros2Idl,
}

impl Syntax {
    /// As MCAP and rosbag2 name it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ros1Msg => "ros1msg",
            Self::Ros2Msg => "ros2msg",
            Self::Ros2Idl => "ros2idl",
        }
    }
}

/// A type's definition, followed by those of the types within it.
#[derive(Debug, Clone)]
pub struct Definition {
    pub syntax: Syntax,
    pub text: Arc<str>,
}

impl Definition {
    /// `encoding` is its name in MCAP and rosbag2. `None` for one that is not ROS's, or is left empty.
    pub fn new(encoding: &str, text: &[u8]) -> Option<Self> {
        let syntax =
            [Syntax::Ros1Msg, Syntax::Ros2Msg, Syntax::Ros2Idl].into_iter().find(|one| one.name() == encoding)?;
        (!text.is_empty()).then(|| Self { syntax, text: String::from_utf8_lossy(text).into() })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    Bool,
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
    String,
}

impl Primitive {
    /// By its name in a `.msg` file, which IDL knows as well.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "bool" => Self::Bool,
            "int8" => Self::I8,
            "uint8" | "char" => Self::U8,
            "int16" => Self::I16,
            "uint16" => Self::U16,
            "int32" => Self::I32,
            "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float32" => Self::F32,
            "float64" => Self::F64,
            "string" => Self::String,
            _ => return None,
        })
    }

    /// In bytes. `None` for a string.
    pub fn size(self) -> Option<usize> {
        match self {
            Self::Bool | Self::I8 | Self::U8 => Some(1),
            Self::I16 | Self::U16 => Some(2),
            Self::I32 | Self::U32 | Self::F32 => Some(4),
            Self::I64 | Self::U64 | Self::F64 => Some(8),
            Self::String => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// No array.
    Single,
    Fixed(usize),
    /// The count stands before the items, whether or not it has a bound.
    Counted,
}

#[derive(Debug, Clone, PartialEq)]
pub enum TypeName {
    Primitive(Primitive),
    /// As [`short_name`] spells it.
    Message(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Declaration {
    pub name: String,
    pub type_name: TypeName,
    pub length: Length,
}

/// The fields of each type, by its [`short_name`].
pub type Declarations = BTreeMap<String, Vec<Declaration>>;

/// `package/Name` for `package/msg/Name` and `package::msg::Name`.
pub fn short_name(name: &str) -> String {
    let parts: Vec<&str> = name.split(['/', ':']).filter(|part| !part.is_empty()).collect();
    match parts[..] {
        [package, .., last] => format!("{package}/{last}"),
        _ => name.to_owned(),
    }
}
