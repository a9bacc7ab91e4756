//! The part of OMG IDL that `rosidl` writes: modules, structs, typedefs of arrays, sequences and annotations.

use super::definition::{Declaration, Declarations, Length, Primitive, TypeName, short_name};
use std::collections::BTreeMap;

pub fn parse(text: &str) -> Result<Declarations, String> {
    let is_code = |line: &&str| !["#", "==", "IDL:"].iter().any(|start| line.trim_start().starts_with(start));
    let code = text.lines().filter(is_code).collect::<Vec<_>>().join("\n");
    let tokens = without_annotations(&tokens(&code));
    let mut parser = Parser::default();
    let mut rest = &tokens[..];
    while let Some(end) = rest.iter().position(|token| ["{", "}", ";"].contains(token)) {
        let statement = &rest[..=end];
        parser
            .take(statement)
            .ok_or_else(|| format!("`{}` is not understood", crate::input::excerpt(&statement.join(" "))))?;
        rest = &rest[end + 1..];
    }
    Ok(parser.types)
}

/// Names, with their `::`, and single signs. Comments and quoted texts are left out.
fn tokens(mut code: &str) -> Vec<&str> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == ':';
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        let end_after = |closing: &str| code.find(closing).map_or(code.len(), |at| at + closing.len());
        let length = if code.starts_with("//") {
            end_after("\n")
        } else if code.starts_with("/*") {
            end_after("*/")
        } else if first == '"' || first == '\'' {
            quoted_length(code, first)
        } else if first.is_whitespace() {
            first.len_utf8()
        } else {
            let length = code.find(|letter| !is_in_name(letter)).unwrap_or(code.len()).max(first.len_utf8());
            tokens.push(&code[..length]);
            length
        };
        code = &code[length..];
    }
    tokens
}

fn quoted_length(code: &str, quote: char) -> usize {
    let mut is_escaped = false;
    let closing = code[1..].find(|letter| {
        let closes = letter == quote && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        closes
    });
    closing.map_or(code.len(), |at| at + 2)
}

/// Leaves out each `@name` and `@name(...)`.
fn without_annotations<'a>(mut tokens: &[&'a str]) -> Vec<&'a str> {
    let mut kept = Vec::new();
    loop {
        tokens = match tokens {
            ["@", _name, "(", rest @ ..] => {
                let end = rest.iter().position(|token| *token == ")").map_or(rest.len(), |at| at + 1);
                &rest[end..]
            }
            ["@", _name, rest @ ..] => rest,
            [token, rest @ ..] => {
                kept.push(*token);
                rest
            }
            [] => return kept,
        };
    }
}

#[derive(Default)]
struct Parser {
    types: Declarations,
    aliases: BTreeMap<String, Declaration>,
    /// The open modules, the package first.
    modules: Vec<String>,
    open_struct: Option<String>,
}

impl Parser {
    fn take(&mut self, statement: &[&str]) -> Option<()> {
        match statement {
            ["module", name, "{"] => self.modules.push((*name).to_owned()),
            ["struct", name, "{"] => {
                let name = format!("{}/{name}", self.modules.first()?);
                self.types.insert(name.clone(), Vec::new());
                self.open_struct = Some(name);
            }
            ["}"] if self.open_struct.is_some() => self.open_struct = None,
            ["}"] => self.modules.truncate(self.modules.len().checked_sub(1)?),
            [";"] | ["const", .., ";"] => {}
            ["typedef", alias @ .., ";"] => {
                let alias = self.declaration(alias)?;
                self.aliases.insert(alias.name.clone(), alias);
            }
            [member @ .., ";"] => {
                let field = self.declaration(member)?;
                self.types.get_mut(self.open_struct.as_ref()?)?.push(field);
            }
            _ => return None,
        }
        Some(())
    }

    fn declaration(&self, tokens: &[&str]) -> Option<Declaration> {
        let (element, name, length) = match tokens {
            [element @ .., name, "[", size, "]"] => (element, name, Length::Fixed(size.parse().ok()?)),
            ["sequence", "<", element @ .., ",", _, ">", name] | ["sequence", "<", element @ .., ">", name] => {
                (element, name, Length::Counted)
            }
            [element @ .., name] => (element, name, Length::Single),
            [] => return None,
        };
        let name = (*name).to_owned();
        if let [alias] = element
            && let Some(alias) = self.aliases.get(*alias)
        {
            // ROS has no arrays of arrays.
            let length = match (length, alias.length) {
                (Length::Single, length) | (length, Length::Single) => length,
                _ => return None,
            };
            return Some(Declaration { name, type_name: alias.type_name.clone(), length });
        }
        Some(Declaration { name, type_name: self.type_name(element)?, length })
    }

    fn type_name(&self, tokens: &[&str]) -> Option<TypeName> {
        Some(TypeName::Primitive(match tokens {
            ["boolean"] => Primitive::Bool,
            ["octet"] => Primitive::U8,
            ["short"] => Primitive::I16,
            ["unsigned", "short"] => Primitive::U16,
            ["long"] => Primitive::I32,
            ["unsigned", "long"] => Primitive::U32,
            ["long", "long"] => Primitive::I64,
            ["unsigned", "long", "long"] => Primitive::U64,
            ["float"] => Primitive::F32,
            ["double"] => Primitive::F64,
            ["string", "<", _, ">"] => Primitive::String,
            ["wstring", ..] => return Some(TypeName::Message("wstring".to_owned())),
            [name] if name.contains("::") => return Some(TypeName::Message(short_name(name))),
            [name] => match Primitive::named(name) {
                Some(primitive) => primitive,
                None => return Some(TypeName::Message(format!("{}/{name}", self.modules.first()?))),
            },
            _ => return None,
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::super::definition::Syntax;
    use super::super::msg;
    use super::*;

    #[test]
    fn idl_gives_the_same_fields_as_the_msg_that_it_was_made_from() {
        let idl = r#"
            ================================================================================
            IDL: rover/msg/Pack
            #include "rover/msg/Cell.idl"
            module rover { module msg {
              typedef double double__9[9];
              module Pack_Constants { const string NAME = "a;}b"; };
              /* Both sides. */
              @verbatim (language="comment", text="It's \"full\" (or not)." "\n")
              struct Pack {
                @default (value=3) unsigned long long serial; // Unique.
                sequence<rover::msg::Cell, 4> cells;
                sequence<string<8>> labels;
                double__9 covariance;
              };
            }; };"#;
        let written = "string NAME=\"a;}b\"\nuint64 serial 3 # Unique.\nCell[<=4] cells\nstring<=8[] labels\nfloat64[9] covariance";
        let expected = msg::parse(written, "rover/msg/Pack", Syntax::Ros2Msg).unwrap();
        assert_eq!(expected["rover/Pack"].len(), 4);
        assert_eq!(parse(idl).unwrap()["rover/Pack"], expected["rover/Pack"]);
    }
}
