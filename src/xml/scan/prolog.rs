//! Parses what is outside the root element: the XML declaration, the DOCTYPE, comments and instructions.

use super::doctype::Doctype;
use super::lexical::{Cursor, Halt, Parsed, is_space};
use super::parser::Parser;
use super::state::{Phase, State};
use super::visitor::Visitor;
use crate::error::{Error, Result};
use crate::notes::Repair;
use crate::text::brief;
use crate::xml::chars::{is_encoding_name, is_name_start};
use crate::xml::dtd::Dtd;
use crate::xml::recover;

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

impl Parser<'_> {
    pub(super) fn outer_token<V: Visitor>(&mut self, cursor: &mut Cursor<'_>, visitor: &mut V) -> Parsed {
        if cursor.rest() == "\r" {
            // An LF may follow this CR in the next piece of input, and the two count as one line end.
            return Err(Halt::Incomplete);
        }
        if cursor.skip_spaces() {
            cursor.at -= usize::from(cursor.rest().is_empty() && cursor.text.ends_with('\r'));
            return Ok(());
        }
        let (start, phase) = (*cursor, self.state.phase);
        // Concatenated files keep their byte order marks, so a mark may precede any document.
        let has_mark = cursor.eat(BYTE_ORDER_MARK)?;
        if has_mark && phase == Phase::Start {
            return Ok(());
        }
        cursor.skip_spaces();
        if matches!(phase, Phase::Start | Phase::Epilog) && cursor.eat("<?xml")? && is_space(cursor.peek()?) {
            let is_standalone = declaration(cursor)?;
            if phase == Phase::Epilog {
                visitor.end_document()?;
                self.state = State::default();
            }
            self.state.is_standalone = is_standalone;
            return Ok(self.begin_document(visitor)?);
        }
        let starts_tag = cursor.rest().strip_prefix('<').is_some_and(|name| name.starts_with(is_name_start));
        let parts_records = phase == Phase::Epilog && self.options.recovers;
        if has_mark && parts_records && starts_tag {
            return Ok(());
        }
        *cursor = start;
        if cursor.peek()? != b'<' {
            let side = if phase == Phase::Epilog { "after" } else { "before" };
            return Err(cursor.refuse(format!("text stands {side} the root element")));
        }
        self.begin_document(visitor)?;
        if self.comment_or_instruction(cursor, visitor)? {
            Ok(())
        } else if cursor.eat("<!DOCTYPE")? {
            if parts_records {
                *cursor = start;
                return Ok(self.next_record(State::default(), start.offset(), visitor)?);
            }
            if self.state.phase != Phase::Prolog {
                let error = Error::input("a document has one DOCTYPE at most, before its root element");
                let error = if phase == Phase::Epilog {
                    recover::hinted(error, Repair::RootlessRecord)
                } else {
                    error
                };
                return Err(error.at_offset(start.offset()).into());
            }
            let bytes = start.rest().as_bytes();
            let read =
                Dtd::in_document(bytes, self.is_last, self.state.is_standalone, self.source, self.options);
            let (dtd, length, is_broken) =
                read.map_err(|error| start.rebase(error))?.ok_or(Halt::Incomplete)?;
            if is_broken {
                self.repairs.count(Repair::BrokenDtd, start.offset());
            }
            cursor.at = start.at + length;
            self.state.doctype = Doctype::new(dtd);
            self.state.phase = Phase::AfterDoctype;
            Ok(())
        } else if cursor.eat("</")? {
            let name = cursor.name("an element name")?;
            Err(start.refuse(format!("the end tag </{name}> has no start tag", name = brief(name))))
        } else if phase == Phase::Epilog {
            cursor.at += 1;
            let name = cursor.name("a comment or a declaration")?;
            if parts_records {
                // A DOCTYPE above the first record holds for them all.
                let state = State { doctype: self.state.doctype.clone(), ..State::default() };
                *cursor = start;
                return Ok(self.next_record(state, start.offset(), visitor)?);
            }
            let error = Error::input(format!("<{name}> would be a second root element", name = brief(name)))
                .with_help("put one element around them all, or start each document with an XML declaration");
            Err(recover::hinted(error, Repair::RootlessRecord).at_offset(start.offset()).into())
        } else {
            if self.state.phase == Phase::Prolog && self.options.dtd.is_some() && !self.state.follows_record {
                self.state.doctype = Doctype::new(Dtd::without_doctype(self.source, self.options)?);
            }
            self.start_tag(cursor, visitor)
        }
    }

    /// Ends the document, and begins another in `state` for the record at `offset`.
    fn next_record<V: Visitor>(&mut self, state: State, offset: usize, visitor: &mut V) -> Result<()> {
        // The first of several rootless records is recognized only when the second begins, so both are counted
        // then.
        for _ in 0..if self.state.follows_record { 1 } else { 2 } {
            self.repairs.count(Repair::RootlessRecord, offset);
        }
        visitor.end_document()?;
        self.state = State { follows_record: true, ..state };
        self.begin_document(visitor)
    }

    fn begin_document<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        if self.state.phase == Phase::Start {
            self.state.phase = Phase::Prolog;
            visitor.start_document()?;
        }
        Ok(())
    }
}

/// Reads the XML declaration after its `<?xml`, and returns whether the document is standalone. The encoding name
/// is only checked for syntax, because the input has been decoded before it reaches the scanner.
fn declaration(cursor: &mut Cursor<'_>) -> Parsed<bool> {
    let is_version = |value: &str| {
        value
            .strip_prefix("1.")
            .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
    };
    if setting(cursor, "version", is_version)?.is_none() {
        cursor.skip_spaces();
        return Err(cursor.unexpected("`version` in the XML declaration"));
    }
    setting(cursor, "encoding", is_encoding_name)?;
    let standalone = setting(cursor, "standalone", |value| matches!(value, "yes" | "no"))?;
    cursor.skip_spaces();
    cursor.expect("?>", "at the end of the XML declaration")?;
    Ok(standalone == Some("yes"))
}

/// Reads ` name="value"` if it comes next.
fn setting<'a>(
    cursor: &mut Cursor<'a>,
    name: &str,
    is_valid: impl Fn(&str) -> bool,
) -> Parsed<Option<&'a str>> {
    let mut ahead = *cursor;
    if !(ahead.skip_spaces() && ahead.eat(name)?) {
        return Ok(None);
    }
    let quote = ahead.opening_quote()?;
    let (start, rest) = (ahead, ahead.rest());
    let length =
        rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(byte)).count();
    ahead.at += length;
    ahead.expect(quote, &format!("after the {name} in the XML declaration"))?;
    if !is_valid(&rest[..length]) {
        return Err(
            start.refuse(format!("`{}` is no valid {name} in an XML declaration", brief(&rest[..length])))
        );
    }
    *cursor = ahead;
    Ok(Some(&rest[..length]))
}
