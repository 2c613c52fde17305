mod shortcuts;
mod syntax;
mod values;

use super::{Expr, Syntax, parse};

#[track_caller]
pub(crate) fn expr(text: &str) -> Expr {
    parse(text, &Syntax::default()).unwrap_or_else(|error| panic!("{text}: {error}"))
}
