//! XPath 1.0, with a few string functions of later versions.

mod ast;

pub(crate) use ast::*;
