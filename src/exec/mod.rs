//! The executors.

pub(crate) mod stream;
pub(crate) mod tree;
