//! Holds the start tag that the general parser is reading.

use super::event::{ElementName, Name, NameSpan, ValueSpan};
use crate::notes::Repair;

#[derive(Clone, Copy)]
pub(super) struct AttributeSpan {
    pub name: NameSpan,
    pub value: ValueSpan,
}

/// A tag's names and normalized values, one after another.
#[derive(Default)]
pub(super) struct TagBuffer {
    pub text: String,
    pub attributes: Vec<AttributeSpan>,
    pub value: String,
    /// The repairs in the tag's values, with their offsets. They are counted only once the tag is complete.
    pub mended: Vec<(Repair, usize)>,
    /// The names and the value spans of the finished tag, in the layout that `Tag` borrows.
    pub name: ElementName,
    pub values: Vec<ValueSpan>,
}

impl TagBuffer {
    pub fn name(&self, span: NameSpan) -> Name<'_> {
        Name { text: &self.text, span }
    }

    pub fn value(&self, attribute: &AttributeSpan) -> &str {
        &self.text[attribute.value.start..attribute.value.end]
    }

    pub fn push(&mut self, name: &str, value: &str, offset: usize) {
        let name = NameSpan::append(&mut self.text, name);
        self.text.push_str(value);
        let value = ValueSpan { start: name.end, end: self.text.len(), offset };
        self.attributes.push(AttributeSpan { name, value });
    }

    pub fn has_prefixed_attribute(&self) -> bool {
        self.attributes.iter().any(|span| span.name.local > span.name.start)
    }

    /// The first attribute that has the same `key` as an earlier one.
    pub fn first_repeat<'a, K: Ord>(&'a self, key: impl Fn(Name<'a>) -> K) -> Option<&'a AttributeSpan> {
        if self.attributes.len() < 2 {
            return None;
        }
        let mut keys: Vec<_> =
            self.attributes.iter().map(|span| key(self.name(span.name))).zip(0..).collect();
        keys.sort_unstable();
        let repeats = keys.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[1].1);
        repeats.min().map(|index: usize| &self.attributes[index])
    }
}
