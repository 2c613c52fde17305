//! Patterns as SVG and plans as HTML, with no script. `assets/figures.css` styles them.

mod pattern;
mod plan;

pub(super) use pattern::pattern;
pub(super) use plan::{change, gallery, plan};

/// The other side of a change, and the class of what that side lacks.
pub(super) type Contrast<'a, T> = Option<(&'a T, &'static str)>;

pub(super) const REMOVED: &str = "xo-removed";
pub(super) const ADDED: &str = "xo-added";
