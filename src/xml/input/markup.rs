//! Follows a text just closely enough to tell a document's declaration from one that is only quoted.

/// What the text so far ends in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Markup {
    /// Content, a tag, or the space between declarations.
    #[default]
    Outside,
    /// `<`
    Opening,
    /// `<!`
    Exclamation,
    /// A comment, CDATA section or instruction. It ends at a `>` behind `needed` of `closer`, of which `seen` have come.
    Opaque { closer: u8, needed: u8, seen: u8 },
    /// `<!-`
    Dash,
    /// A declaration in a DTD, or a DOCTYPE up to its subset, and the quote that is open in it.
    Declaration(Option<u8>),
}

impl Markup {
    /// Goes through some UTF-8.
    pub fn advance(&mut self, mut text: &[u8]) {
        while !text.is_empty() {
            // Only the few bytes in front of a rare one can matter.
            let passed = match *self {
                Self::Outside => memchr::memchr2(b'!', b'?', text).unwrap_or(text.len()).saturating_sub(1),
                Self::Opaque { closer, seen: 0, .. } => {
                    memchr::memchr(closer, text).unwrap_or(text.len() - 1)
                }
                _ => 0,
            };
            *self = self.after(text[passed]);
            text = &text[passed + 1..];
        }
    }

    fn after(self, byte: u8) -> Self {
        let opaque = |closer, needed| Self::Opaque { closer, needed, seen: 0 };
        match (self, byte) {
            (Self::Outside | Self::Opening, b'<') => Self::Opening,
            (Self::Opening, b'!') => Self::Exclamation,
            (Self::Opening, b'?') => opaque(b'?', 1),
            (Self::Outside | Self::Opening, _) => Self::Outside,
            (Self::Exclamation, b'-') => Self::Dash,
            (Self::Exclamation, b'[') => opaque(b']', 2),
            (Self::Exclamation, _) => Self::Declaration(None),
            (Self::Dash, _) => opaque(b'-', 2),
            (Self::Opaque { needed, seen, .. }, b'>') if seen == needed => Self::Outside,
            (Self::Opaque { closer, needed, seen }, _) => {
                Self::Opaque { closer, needed, seen: if byte == closer { needed.min(seen + 1) } else { 0 } }
            }
            (Self::Declaration(None), b'>' | b'[') => Self::Outside,
            (Self::Declaration(None), b'"' | b'\'') => Self::Declaration(Some(byte)),
            (Self::Declaration(Some(quote)), _) if byte == quote => Self::Declaration(None),
            (Self::Declaration(_), _) => self,
        }
    }
}
