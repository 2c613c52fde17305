//! The reference executor.

pub(crate) mod dom;
pub(crate) mod matcher;
