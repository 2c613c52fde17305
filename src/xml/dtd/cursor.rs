//! The tokens that declarations are made of. Errors carry an offset into the cursor's text.

use crate::error::{Error, Result};
use crate::text::brief;
use crate::xml::chars::{check_qualified, is_char, is_space, leading_name, leading_token};

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at_offset(self.at)
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(match (leading_token(self.rest()), self.rest().chars().next()) {
            (_, None) => format!("the DTD ends where {what} should follow"),
            ("", Some(next)) => format!("expected {what} in the DTD, found `{}`", next.escape_debug()),
            (word, _) => format!("expected {what} in the DTD, found `{word}`", word = brief(word)),
        })
    }

    pub fn check_characters(&self) -> Result<()> {
        match self.text.char_indices().find(|&(_, c)| !is_char(c)) {
            Some((at, c)) => {
                Err(Error::input(format!("the character U+{:04X} is not allowed in XML", u32::from(c)))
                    .at_offset(at))
            }
            None => Ok(()),
        }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// Whether there was any.
    pub fn skip_space(&mut self) -> bool {
        let before = self.at;
        self.at = self.text.len() - self.rest().trim_start_matches(is_space).len();
        self.at > before
    }

    pub fn space(&mut self) -> Result<()> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("a space")) }
    }

    pub fn name(&mut self) -> Result<&'a str> {
        self.take(leading_name(self.rest()), "a name")
    }

    /// The name of an element or attribute.
    pub fn qualified_name(&mut self) -> Result<&'a str> {
        let (start, name) = (self.at, self.name()?);
        check_qualified(name).map(|()| name).map_err(|error| error.at_offset(start))
    }

    /// Namespaces allow no colon in the name of an entity, a notation or a processing instruction.
    pub fn name_of(&mut self, what: &str) -> Result<&'a str> {
        let (start, name) = (*self, self.name()?);
        if name.contains(':') {
            return Err(
                start.error(format!("{what} cannot be named `{name}`, with a colon", name = brief(name)))
            );
        }
        Ok(name)
    }

    pub fn token(&mut self) -> Result<&'a str> {
        self.take(leading_token(self.rest()), "a name token")
    }

    fn take(&mut self, word: &'a str, what: &str) -> Result<&'a str> {
        self.at += word.len();
        if word.is_empty() { Err(self.expected(what)) } else { Ok(word) }
    }

    pub fn at_quote(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    /// The text between two quotes.
    pub fn literal(&mut self) -> Result<&'a str> {
        if !self.at_quote() {
            return Err(self.expected("a quoted value"));
        }
        let (quote, rest) = self.rest().split_at(1);
        let (value, _) =
            rest.split_once(quote).ok_or_else(|| self.error("this quote in the DTD is never closed"))?;
        self.at += value.len() + 2;
        Ok(value)
    }

    /// `ExternalID`, giving its system literal. Only a notation may have a public identifier alone.
    pub fn external_id(&mut self, is_notation: bool) -> Result<&'a str> {
        if self.eat("PUBLIC") {
            self.space()?;
            let start = self.at + 1;
            let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
            if let Some((at, c)) = self.literal()?.char_indices().find(|&(_, c)| !is_allowed(c)) {
                let cause = format!("`{}` is not allowed in a public identifier", c.escape_debug());
                return Err(Error::input(cause).at_offset(start + at));
            }
            if is_notation && !self.rest().trim_start_matches(is_space).starts_with(['"', '\'']) {
                return Ok("");
            }
        } else if !self.eat("SYSTEM") {
            return Err(self.expected("`SYSTEM` or `PUBLIC`"));
        }
        self.space()?;
        self.literal()
    }

    /// The name in `%name;`.
    pub fn parameter_reference(&mut self) -> Result<&'a str> {
        self.expect("%")?;
        let name = self.name_of("an entity")?;
        self.expect(";")?;
        Ok(name)
    }

    pub fn comment(&mut self) -> Result<()> {
        let body = &self.rest()["<!--".len()..];
        let length = body.find("--").ok_or_else(|| self.error("this comment is never closed"))?;
        self.at += "<!--".len() + length;
        if self.eat("-->") { Ok(()) } else { Err(self.error("`--` is not allowed inside a comment")) }
    }

    pub fn processing_instruction(&mut self) -> Result<()> {
        let start = *self;
        self.expect("<?")?;
        if self.name_of("a processing instruction")?.eq_ignore_ascii_case("xml") {
            return Err(start.error("an XML declaration is allowed only at the start of a file"));
        }
        if !self.eat("?>") {
            self.space()?;
            let length = self
                .rest()
                .find("?>")
                .ok_or_else(|| start.error("this processing instruction is never closed"))?;
            self.at += length + "?>".len();
        }
        Ok(())
    }

    /// `TextDecl`, if the text starts with one. Blank lines may stand above it, as above a document's.
    pub fn text_declaration(&mut self) -> Result<()> {
        self.skip_space();
        if !crate::xml::chars::starts_with_declaration(self.rest().as_bytes()) {
            return Ok(());
        }
        self.expect("<?xml")?;
        self.space()?;
        if self.eat("version") {
            self.setting("an XML version such as \"1.0\"", |version| {
                version
                    .strip_prefix("1.")
                    .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
            })?;
            self.space()?;
        }
        self.expect("encoding")?;
        self.setting("the name of an encoding", crate::xml::chars::is_encoding_name)?;
        self.skip_space();
        self.expect("?>")
    }

    fn setting(&mut self, what: &str, is_valid: impl Fn(&str) -> bool) -> Result<()> {
        self.skip_space();
        self.expect("=")?;
        self.skip_space();
        let start = *self;
        if is_valid(self.literal()?) { Ok(()) } else { Err(start.error(format!("expected {what}"))) }
    }
}
