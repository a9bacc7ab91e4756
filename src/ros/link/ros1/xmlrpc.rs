//! XML-RPC with the three types that ROS's calls use.

use super::http;
use crate::ros::link::deadline::{self, TimedStream};
use anyhow::{Context, Result, bail, ensure};
use roxmltree::{Document, Node};
use std::net::TcpStream;

/// ROS's own values are nested 17 elements deep at most.
const MAX_NESTING: usize = 64;
const SUCCESS: i64 = 1;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Integer(i64),
    Text(String),
    List(Vec<Value>),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl Value {
    /// Empty for what is no text.
    pub fn text(&self) -> &str {
        if let Self::Text(text) = self { text } else { "" }
    }

    /// Empty for what is no list.
    pub fn items(&self) -> &[Value] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn texts(&self) -> Vec<String> {
        self.items().iter().map(|item| item.text().to_owned()).collect()
    }

    fn to_xml(&self) -> String {
        let inner = match self {
            Self::Integer(number) => format!("<int>{number}</int>"),
            Self::Text(text) => {
                format!("<string>{}</string>", text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
            }
            Self::List(items) => {
                format!("<array><data>{}</data></array>", items.iter().map(Self::to_xml).collect::<String>())
            }
        };
        format!("<value>{inner}</value>")
    }

    fn of_element(value: Node) -> Self {
        let Some(typed) = value.first_element_child() else { return value.text().unwrap_or_default().into() };
        let text = typed.text().unwrap_or_default();
        match typed.tag_name().name() {
            "int" | "i4" | "boolean" => Self::Integer(text.trim().parse().unwrap_or_default()),
            "array" => {
                let items = typed.children().flat_map(|data| data.children()).filter(Node::is_element);
                Self::List(items.map(Self::of_element).collect())
            }
            _ => text.into(),
        }
    }
}

/// A call, or a response, which has no method.
#[derive(Debug, PartialEq)]
pub struct Call {
    pub method: String,
    pub parameters: Vec<Value>,
}

fn nesting(xml: &str) -> usize {
    let mut depth = 0usize;
    let depths = xml.split('<').skip(1).map(|tag| {
        let is_empty = tag.split('>').next().is_some_and(|tag| tag.ends_with('/') && !tag.contains(['"', '\'']));
        depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!is_empty) };
        depth
    });
    depths.max().unwrap_or(0)
}

fn parse(xml: &str) -> Result<Call> {
    ensure!(nesting(xml) <= MAX_NESTING, "the answer is nested over {MAX_NESTING} deep");
    let document = Document::parse(xml).context("the answer is not XML-RPC")?;
    let part = |name| document.root_element().children().filter(move |child| child.has_tag_name(name));
    let parameters = part("params").flat_map(|list| list.children()).filter_map(|one| one.first_element_child());
    Ok(Call {
        method: part("methodName").find_map(|name| name.text()).unwrap_or_default().trim().to_owned(),
        parameters: parameters.map(Value::of_element).collect(),
    })
}

fn document(kind: &str, head: &str, parameters: &[Value]) -> String {
    let parameters: String = parameters.iter().map(|value| format!("<param>{}</param>", value.to_xml())).collect();
    format!("<?xml version=\"1.0\"?>\n<{kind}>{head}<params>{parameters}</params></{kind}>\n")
}

/// ROS answers with a code, a remark and the value. This gives the value.
pub fn call(uri: &str, method: &str, parameters: &[Value]) -> Result<Value> {
    let connection = deadline::connect(http::authority(uri))?;
    let mut stream = TimedStream::new(&connection);
    let request = document("methodCall", &format!("<methodName>{method}</methodName>"), parameters);
    http::send(&mut stream, "POST / HTTP/1.0", &request)?;
    match parse(&http::receive(&mut stream)?)?.parameters.first().map(Value::items) {
        Some([Value::Integer(SUCCESS), _, value]) => Ok(value.clone()),
        Some([_, remark, ..]) => bail!("{method} was refused: {}", remark.text()),
        _ => bail!("the answer to {method} is not ROS's"),
    }
}

/// Answers one call. `answer` gives `None` to refuse it.
pub fn serve(stream: &TcpStream, answer: impl FnOnce(&Call) -> Option<Value>) -> Result<()> {
    let mut stream = TimedStream::new(stream);
    let reply = match answer(&parse(&http::receive(&mut stream)?)?) {
        Some(value) => vec![Value::Integer(SUCCESS), "".into(), value],
        None => vec![Value::Integer(-1), "robot-cli does not offer this".into(), Value::Integer(0)],
    };
    Ok(http::send(&mut stream, "HTTP/1.0 200 OK", &document("methodResponse", "", &[Value::List(reply)]))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_as_roscpp_writes_it_is_read() {
        let xml = "<?xml version=\"1.0\"?>\r\n<methodCall><methodName>requestTopic</methodName>\r\n<params><param>\
            <value>/base</value></param><param><value><array><data><value><i4>7</i4></value><value><string/></value>\
            </data></array></value></param></params></methodCall>";
        let list = Value::List(vec![Value::Integer(7), "".into()]);
        let expected = Call { method: "requestTopic".to_owned(), parameters: vec!["/base".into(), list] };
        assert_eq!(parse(xml).unwrap(), expected);
    }

    #[test]
    fn text_stays_text_and_deep_nesting_is_refused() {
        let parameters = vec![Value::List(vec!["</string> & more".into()])];
        assert_eq!(parse(&document("methodResponse", "", &parameters)).unwrap().parameters, parameters);
        assert!(parse(&"<value>".repeat(100_000)).unwrap_err().to_string().contains("nested"));
    }
}
