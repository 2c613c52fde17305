//! The node that reasoning about branches starts from.

use crate::pattern::{Anchor, Route};
use crate::xpath::Step;

/// The node that a list of branches hangs from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Host<'a> {
    Document,
    Unknown,
    Step(&'a Step),
}

impl<'a> Host<'a> {
    pub fn of_route(route: &'a Route) -> Self {
        if let Route::Step(step) = route { Self::Step(step) } else { Self::Unknown }
    }

    pub fn of_anchor(anchor: &Anchor) -> Self {
        if *anchor == Anchor::Document { Self::Document } else { Self::Unknown }
    }
}
