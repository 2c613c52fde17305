//! The stages of optimization, each with rules of its own.

use std::fmt;

use crate::algebra::term::vocabulary::Keyword;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Normalize,
    Minimize,
    Fuse,
    Physical,
}

impl Stage {
    /// Fusion brings branches together that may then prove redundant.
    pub(super) const ALL: [Self; 5] =
        [Self::Normalize, Self::Minimize, Self::Fuse, Self::Minimize, Self::Physical];

    /// Dropping a branch can leave a pattern to be normalized again.
    pub(super) fn uses_rules_of(self, other: Self) -> bool {
        other == self || (self, other) == (Self::Minimize, Self::Normalize)
    }

    /// Whether it only ever shrinks a term, one rewrite at a time.
    pub(super) fn is_directed(self) -> bool {
        matches!(self, Self::Normalize | Self::Minimize)
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

impl Keyword for Stage {
    const WHAT: &'static str = "a stage";
    const WORDS: &'static [(&'static str, Self)] = &[
        ("normalize", Self::Normalize),
        ("minimize", Self::Minimize),
        ("fuse", Self::Fuse),
        ("physical", Self::Physical),
    ];
}
