//! XPath 1.0, with a few string functions of later versions.
//!
//! Whatever can be wrong with an expression is found by [`parse`], so evaluation never fails.

mod ast;
mod axes;
mod call;
mod eval;
mod exact;
mod functions;
mod inspect;
mod lex;
mod node;
mod parse;
mod print;
mod regexes;
#[cfg(test)]
pub(crate) mod tests;
mod value;

pub(crate) use ast::*;
pub(crate) use eval::{Evaluator, Variables, unbound};
pub(crate) use inspect::Type;
pub(crate) use lex::{Token, closing_brace};
pub(crate) use node::{Item, Node, NodeKind};
pub(crate) use parse::{Parser, Syntax, parse};
pub(crate) use value::{Constant, number};
