//! What the pass keeps of an element, as a set of flags.

/// What becomes of an element and of the text in it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Treatment(u8);

impl Treatment {
    pub const NONE: Self = Self(0);
    const IN_VALUE: u8 = 1;
    const LEAVES: u8 = 2;
    const JUST_KEPT: u8 = 4;

    pub fn new(is_in_value: bool, keeps_leaves: bool, is_just_kept: bool) -> Self {
        let flags =
            [(is_in_value, Self::IN_VALUE), (keeps_leaves, Self::LEAVES), (is_just_kept, Self::JUST_KEPT)];
        Self(flags.iter().map(|&(is_set, flag)| u8::from(is_set) * flag).sum())
    }

    #[inline(always)]
    pub fn wants_text(self) -> bool {
        self.0 & (Self::IN_VALUE | Self::LEAVES) != 0
    }

    /// Nothing happens when it closes, unless facts wait in it.
    #[inline(always)]
    pub fn is_just_kept(self) -> bool {
        self.0 & Self::JUST_KEPT != 0
    }

    /// The text is part of a value that is read.
    #[inline(always)]
    pub fn is_in_value(self) -> bool {
        self.0 & Self::IN_VALUE != 0
    }

    /// The text is kept as nodes, and so are comments and instructions.
    #[inline(always)]
    pub fn keeps_leaves(self) -> bool {
        self.0 & Self::LEAVES != 0
    }

    #[inline(always)]
    pub fn inherited_by(self, child: Self) -> Self {
        Self(self.0 & Self::IN_VALUE | child.0)
    }
}
