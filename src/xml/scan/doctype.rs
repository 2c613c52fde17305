//! The DTD that is in force, as the scanner needs it.

use std::sync::{Arc, LazyLock};

use crate::xml::dtd::{Attribute, AttributeKind, Dtd};

#[derive(Clone, Default)]
pub(super) struct Doctype(Option<Arc<Dtd>>);

impl Doctype {
    pub fn new(dtd: Arc<Dtd>) -> Self {
        Self(Some(dtd))
    }

    pub fn dtd(&self) -> &Dtd {
        static NO_DECLARATIONS: LazyLock<Dtd> = LazyLock::new(Dtd::default);
        self.0.as_deref().unwrap_or(&NO_DECLARATIONS)
    }

    /// Whether the DTD can change the element's attributes, by adding a default or by normalizing a value.
    pub fn alters(&self, element: &str) -> bool {
        let alters =
            |attribute: &Attribute| attribute.default.is_some() || attribute.kind != AttributeKind::Cdata;
        self.dtd().attributes(element).iter().any(alters)
    }
}

/// Compares by address, which is enough because documents with the same DOCTYPE share one `Dtd`.
impl PartialEq for Doctype {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.dtd(), other.dtd())
    }
}
