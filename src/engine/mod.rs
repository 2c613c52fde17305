//! The one way through: a program is optimized, and the chosen plan, and nothing else, is run.

mod bad_values;
mod diagnose;
mod hazards;
mod impossible;
mod job;
pub(crate) mod parts;
mod script;
mod vocabulary;

pub(crate) use job::{Executor, Job, Options, PlanKind, execute};
pub(crate) use script::Script;

#[cfg(test)]
mod tests;
