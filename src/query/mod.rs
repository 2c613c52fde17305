//! Query files: their text ([`Query`]), their meaning ([`Request`]) and their lowering to a TAX-style plan.

mod classic;
mod dimension;
mod file;
mod formula;
mod lower;
mod reader;
mod request;
mod source;

pub(crate) use classic::{Classic, Ladder};
pub(crate) use dimension::Dimension;
pub(crate) use file::{DimensionTable, LevelTable, LinkTable, Query, QueryTable, RollupTable};
pub(crate) use formula::Operand;
pub(crate) use request::{ByEntry, Request, Totals};
pub(crate) use source::unplaced;
