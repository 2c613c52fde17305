pub(crate) mod random;
mod reasoning;
mod schemas;
mod text;

use super::Pattern;
use crate::xpath::Syntax;

#[track_caller]
pub(crate) fn pattern(text: &str) -> Pattern {
    Pattern::parse(text, &Syntax::default()).unwrap_or_else(|error| panic!("{text}: {error}"))
}
