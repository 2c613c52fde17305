//! Patterns as SVG and plans as HTML, with no script. `assets/figures.css` styles them.

mod pattern;
mod plan;

pub(super) use pattern::pattern;
pub(super) use plan::{change, gallery, plan};

/// The other side of a rewrite, and the CSS class for the parts of this side that the other lacks.
pub(super) type Contrast<'a, T> = Option<(&'a T, &'static str)>;

pub(super) const REMOVED: &str = "xo-removed";
pub(super) const ADDED: &str = "xo-added";
