//! Document type definitions: entities, attribute defaults and types, and content models.

mod broken;
mod budget;
mod cache;
mod cursor;
mod declarations;
mod doctype;
mod entities;
mod locate;
mod subset;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use foldhash::HashMap;

pub(crate) use budget::Budget;
pub(super) use cache::DtdCache;
pub(crate) use entities::Replacement;

/// The declarations in force for one document. Threads can share it.
#[derive(Debug, Default)]
pub(crate) struct Dtd {
    entities: HashMap<String, entities::Entity>,
    attributes: BTreeMap<String, AttributeList>,
    elements: BTreeMap<String, Content>,
    /// The first part of the DTD that was not read, and why. An entity that is missing may be declared there.
    unread: Option<String>,
    /// Whether the document may use only the entities that it declares itself.
    is_standalone: bool,
}

impl Dtd {
    /// The attributes declared for an element, by its name as written, prefix and all.
    pub fn attributes(&self, element: &str) -> &[Attribute] {
        self.attributes.get(element).map_or(&[], |list| &list.all)
    }

    /// The declared type of an attribute; CDATA if it has none.
    pub fn attribute_kind(&self, element: &str, name: &str) -> AttributeKind {
        let list = self.attributes.get(element);
        list.and_then(|list| Some(list.all[*list.by_name.get(name)?].kind)).unwrap_or(AttributeKind::Cdata)
    }

    /// The names and values of an element's attributes that have defaults.
    pub fn defaults(&self, element: &str) -> impl Iterator<Item = (&str, &str)> {
        let list = self.attributes.get(element).into_iter();
        let defaulted = list.flat_map(|list| list.with_default.iter().map(|&index| &list.all[index]));
        defaulted.filter_map(|attribute| Some((attribute.name.as_str(), attribute.default.as_deref()?)))
    }

    /// Each element that has declared attributes, with them, in order of name.
    pub fn attribute_lists(&self) -> impl Iterator<Item = (&str, &[Attribute])> {
        self.attributes.iter().map(|(element, list)| (element.as_str(), list.all.as_slice()))
    }

    /// Each declared element with its content model, in order of name.
    pub fn elements(&self) -> impl Iterator<Item = (&str, &Content)> {
        self.elements.iter().map(|(name, content)| (name.as_str(), content))
    }
}

/// Indexed, so that an element costs no more for the attributes that it could have had.
#[derive(Debug, Default)]
struct AttributeList {
    all: Vec<Attribute>,
    by_name: HashMap<String, usize>,
    with_default: Vec<usize>,
}

impl AttributeList {
    /// Of two declarations of one attribute, the first holds.
    fn declare(&mut self, attribute: Attribute) {
        if !self.by_name.contains_key(&attribute.name) {
            self.by_name.insert(attribute.name.clone(), self.all.len());
            self.with_default.extend(attribute.default.is_some().then_some(self.all.len()));
            self.all.push(attribute);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Attribute {
    pub name: String,
    pub kind: AttributeKind,
    /// The value of the attribute where it is left out: expanded and normalized.
    pub default: Option<String>,
    pub is_required: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AttributeKind {
    Cdata,
    Id,
    /// Any other type.
    Tokens,
}

impl AttributeKind {
    /// The last step of normalizing a value: unless it is CDATA, spaces are trimmed and runs of them become one.
    pub fn normalize(self, value: &mut String) {
        if self != Self::Cdata && value.contains(' ') {
            *value = value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ");
        }
    }
}

/// What an element may hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Empty,
    Any,
    /// Text, and any number of these elements.
    Mixed(Vec<String>),
    Children(Particle),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Particle {
    pub term: Term,
    /// Marked `?` or `*`.
    pub is_optional: bool,
    /// Marked `+` or `*`.
    pub repeats: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Element(String),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}
