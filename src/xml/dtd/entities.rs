//! References to general entities. An expansion is measured before it is made, so a bomb costs nothing to refuse.

use std::sync::OnceLock;

use super::declarations::too_nested;
use super::{Budget, Dtd};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::text::brief;
use crate::xml::chars::{Reference, reference};

#[derive(Debug)]
pub(super) struct Entity {
    body: Body,
    /// Declared outside the document, where a standalone document may not look.
    is_outside: bool,
    measure: OnceLock<Measure>,
    characters: OnceLock<String>,
}

#[derive(Debug)]
pub(super) enum Body {
    /// The replacement text.
    Internal(String),
    External(String),
    Unparsed,
}

impl Entity {
    pub fn new(body: Body, is_outside: bool) -> Self {
        Self { body, is_outside, measure: OnceLock::new(), characters: OnceLock::new() }
    }
}

/// Of an entity with all that it refers to.
#[derive(Clone, Copy, Debug)]
struct Measure {
    /// Counts the references too, since empty entities also take time to expand.
    bytes: usize,
    depth: usize,
    has_markup: bool,
}

/// What a reference in content stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Replacement<'a> {
    /// Characters, with every reference resolved: nothing is left to do.
    Text(&'a str),
    /// Text with elements, comments or the like in it. It is to be scanned as content, and must close what it opens.
    /// Its line ends are already normalized. It may hold references, which are known not to recur.
    Markup(&'a str),
}

impl Dtd {
    /// What `&name;` stands for in content. The five predefined entities are the caller's. Errors have no place.
    pub fn replacement(&self, name: &str, budget: &mut Budget) -> Result<Replacement<'_>> {
        let (entity, text) = self.internal(name)?;
        let measure = self.measure(name, &mut Vec::new(), &budget.limits)?;
        budget.charge(measure.bytes)?;
        if measure.has_markup {
            return Ok(Replacement::Markup(text));
        }
        if let Some(characters) = entity.characters.get() {
            return Ok(Replacement::Text(characters));
        }
        let mut characters = String::new();
        self.append_characters(name, &mut characters)?;
        Ok(Replacement::Text(entity.characters.get_or_init(|| characters)))
    }

    /// Appends the value of an attribute, given the text between its quotes: references are resolved, and tabs
    /// and line ends become spaces. `AttributeKind::normalize` does the rest. Errors have an offset into `raw`.
    pub fn append_attribute_value(&self, raw: &str, value: &mut String, budget: &mut Budget) -> Result<()> {
        self.append_value(raw, value, Some(budget))
    }

    /// With no budget, `raw` is a replacement text: paid for, and with its line ends normalized.
    fn append_value(&self, raw: &str, value: &mut String, mut budget: Option<&mut Budget>) -> Result<()> {
        let mut at = 0;
        while let Some(length) = raw[at..].find(['&', '<', '\t', '\n', '\r']) {
            value.push_str(&raw[at..at + length]);
            at += length;
            let rest = &raw[at..];
            let step =
                match rest.as_bytes()[0] {
                    b'&' => self.append_reference(rest, value, budget.as_deref_mut()),
                    b'<' => Err(Error::input("`<` is not allowed in an attribute value")
                        .with_help("write it as `&lt;`")),
                    _ => {
                        value.push(' ');
                        Ok(if budget.is_some() && rest.starts_with("\r\n") { 2 } else { 1 })
                    }
                };
            at += step.map_err(|error| error.at_offset(at))?;
        }
        value.push_str(&raw[at..]);
        Ok(())
    }

    fn append_reference(&self, text: &str, value: &mut String, budget: Option<&mut Budget>) -> Result<usize> {
        let (reference, length) = reference(text)?;
        match reference {
            Reference::Char(c) | Reference::Predefined(c) => value.push(c),
            Reference::Entity(name) => {
                if let Some(budget) = budget {
                    let measure = self.measure(name, &mut Vec::new(), &budget.limits)?;
                    if measure.has_markup {
                        return Err(Error::input(format!(
                            "the entity `&{name};` holds a `<`, which is not allowed in an attribute value",
                            name = brief(name)
                        )));
                    }
                    budget.charge(measure.bytes)?;
                }
                self.append_value(self.internal(name)?.1, value, None)?;
            }
        }
        Ok(length)
    }

    fn append_characters(&self, name: &str, characters: &mut String) -> Result<()> {
        let (_, mut rest) = self.internal(name)?;
        if rest.contains("]]>") {
            return Err(Error::input(format!(
                "the entity `&{name};` holds `]]>`, which is not allowed in text",
                name = brief(name)
            )));
        }
        while let Some(at) = rest.find('&') {
            characters.push_str(&rest[..at]);
            let (reference, length) = reference(&rest[at..])?;
            match reference {
                Reference::Char(c) | Reference::Predefined(c) => characters.push(c),
                Reference::Entity(inner) => self.append_characters(inner, characters)?,
            }
            rest = &rest[at + length..];
        }
        characters.push_str(rest);
        Ok(())
    }

    /// Also proves that every entity reached is declared, and that none recurs. `open` holds those on the way here.
    fn measure<'a>(&'a self, name: &'a str, open: &mut Vec<&'a str>, limits: &Limits) -> Result<Measure> {
        let (entity, mut rest) = self.internal(name)?;
        let known = entity.measure.get();
        if open.len() + known.map_or(1, |known| known.depth) > limits.nesting {
            return Err(too_nested(limits));
        }
        if let Some(known) = known {
            return Ok(*known);
        }
        if open.contains(&name) {
            return Err(Error::input(format!("the entity `&{name};` refers to itself", name = brief(name))));
        }
        open.push(name);
        let mut measure = Measure { bytes: rest.len(), depth: 1, has_markup: false };
        while let Some(at) = rest.find(['&', '<']) {
            rest = &rest[at..];
            if rest.starts_with('<') {
                measure.has_markup = true;
                rest = after_opaque_markup(rest);
                continue;
            }
            let (reference, length) = reference(rest)
                .map_err(|error| error.context(format!("in the entity `&{name};`", name = brief(name))))?;
            if let Reference::Entity(inner) = reference {
                let inner = self.measure(inner, open, limits)?;
                measure.bytes = measure.bytes.saturating_add(inner.bytes);
                measure.depth = measure.depth.max(inner.depth + 1);
                measure.has_markup |= inner.has_markup;
            }
            rest = &rest[length..];
        }
        open.pop();
        Ok(*entity.measure.get_or_init(|| measure))
    }

    fn internal(&self, name: &str) -> Result<(&Entity, &str)> {
        let refusal =
            |cause: &str| Error::input(format!("the entity `&{name};` {cause}", name = brief(name)));
        let Some(entity) = self.entities.get(name) else {
            return Err(refusal("is not declared").with_help(match &self.unread {
                Some(unread) => format!("it may be in {unread}; name a copy of the DTD with --dtd"),
                None => "declare it in a DTD (--dtd names one), or write the character itself".into(),
            }));
        };
        match &entity.body {
            _ if self.is_standalone && entity.is_outside => {
                Err(refusal("is declared outside a document that says it is standalone")
                    .with_help("remove `standalone=\"yes\"` from the XML declaration"))
            }
            Body::Internal(text) => Ok((entity, text)),
            Body::External(system) => Err(refusal(&format!(
                "is external (`{system}`), and external entities are never read",
                system = brief(system)
            ))
            .with_help("put its text in the document, or name that file as an input of its own")),
            Body::Unparsed => Err(refusal("is unparsed data (NDATA), which a reference may not name")),
        }
    }
}

/// Passes over the `<`, and over all of a comment, CDATA section or processing instruction: `&` is plain in them.
fn after_opaque_markup(text: &str) -> &str {
    [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
        .iter()
        .find_map(|(open, close)| {
            Some(text.strip_prefix(open)?.split_once(close).map_or("", |(_, after)| after))
        })
        .unwrap_or(&text[1..])
}
