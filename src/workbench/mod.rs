//! The tools around a plan: looking at it, comparing it, guarding it, and judging the data that it runs on.

pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod explain;
pub(crate) mod generate;
pub(crate) mod init;
pub(crate) mod page;
pub(crate) mod serve;
pub(crate) mod snapshot;
pub(crate) mod verify;
pub(crate) mod xquery;
