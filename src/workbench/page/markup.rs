//! HTML and SVG as a tree. The page gets it as JSON and builds the nodes itself, so it never parses markup.

use std::fmt::{self, Display};

use serde::ser::{Serialize, SerializeSeq, Serializer};

use crate::text::escaped;

#[derive(Clone, Debug)]
pub(super) struct Element {
    tag: &'static str,
    attributes: indexmap::IndexMap<&'static str, String>,
    children: Vec<Child>,
}

#[derive(Clone, Debug, serde::Serialize)]
#[serde(untagged)]
enum Child {
    Text(String),
    Element(Element),
}

impl Element {
    pub fn new(tag: &'static str, class: &str) -> Self {
        let element = Self { tag, attributes: Default::default(), children: Vec::new() };
        if class.is_empty() { element } else { element.set("class", class.trim_end()) }
    }

    pub fn set(mut self, name: &'static str, value: impl Display) -> Self {
        self.attributes.insert(name, value.to_string());
        self
    }

    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.children.push(Child::Text(text.into()));
        self
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children.into_iter().map(Child::Element));
        self
    }
}

/// An element is serialized as the array `[tag, attributes, child...]`.
impl Serialize for Element {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut parts = serializer.serialize_seq(Some(2 + self.children.len()))?;
        parts.serialize_element(self.tag)?;
        parts.serialize_element(&self.attributes)?;
        self.children.iter().try_for_each(|child| parts.serialize_element(child))?;
        parts.end()
    }
}

impl Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.tag)?;
        self.attributes.iter().try_for_each(|(name, value)| write!(f, " {name}=\"{}\"", escaped(value)))?;
        f.write_str(">")?;
        self.children.iter().try_for_each(|child| match child {
            Child::Text(text) => f.write_str(&escaped(text)),
            Child::Element(element) => element.fmt(f),
        })?;
        write!(f, "</{}>", self.tag)
    }
}
