//! roxmltree documents as XPath sees them.
