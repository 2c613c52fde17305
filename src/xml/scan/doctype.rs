//! The DTD that is in force, as the scanner needs it.

use std::sync::{Arc, LazyLock};

use hashbrown::HashSet;

use crate::xml::dtd::{Attribute, AttributeKind, Dtd};

#[derive(Clone, Default)]
pub(super) struct Doctype {
    dtd: Option<Arc<Dtd>>,
    altered: Option<Arc<HashSet<Box<str>>>>,
}

impl Doctype {
    pub fn new(dtd: Arc<Dtd>) -> Self {
        let alters =
            |attribute: &Attribute| attribute.default.is_some() || attribute.kind != AttributeKind::Cdata;
        let lists = dtd.attribute_lists().filter(|(_, attributes)| attributes.iter().any(alters));
        let altered: HashSet<Box<str>> = lists.map(|(element, _)| element.into()).collect();
        Self { dtd: Some(dtd), altered: (!altered.is_empty()).then(|| Arc::new(altered)) }
    }

    pub fn dtd(&self) -> &Dtd {
        static NO_DECLARATIONS: LazyLock<Dtd> = LazyLock::new(Dtd::default);
        self.dtd.as_deref().unwrap_or(&NO_DECLARATIONS)
    }

    /// The elements whose attributes may be other than they are written, if there are any.
    pub fn altered_elements(&self) -> Option<&HashSet<Box<str>>> {
        self.altered.as_deref()
    }
}

/// Documents with the same DOCTYPE share one `Dtd`.
impl PartialEq for Doctype {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.dtd(), other.dtd())
    }
}
