//! What roxmltree cannot read, or only slowly, and is kept beside its tree.
//!
//! It compares each attribute with all before it, takes `p:xmlns` for a declaration, and knows the prefix
//! `xml` only on attributes.

/// An element with more attributes than this has them set aside.
const MOST_ATTRIBUTES: usize = 64;

pub(super) const XML_PREFIX: &str = "xml:";
/// What the rewritten text has in its place.
pub(crate) const XML_PREFIX_STAND_IN: &str = "xml.";

/// Of one element.
pub(crate) struct Aside {
    /// How many elements come before it in its document.
    pub element: usize,
    pub has_xml_prefix: bool,
    /// Either none, or all that are no declarations.
    pub attributes: Vec<AsideAttribute>,
}

pub(crate) struct AsideAttribute {
    /// As it is written.
    pub name: String,
    pub value: String,
    /// In the file.
    pub(super) offset: usize,
}

pub(super) fn is_declaration(attribute: &str) -> bool {
    attribute == "xmlns" || attribute.starts_with("xmlns:")
}

/// Whether an element with attributes of these names has them set aside.
pub(super) fn is_called_for<'a>(attributes: impl Iterator<Item = &'a str>) -> bool {
    let mut attributes = attributes.filter(|name| !is_declaration(name)).enumerate();
    attributes.any(|(before, name)| before == MOST_ATTRIBUTES || name.ends_with(":xmlns"))
}
