//! The prefixes in scope, and the constraints of Namespaces in XML 1.0 on binding them.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use crate::error::{Error, Result};
use crate::text::brief;
use crate::xml::recover::stand_in_namespace;

const XML: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

#[derive(Clone, PartialEq, Eq)]
struct Binding {
    prefix: Box<str>,
    namespace: Box<str>,
    /// The depth of the element that declares this binding.
    depth: usize,
    /// The index of the outer binding of the same prefix, which is restored when this one goes out of scope.
    hides: Option<usize>,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Namespaces {
    bindings: Vec<Binding>,
    innermost: HashMap<Box<str>, usize>,
    /// The prefixes that `--recover` has accepted in this document, with their namespaces.
    undeclared: BTreeMap<Box<str>, String>,
}

impl Namespaces {
    pub fn bind(&mut self, prefix: &str, namespace: &str, depth: usize) -> Result<()> {
        let refusal = match (prefix, namespace) {
            ("xml", XML) => None,
            ("xml" | "xmlns", _) => {
                Some(format!("the prefix `{prefix}` is reserved and cannot be bound", prefix = brief(prefix)))
            }
            (_, XML | XMLNS) => Some(format!(
                "the namespace `{namespace}` is reserved and cannot be bound",
                namespace = brief(namespace)
            )),
            (_, "") if !prefix.is_empty() => {
                Some(format!("the prefix `{prefix}` is bound to no namespace", prefix = brief(prefix)))
            }
            _ => None,
        };
        if let Some(cause) = refusal {
            return Err(Error::input(cause));
        }
        let hides = self.innermost.insert(prefix.into(), self.bindings.len());
        self.bindings.push(Binding { prefix: prefix.into(), namespace: namespace.into(), depth, hides });
        Ok(())
    }

    /// Drops the bindings of the element at `depth`, and says whether it had any.
    pub fn leave(&mut self, depth: usize) -> bool {
        let count = self.bindings.len();
        while let Some(binding) = self.bindings.pop_if(|binding| binding.depth == depth) {
            match binding.hides {
                Some(outer) => self.innermost.insert(binding.prefix, outer),
                None => self.innermost.remove(&binding.prefix),
            };
        }
        self.bindings.len() < count
    }

    pub fn accept_undeclared(&mut self, prefix: &str) {
        self.undeclared.insert(prefix.into(), stand_in_namespace(prefix));
    }

    pub fn resolve(&self, prefix: &str) -> Option<&str> {
        if prefix == "xml" {
            return Some(XML);
        }
        let declared = self.innermost.get(prefix).map(|&at| &*self.bindings[at].namespace);
        declared.or_else(|| self.undeclared.get(prefix).map(String::as_str))
    }
}
