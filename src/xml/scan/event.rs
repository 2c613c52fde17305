//! The tags, names and texts of the scanner's events.

use super::namespaces::Namespaces;

/// A piece of a larger text. Knowing what follows it lets a short one be loaded in one move.
#[derive(Clone, Copy)]
pub(crate) struct Word<'a> {
    text: &'a str,
    start: usize,
    end: usize,
}

impl<'a> Word<'a> {
    #[inline(always)]
    pub(super) fn within(text: &'a str, start: usize, end: usize) -> Self {
        Self { text, start, end }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn as_str(self) -> &'a str {
        &self.text[self.start..self.end]
    }

    #[inline(always)]
    pub fn as_bytes(self) -> &'a [u8] {
        &self.text.as_bytes()[self.start..self.end]
    }

    /// The `N` bytes from the start, whether or not they all belong to the word, if the text has them.
    #[inline(always)]
    pub fn leading<const N: usize>(self) -> Option<&'a [u8; N]> {
        self.text.as_bytes().get(self.start..)?.first_chunk()
    }

    /// The first 16 bytes as a little-endian number, filled up with zeros.
    #[inline(always)]
    pub fn head(self) -> u128 {
        match self.leading() {
            Some(bytes) => keep_bytes(u128::from_le_bytes(*bytes), self.len()),
            None => {
                std::hint::cold_path();
                head_of(self.as_bytes())
            }
        }
    }
}

impl<'a> From<&'a str> for Word<'a> {
    fn from(text: &'a str) -> Self {
        Self { text, start: 0, end: text.len() }
    }
}

/// The low `count` bytes of `bits`.
#[inline(always)]
pub(crate) fn keep_bytes(bits: u128, count: usize) -> u128 {
    static LOW_BYTES: [u128; 17] = {
        let mut masks = [u128::MAX; 17];
        let mut count = 0;
        while count < 16 {
            masks[count] = (1 << (8 * count)) - 1;
            count += 1;
        }
        masks
    };
    bits & LOW_BYTES[count.min(16)]
}

/// What `Word::head` gives for these bytes.
#[inline(never)]
pub(crate) fn head_of(bytes: &[u8]) -> u128 {
    let mut head = [0; 16];
    let length = bytes.len().min(16);
    head[..length].copy_from_slice(&bytes[..length]);
    u128::from_le_bytes(head)
}

/// Where a qualified name starts, where its local part does, and where both end.
#[derive(Clone, Copy, Default)]
pub(super) struct NameSpan {
    pub start: usize,
    pub local: usize,
    pub end: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct ValueSpan {
    pub start: usize,
    pub end: usize,
    /// Of the attribute.
    pub offset: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) span: NameSpan,
}

impl<'a> Name<'a> {
    /// The name as it is written.
    #[inline(always)]
    pub fn qualified(self) -> Word<'a> {
        Word::within(self.text, self.span.start, self.span.end)
    }

    #[inline(always)]
    pub fn local(self) -> Word<'a> {
        Word::within(self.text, self.span.local, self.span.end)
    }

    /// Empty when there is none.
    #[inline(always)]
    pub fn prefix(self) -> &'a str {
        &self.text[self.span.start..self.span.local.saturating_sub(1).max(self.span.start)]
    }
}

/// The name of an element, and with it those of its attributes.
#[derive(Default)]
pub(crate) struct ElementName {
    pub(super) text: String,
    pub(super) span: NameSpan,
    pub(super) attributes: Vec<NameSpan>,
}

impl ElementName {
    #[inline(always)]
    pub(super) fn at(&self, span: NameSpan) -> Name<'_> {
        Name { text: &self.text, span }
    }

    #[inline(always)]
    pub fn whole(&self) -> Name<'_> {
        self.at(self.span)
    }

    #[inline(always)]
    pub fn qualified(&self) -> Word<'_> {
        self.whole().qualified()
    }

    pub fn local(&self) -> Word<'_> {
        self.whole().local()
    }

    pub fn prefix(&self) -> &str {
        self.whole().prefix()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Attribute<'a> {
    pub name: Name<'a>,
    pub value: Word<'a>,
    /// That of its element, for a default.
    pub offset: usize,
}

/// A start tag.
#[derive(Clone, Copy)]
pub(crate) struct Tag<'a> {
    pub name: &'a ElementName,
    /// Of the `<`.
    pub offset: usize,
    /// Unless it is 0, all tags to which one scanner gives this number have the same names, in the same order.
    pub shape: u64,
    /// Holds the values, whose offsets count from `origin`. There may be more spans than attributes.
    pub(super) text: &'a str,
    pub(super) origin: usize,
    pub(super) values: &'a [ValueSpan],
    pub(super) namespaces: &'a Namespaces,
}

impl<'a> Tag<'a> {
    /// The attributes as written, then the defaults. Namespace declarations are not among them.
    #[inline(always)]
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = Attribute<'a>> + use<'a> {
        let tag = *self;
        (0..self.name.attributes.len()).map(move |index| {
            let (value, offset) = tag.value(index);
            Attribute { name: tag.name.at(tag.name.attributes[index]), value, offset }
        })
    }

    /// The value and the offset of one of `attributes`.
    #[inline(always)]
    pub fn value(&self, index: usize) -> (Word<'a>, usize) {
        let span = &self.values[index];
        (Word::within(self.text, span.start, span.end), self.origin + span.offset)
    }

    /// The element's namespace; empty when it has none.
    #[inline(always)]
    pub fn namespace(&self) -> &'a str {
        self.namespaces.resolve(self.name.prefix()).unwrap_or_default()
    }

    /// The namespace of one of this tag's attributes; empty when it has none.
    #[inline(always)]
    pub fn namespace_of(&self, attribute: &Attribute<'_>) -> &'a str {
        match attribute.name.prefix() {
            "" => "",
            prefix => self.namespaces.resolve(prefix).unwrap_or_default(),
        }
    }
}
