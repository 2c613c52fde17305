//! Start tags in full: values that need normalizing, defaults from the DTD, and namespaces.

use memchr::memchr2;

use super::event::{Name, NameSpan, Tag};
use super::lexical::{Cursor, Halt, Parsed};
use super::parser::Parser;
use super::shapes::MOST_ATTRIBUTES;
use super::state::Phase;
use super::tag_buffer::{AttributeSpan, TagBuffer};
use super::visitor::Visitor;
use crate::error::{Error, Result};
use crate::notes::Repair;
use crate::text::brief;
use crate::xml::dtd::Budget;
use crate::xml::recover;

impl Parser<'_> {
    pub(super) fn start_tag<V: Visitor>(&mut self, cursor: &mut Cursor<'_>, visitor: &mut V) -> Parsed {
        let (start, offset) = (cursor.at, cursor.offset());
        cursor.at += 1;
        let element = cursor.qualified_name("an element name after `<` (write a literal `<` as `&lt;`)")?;
        self.tag.text.clear();
        self.tag.attributes.clear();
        self.tag.mended.clear();
        let mut budget = self.budget;
        budget.reach(offset);
        let span = NameSpan::append(&mut self.tag.text, element);
        let empty = self.attributes(element, cursor, &mut budget)?;

        self.commit_values(budget);
        if self.state.open.depth() >= self.options.limits.depth {
            return Err(self.options.limits.too_deep().into());
        }
        self.state.open.push(element);
        self.state.phase = Phase::Content;
        if let Some(repeat) = self.tag.first_repeat(|name| name.qualified().as_str()) {
            let name = self.tag.name(repeat.name).qualified().as_str();
            let error = Error::input(format!(
                "<{element}> has a duplicate attribute `{name}`",
                name = brief(name),
                element = brief(element)
            ));
            return Err(error.at_offset(repeat.value.offset).into());
        }
        self.add_defaults(element, offset)?;
        let declared = self.bind_namespaces()?;
        if self.options.recovers {
            self.accept_undeclared(span, offset, visitor);
        }
        self.check_prefixes(span, offset)?;
        // A root element may come with a new DTD.
        self.shapes.generation += u64::from(declared > 0 || self.state.open.depth() == 1);
        if declared == 0 && !cursor.in_entity() && self.state.open.depth() > 1 {
            self.learn(&cursor.text[start..cursor.at], element, offset);
        }

        let TagBuffer { text, attributes, name, values, .. } = &mut self.tag;
        std::mem::swap(text, &mut name.text);
        name.span = span;
        name.attributes.splice(.., attributes.iter().map(|span| span.name));
        values.splice(.., attributes.iter().map(|span| span.value));
        let (text, namespaces) = (&name.text, &self.state.namespaces);
        let tag = Tag { name, offset, shape: 0, text, origin: 0, values, namespaces };
        for shortened in self.shortened.drain(..) {
            let index =
                tag.attributes().position(|attribute| attribute.name.qualified().as_str() == shortened);
            if let Some(index) = index.filter(|&index| visitor.reads_attribute(&tag, index)) {
                return Err(self.options.limits.token_too_long().at_offset(tag.value(index).1).into());
            }
        }
        visitor.start(&tag)?;
        if empty {
            self.close_element(visitor)?;
        }
        Ok(())
    }

    /// Adds the tag to `shapes`, so that the plain loop accepts tags like it. Tags are left out if the DTD alters
    /// them, or if other namespace bindings could turn two of their attributes into duplicates.
    fn learn(&mut self, written: &str, element: &str, offset: usize) {
        let tag = &self.tag;
        if tag.attributes.len() <= MOST_ATTRIBUTES
            && !self.state.doctype.alters(element)
            && !(tag.has_prefixed_attribute() && tag.first_repeat(|name| name.local().as_str()).is_some())
        {
            let names = tag
                .attributes
                .iter()
                .map(|span| (tag.name(span.name).qualified().as_str(), span.value.offset - offset));
            self.shapes.learn(written, element, names);
        }
    }

    /// Reads to the end of the tag, and says whether it is an empty-element tag.
    fn attributes(&mut self, element: &str, cursor: &mut Cursor<'_>, budget: &mut Budget) -> Parsed<bool> {
        loop {
            let spaced = cursor.skip_spaces();
            if cursor.eat(">")? {
                return Ok(false);
            }
            if cursor.eat("/>")? {
                return Ok(true);
            }
            if !spaced {
                return Err(cursor.unexpected(&format!(
                    "a space, `>` or `/>` in the tag <{element}>",
                    element = brief(element)
                )));
            }
            let offset = cursor.offset();
            let name = cursor.qualified_name("an attribute name, `>` or `/>`")?;
            let quote = cursor.opening_quote()?;
            let rest = cursor.rest();
            let length = memchr2(quote.as_bytes()[0], b'<', rest.as_bytes()).ok_or(Halt::Incomplete)?;
            // A `<` is included, so that `append_value` reports it only if no other error comes before it.
            let raw = &rest[..length + usize::from(rest[length..].starts_with('<'))];
            let mut value = std::mem::take(&mut self.tag.value);
            value.clear();
            let mut prepaid = Budget::new(&self.options.limits);
            let budget = if cursor.in_entity() { &mut prepaid } else { &mut *budget };
            self.append_value(raw, cursor, &mut value, budget)?;
            self.state.doctype.dtd().attribute_kind(element, name).normalize(&mut value);
            self.tag.push(name, &value, offset);
            self.tag.value = value;
            cursor.at += length + 1;
        }
    }

    /// Appends the value of an attribute whose text `raw` starts at the cursor.
    pub(super) fn append_value(
        &mut self,
        raw: &str,
        cursor: &Cursor<'_>,
        value: &mut String,
        budget: &mut Budget,
    ) -> Result<()> {
        let dtd = self.state.doctype.dtd();
        if self.options.recovers && !cursor.in_entity() {
            let count = |repair, at| self.tag.mended.push((repair, cursor.offset() + at));
            return recover::append_mended_value(dtd, raw, value, budget, count)
                .map_err(|error| cursor.rebase(error));
        }
        dtd.append_attribute_value(raw, value, budget).map_err(|error| {
            let at_fault = error.offset().and_then(|at| raw.get(at..)).filter(|rest| rest.starts_with('&'));
            cursor.rebase(match at_fault.and_then(recover::mended_reference) {
                Some(mended) => recover::hinted(error, mended.repair),
                None => error,
            })
        })
    }

    /// Commits the entity budget that the tag's values have spent, and the repairs made in them. This waits until
    /// the values cannot be read again, because an incomplete tag is parsed a second time.
    pub(super) fn commit_values(&mut self, budget: Budget) {
        self.budget = budget;
        self.tag.mended.drain(..).for_each(|(repair, offset)| self.repairs.count(repair, offset));
    }

    fn add_defaults(&mut self, element: &str, offset: usize) -> Result<()> {
        let (written, length) = (self.tag.attributes.len(), self.tag.text.len());
        for (name, value) in self.state.doctype.dtd().defaults(element) {
            let is_named = |span: &AttributeSpan| self.tag.name(span.name).qualified().as_str() == name;
            if !self.tag.attributes[..written].iter().any(is_named) {
                self.tag.push(name, value, offset);
            }
        }
        self.budget.charge(self.tag.text.len() - length)
    }

    /// Binds the tag's namespace declarations, removes them from its attributes, and returns how many there were.
    fn bind_namespaces(&mut self) -> Result<usize> {
        let (mut kept, count) = (0, self.tag.attributes.len());
        for index in 0..count {
            let span = self.tag.attributes[index];
            let name = self.tag.name(span.name);
            let prefix = match (name.prefix(), name.local().as_str()) {
                ("", "xmlns") => "",
                ("xmlns", prefix) => prefix,
                _ => {
                    self.tag.attributes[kept] = span;
                    kept += 1;
                    continue;
                }
            };
            let bound = self.state.namespaces.bind(prefix, self.tag.value(&span), self.state.open.depth());
            bound.map_err(|error| error.at_offset(span.value.offset))?;
        }
        self.tag.attributes.truncate(kept);
        Ok(count - kept)
    }

    fn accept_undeclared<V: Visitor>(&mut self, element: NameSpan, offset: usize, visitor: &mut V) {
        let attributes = self.tag.attributes.iter().map(|span| (span.name, span.value.offset));
        for (span, offset) in std::iter::once((element, offset)).chain(attributes) {
            let prefix = self.tag.name(span).prefix();
            if !matches!(prefix, "" | "xmlns") && self.state.namespaces.resolve(prefix).is_none() {
                self.state.namespaces.accept_undeclared(prefix);
                self.repairs.count_prefix(prefix, offset);
                visitor.undeclared(prefix);
            }
        }
    }

    fn check_prefixes(&self, element: NameSpan, offset: usize) -> Result<()> {
        let namespace = |name: Name<'_>| match name.prefix() {
            "" => Some(""),
            prefix => self.state.namespaces.resolve(prefix),
        };
        let attributes = self.tag.attributes.iter().map(|span| (span.name, span.value.offset));
        for (span, offset) in std::iter::once((element, offset)).chain(attributes) {
            let name = self.tag.name(span);
            if namespace(name).is_none() {
                let (prefix, name) = (name.prefix(), name.qualified().as_str());
                let error = Error::input(format!(
                    "the prefix `{prefix}` of `{name}` is bound to no namespace",
                    name = brief(name),
                    prefix = brief(prefix)
                ));
                let error =
                    if prefix == "xmlns" { error } else { recover::hinted(error, Repair::UndeclaredPrefix) };
                return Err(error.at_offset(offset));
            }
        }
        if self.tag.has_prefixed_attribute()
            && let Some(repeat) = self.tag.first_repeat(|name| (namespace(name), name.local().as_str()))
        {
            let name = self.tag.name(repeat.name).qualified().as_str();
            let cause = format!(
                "the attribute `{name}` is a duplicate: another has its name and namespace",
                name = brief(name)
            );
            return Err(Error::input(cause).at_offset(repeat.value.offset));
        }
        Ok(())
    }
}
