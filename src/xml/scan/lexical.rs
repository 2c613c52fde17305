//! XML's characters and names, and a cursor over text that may be cut off anywhere.

use memchr::memmem;

use super::event::NameSpan;
use crate::error::Error;
use crate::xml::chars::{self, Reference, is_char, is_name_char, is_name_start};
use crate::xml::recover::is_unfinished_reference;

/// Why a token was not read.
pub(super) enum Halt {
    /// The text ends inside the token, so more input may complete it.
    Incomplete,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) type Parsed<T = ()> = Result<T, Halt>;

#[inline(always)]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// The character that a predefined entity or a character reference at the start of `text` stands for,
/// and the length of the reference.
#[inline]
pub(super) fn character_reference(text: &str) -> Option<(char, usize)> {
    let (digits, radix) = match text.as_bytes() {
        [b'&', b'a', b'm', b'p', b';', ..] => return Some(('&', 5)),
        [b'&', b'l', b't', b';', ..] => return Some(('<', 4)),
        [b'&', b'g', b't', b';', ..] => return Some(('>', 4)),
        [b'&', b'q', b'u', b'o', b't', b';', ..] => return Some(('"', 6)),
        [b'&', b'a', b'p', b'o', b's', b';', ..] => return Some(('\'', 6)),
        [b'&', b'#', b'x', ..] => (3, 16),
        [b'&', b'#', ..] => (2, 10),
        _ => return None,
    };
    let end = digits + text[digits..].bytes().take_while(u8::is_ascii_hexdigit).count();
    let character = char::from_u32(u32::from_str_radix(&text[digits..end], radix).ok()?)?;
    (text[end..].starts_with(';') && is_char(character)).then_some((character, end + 1))
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The text is the input from this offset on.
    Input(usize),
    /// The text replaces the reference at this offset. Its line ends are already normalized.
    Entity(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
    pub origin: Origin,
}

impl<'a> Cursor<'a> {
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn offset(&self) -> usize {
        match self.origin {
            Origin::Input(offset) => offset + self.at,
            Origin::Entity(offset) => offset,
        }
    }

    pub fn in_entity(&self) -> bool {
        matches!(self.origin, Origin::Entity(_))
    }

    /// Turns an error's offset, which counts from the cursor, into an offset in the input.
    #[cold]
    pub fn rebase(&self, error: Error) -> Error {
        let offset = Self { at: self.at + error.offset().unwrap_or(0), ..*self }.offset();
        error.at_offset(offset)
    }

    #[cold]
    pub fn refuse(&self, cause: impl Into<String>) -> Halt {
        Error::input(cause).at_offset(self.offset()).into()
    }

    #[cold]
    pub fn unexpected(&self, expected: &str) -> Halt {
        match self.rest().chars().next() {
            None => Halt::Incomplete,
            Some(found) if found.is_whitespace() => {
                self.refuse(format!("expected {expected}, found white space"))
            }
            Some(found) => self.refuse(format!("expected {expected}, found `{found}`")),
        }
    }

    pub fn peek(&self) -> Parsed<u8> {
        self.text.as_bytes().get(self.at).copied().ok_or(Halt::Incomplete)
    }

    /// Steps over `literal` if it comes next.
    #[inline]
    pub fn eat(&mut self, literal: &str) -> Parsed<bool> {
        let rest = self.rest();
        if rest.starts_with(literal) {
            self.at += literal.len();
            Ok(true)
        } else if literal.starts_with(rest) {
            Err(Halt::Incomplete)
        } else {
            Ok(false)
        }
    }

    #[inline]
    pub fn expect(&mut self, literal: &str, purpose: &str) -> Parsed {
        if self.eat(literal)? { Ok(()) } else { Err(self.unexpected(&format!("`{literal}` {purpose}"))) }
    }

    /// Steps over white space, and returns whether there was any.
    pub fn skip_spaces(&mut self) -> bool {
        let count = self.rest().bytes().take_while(|&byte| is_space(byte)).count();
        self.at += count;
        count > 0
    }

    /// The text up to `end`, which is stepped over too.
    pub fn until(&mut self, end: &str) -> Parsed<&'a str> {
        let rest = self.rest();
        let length = memmem::find(rest.as_bytes(), end.as_bytes()).ok_or(Halt::Incomplete)?;
        self.at += length + end.len();
        Ok(&rest[..length])
    }

    pub fn name(&mut self, expected: &str) -> Parsed<&'a str> {
        let rest = self.rest();
        if !rest.starts_with(is_name_start) {
            return Err(self.unexpected(expected));
        }
        let length = rest.find(|character| !is_name_char(character)).ok_or(Halt::Incomplete)?;
        self.at += length;
        Ok(&rest[..length])
    }

    /// A name that namespaces allow: at most one colon, with a name on either side.
    pub fn qualified_name(&mut self, expected: &str) -> Parsed<&'a str> {
        let start = *self;
        let name = self.name(expected)?;
        chars::check_qualified(name).map_err(|error| error.at_offset(start.offset()))?;
        Ok(name)
    }

    /// Reads the `="` between a name and its value, and gives the quote.
    pub fn opening_quote(&mut self) -> Parsed<&'static str> {
        self.skip_spaces();
        self.expect("=", "after an attribute name")?;
        self.skip_spaces();
        for quote in ["\"", "'"] {
            if self.eat(quote)? {
                return Ok(quote);
            }
        }
        Err(self.unexpected("a quote in front of an attribute value"))
    }

    /// Reads the reference that starts at the `&` here.
    pub fn reference(&mut self) -> Parsed<Reference<'a>> {
        let rest = self.rest();
        if is_unfinished_reference(rest) {
            return Err(Halt::Incomplete);
        }
        let (reference, length) = chars::reference(rest)?;
        self.at += length;
        Ok(reference)
    }
}

impl NameSpan {
    /// Appends a qualified name to `text`.
    pub fn append(text: &mut String, name: &str) -> Self {
        let start = text.len();
        text.push_str(name);
        Self { start, local: start + name.find(':').map_or(0, |colon| colon + 1), end: text.len() }
    }
}
