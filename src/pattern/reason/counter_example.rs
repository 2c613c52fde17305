//! A small document that can be changed freely, and written out.

use std::fmt::Write;

use super::sort::{ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, PARENT, ROOT, Sort, TEXT};
use crate::pattern::Constraints;
use crate::text::escaped;
use crate::xpath::{Axis, Space};

/// Constraints can call for a document that is exponential in their number.
const MOST_ADDED: usize = 10_000;

#[derive(Clone, Debug)]
pub(super) struct CounterExample<'a> {
    /// It has exactly one kind.
    pub sort: Sort<'a>,
    pub value: String,
    /// Attributes too.
    pub children: Vec<Self>,
}

impl<'a> CounterExample<'a> {
    pub fn new(mut sort: Sort<'a>) -> Self {
        let kinds = [ELEMENT, ROOT, ATTRIBUTE, TEXT, COMMENT, INSTRUCTION];
        sort.kinds = kinds.into_iter().find(|kind| sort.kinds & kind != 0).unwrap_or(COMMENT);
        Self { sort, value: String::new(), children: Vec::new() }
    }

    pub fn named(kind: u8, name: &'a str) -> Self {
        Self::new(Sort { name: Some(name), ..Sort::of_kinds(kind) })
    }

    pub fn wrapped(self, sort: Sort<'a>) -> Self {
        Self { children: vec![self], ..Self::new(sort) }
    }

    pub fn size(&self) -> usize {
        1 + self.children.iter().map(Self::size).sum::<usize>()
    }

    /// The node with this number in preorder.
    pub fn nth(&mut self, number: usize) -> Option<&mut Self> {
        let mut pending = vec![self];
        for _ in 0..number {
            let passed = pending.pop()?;
            pending.extend(passed.children.iter_mut().rev());
        }
        pending.pop()
    }

    /// The document as XML, with whatever else the constraints require. Nameless nodes get `fresh`.
    /// With `far`, a required descendant is added as a grandchild, not as a child.
    pub fn xml(&self, constraints: &'a Constraints, far: bool, fresh: &str) -> Option<String> {
        let (mut whole, mut out) = (self.clone(), String::new());
        whole.complete(constraints, far, &mut 0)?;
        whole.children.iter().for_each(|child| child.write(&mut out, fresh));
        Some(out)
    }

    fn complete(&mut self, constraints: &'a Constraints, far: bool, added: &mut usize) -> Option<()> {
        // What would not be written must not count as being there.
        if self.sort.kinds & PARENT == 0 {
            self.children.clear();
        }
        self.children.iter_mut().try_for_each(|child| child.complete(constraints, far, added))?;
        let Some(name) = self.sort.element_name() else { return Some(()) };
        if constraints.is_impossible(name) {
            return None;
        }
        for (axis, held) in constraints.required(name) {
            let mut wanted = Self::named(if axis == Axis::Attribute { ATTRIBUTE } else { ELEMENT }, held);
            if !self.has(wanted.sort, axis == Axis::Descendant) {
                *added = Some(*added + 1).filter(|added| *added <= MOST_ADDED)?;
                wanted.complete(constraints, far, added)?;
                self.children.push(if far && axis == Axis::Descendant {
                    wanted.wrapped(Sort::of_kinds(ELEMENT))
                } else {
                    wanted
                });
            }
        }
        Some(())
    }

    fn has(&self, sort: Sort, at_any_depth: bool) -> bool {
        self.children
            .iter()
            .any(|child| child.sort.is_within(sort) || (at_any_depth && child.has(sort, true)))
    }

    fn write(&self, out: &mut String, fresh: &str) {
        let (value, local) = (escaped(&self.value), self.sort.name.unwrap_or(fresh));
        let _ = match self.sort.kinds {
            ELEMENT => return self.write_element(out, fresh),
            TEXT => out.write_str(if value.is_empty() { " " } else { &value }),
            COMMENT => write!(out, "<!--{}-->", self.value),
            INSTRUCTION => write!(out, "<?{local} {}?>", self.value),
            _ => Ok(()),
        };
    }

    fn write_element(&self, out: &mut String, fresh: &str) {
        let mut declarations = Vec::new();
        let name = self.qualified_name(fresh, &[], &mut declarations);
        let (attributes, content): (Vec<&Self>, Vec<&Self>) =
            self.children.iter().partition(|child| child.sort.kinds == ATTRIBUTE);
        out.extend(["<", &name]);
        let mut taken = Vec::new();
        for attribute in attributes {
            let name = attribute.qualified_name(fresh, &taken, &mut declarations);
            out.extend([" ", &name, "=\"", &escaped(&attribute.value), "\""]);
            taken.push(name);
        }
        declarations.sort();
        declarations.dedup();
        out.extend(declarations);
        if content.is_empty() && self.value.is_empty() {
            return out.push_str("/>");
        }
        out.extend([">", &escaped(&self.value)]);
        content.iter().for_each(|child| child.write(out, fresh));
        out.extend(["</", &name, ">"]);
    }

    /// A second attribute of one name goes into a namespace, where a path with no prefix still finds it.
    fn qualified_name(&self, fresh: &str, taken: &[String], declarations: &mut Vec<String>) -> String {
        let local = self.sort.name.unwrap_or(fresh);
        let made_up = format!("n{}", declarations.len());
        let (prefix, uri) = match self.sort.space {
            Space::Prefix(prefix) if prefix == "xml" => return format!("xml:{local}"),
            Space::Prefix(prefix) => (prefix, format!("urn:{prefix}")),
            Space::Uri(uri) if !uri.is_empty() => (&made_up, uri.clone()),
            Space::Any if taken.iter().any(|name| name == local) => (&made_up, format!("urn:{made_up}")),
            _ => return local.to_owned(),
        };
        declarations.push(format!(" xmlns:{prefix}=\"{}\"", escaped(&uri)));
        format!("{prefix}:{local}")
    }
}
