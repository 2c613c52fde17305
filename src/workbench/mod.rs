//! The tools around a plan: looking at it, comparing it, guarding it, and judging the data that it runs on.

pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod explain;
#[cfg(feature = "cli")]
pub(crate) mod generate;
#[cfg(feature = "cli")]
pub(crate) mod init;
pub(crate) mod page;
#[cfg(feature = "serve")]
pub(crate) mod serve;
#[cfg(feature = "cli")]
pub(crate) mod snapshot;
#[cfg(feature = "cli")]
pub(crate) mod verify;
#[cfg(feature = "cli")]
pub(crate) mod xquery;
