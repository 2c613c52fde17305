//! Terms: the one tree type behind `.plan` files, rule files and the e-graph.
//!
//! `read` and `print` convert between text and terms. `encode` and `decode` convert between terms
//! and operators, with `pattern`, `rows` and `shape` doing both for their part of the model.

mod decode;
mod encode;
mod pattern;
mod print;
mod program;
mod read;
mod rows;
mod shape;
#[cfg(test)]
mod tests;
mod tree;
pub(crate) mod vocabulary;

pub(crate) use decode::Decoder;
pub(crate) use encode::Encode;
pub(crate) use read::Reader;
pub(crate) use tree::{Head, Term};
