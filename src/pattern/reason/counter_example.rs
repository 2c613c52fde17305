//! A candidate counter-example: a small document tree that can be mutated and written as XML.

use std::fmt::Write;

use super::node_type::{ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NodeType, PARENT, ROOT, TEXT};
use crate::pattern::Constraints;
use crate::text::escaped;
use crate::xpath::{Axis, Space};

/// The most nodes that are added for constraints, which can require a document of exponential size.
const MOST_ADDED: usize = 10_000;

#[derive(Clone, Debug)]
pub(super) struct CounterExample<'a> {
    /// The node's name and kind. Exactly one bit of `kinds` is set.
    pub node_type: NodeType<'a>,
    pub value: String,
    /// The node's children and attributes.
    pub children: Vec<Self>,
}

impl<'a> CounterExample<'a> {
    pub fn new(mut node_type: NodeType<'a>) -> Self {
        let kinds = [ELEMENT, ROOT, ATTRIBUTE, TEXT, COMMENT, INSTRUCTION];
        node_type.kinds = kinds.into_iter().find(|kind| node_type.kinds & kind != 0).unwrap_or(COMMENT);
        Self { node_type, value: String::new(), children: Vec::new() }
    }

    pub fn named(kind: u8, name: &'a str) -> Self {
        Self::new(NodeType { name: Some(name), ..NodeType::of_kinds(kind) })
    }

    pub fn wrapped(self, node_type: NodeType<'a>) -> Self {
        Self { children: vec![self], ..Self::new(node_type) }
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
        // Only the root and elements are written with their children, so children of other nodes must not satisfy
        // a constraint.
        if self.node_type.kinds & PARENT == 0 {
            self.children.clear();
        }
        self.children.iter_mut().try_for_each(|child| child.complete(constraints, far, added))?;
        let Some(name) = self.node_type.element_name() else { return Some(()) };
        if constraints.is_impossible(name) {
            return None;
        }
        for (axis, held) in constraints.required(name) {
            let mut wanted = Self::named(if axis == Axis::Attribute { ATTRIBUTE } else { ELEMENT }, held);
            if !self.has(wanted.node_type, axis == Axis::Descendant) {
                *added = Some(*added + 1).filter(|added| *added <= MOST_ADDED)?;
                wanted.complete(constraints, far, added)?;
                self.children.push(if far && axis == Axis::Descendant {
                    wanted.wrapped(NodeType::of_kinds(ELEMENT))
                } else {
                    wanted
                });
            }
        }
        Some(())
    }

    fn has(&self, node_type: NodeType, at_any_depth: bool) -> bool {
        self.children
            .iter()
            .any(|child| child.node_type.is_within(node_type) || (at_any_depth && child.has(node_type, true)))
    }

    fn write(&self, out: &mut String, fresh: &str) {
        let (value, local) = (escaped(&self.value), self.node_type.name.unwrap_or(fresh));
        let _ = match self.node_type.kinds {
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
            self.children.iter().partition(|child| child.node_type.kinds == ATTRIBUTE);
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
        let local = self.node_type.name.unwrap_or(fresh);
        let made_up = format!("n{}", declarations.len());
        let (prefix, uri) = match self.node_type.space {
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
