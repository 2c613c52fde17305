//! Runs of sibling facts as columns of just the values that their rollups read.
//!
//! Where every path of a rollup leads downwards, or upwards out of the fact, the nodes inside a fact need
//! never be built. Each path becomes a `route` through the columns of a `layout`, and the `guide` tells the
//! scanner's templates which values go to which of the `columns`. Functions and arithmetic are computed columns:
//! `compile` makes their programs, and `expr` evaluates them. The consumer then works on a column at a time.
//! A fact that fits no template takes the usual way, through the arena.

mod columns;
mod compile;
mod expr;
mod guide;
mod layout;
mod route;
mod shredder;

pub(in crate::exec::stream) use columns::{Columns, Entry, FACTS};
pub(super) use guide::{Guidance, Spot};
pub(in crate::exec::stream) use layout::{Content, Layout, Reads};
pub(in crate::exec::stream) use route::{Grouped, Pick, Route, Test};
pub(super) use shredder::{Action, Shredder};
