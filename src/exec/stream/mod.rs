//! The streaming executor.

use super::{Cells, Context, Findings};
use crate::algebra::{LinkFields, Rollup};
use crate::error::{Error, Result};
use crate::hierarchy::LinkPairs;
use crate::xpath::Expr;

/// The cells of each rollup.
pub(crate) fn run(_rollups: &[Rollup], _context: &Context<'_>) -> Result<(Vec<Cells>, Findings)> {
    Err(Error::query("the streaming executor is not built yet"))
}

/// The pairs of an XML link in `context.inputs`; nothing if its paths need the tree.
pub(crate) fn link_pairs(
    _each: &Expr,
    _fields: &LinkFields<Expr>,
    _context: &Context<'_>,
) -> Result<Option<LinkPairs>> {
    Ok(None)
}
