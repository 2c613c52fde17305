//! XPath 1.0, with `if`, `path/(expression)` and some functions of later versions.
//!
//! Whatever can be wrong with an expression is found by [`parse`], so evaluation never fails.

mod ast;
mod axes;
mod call;
mod compare;
mod double;
mod doubt;
mod eval;
mod exact;
mod functions;
mod inspect;
mod lex;
mod node;
mod operands;
mod parse;
mod print;
mod regexes;
#[cfg(test)]
pub(crate) mod tests;
mod value;

pub(crate) use ast::*;
pub(crate) use compare::Constant;
pub(crate) use double::{data_number, number};
pub(crate) use doubt::{Doubt, DoubtKind};
pub(crate) use eval::{Evaluator, Variables, unbound};
pub(crate) use inspect::Type;
pub(crate) use lex::{Token, closing_brace};
pub(crate) use node::{Item, Node, NodeKind};
pub(crate) use parse::{Parser, Syntax, parse};
