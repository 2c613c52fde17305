//! The tags, names and texts of the scanner's events.

use super::namespaces::Namespaces;

/// A slice that keeps the text around it. The bytes after a short slice can then be read too, so that it is
/// loaded with one fixed-width move.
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

    /// The `N` bytes at the start of the word, including any past its end. `None` if the surrounding text ends
    /// sooner.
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

/// The byte offsets of a qualified name: its start, the start of its local part, and its end.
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
    /// The offset at which the attribute's name starts, counted from `Tag::origin`.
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

    /// The namespace prefix, or an empty string if the name has none.
    #[inline(always)]
    pub fn prefix(self) -> &'a str {
        &self.text[self.span.start..self.span.local.saturating_sub(1).max(self.span.start)]
    }
}

/// The names in a start tag: the element's and its attributes', as spans of one string.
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
    /// The attribute's offset in the input. A default from the DTD has the offset of its element.
    pub offset: usize,
}

/// A start tag.
#[derive(Clone, Copy)]
pub(crate) struct Tag<'a> {
    pub name: &'a ElementName,
    /// The offset of the tag's `<` in the input.
    pub offset: usize,
    /// A key for caching work by tag: within one scanner, tags with the same number have the same element and
    /// attribute names, in the same order. 0 means that the tag has no known shape.
    pub shape: u64,
    /// The text that the spans in `values` point into. Their `offset` fields count from `origin`. `values` may
    /// have more entries than the tag has attributes.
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

    /// The value and the input offset of the attribute at `index` in `attributes`.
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
