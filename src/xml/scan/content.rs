//! The general parser, which reads one token at a time. It handles all of XML, and writes every syntax error
//! message.
//!
//! A token has no effect until it is whole, so one that is cut off can be read again with more text.

use memchr::{memchr, memchr2, memmem};

use super::lexical::{Cursor, Halt, Origin, Parsed};
use super::parser::Parser;
use super::state::{Phase, State};
use super::visitor::{Visitor, emit, placed};
use super::window::Window;
use crate::error::{Error, Result};
use crate::text::brief;
use crate::xml::chars::{Reference, with_line_feeds};
use crate::xml::dtd::{Budget, Replacement};
use crate::xml::recover::{self, Mended};
use crate::xml::{ReadOptions, Source};

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions) -> Self {
        let (state, repairs, shortened, is_last, shapes, workspace, tag) = Default::default();
        let budget = Budget::new(&options.limits);
        Self {
            state,
            source,
            options,
            budget,
            repairs,
            shortened,
            is_last,
            shapes,
            workspace,
            tag,
            general_only: false,
        }
    }

    /// Reads the whole tokens of a window, and returns their length.
    pub fn parse<V: Visitor>(&mut self, window: &Window<'_>, visitor: &mut V) -> Result<usize> {
        let mut cursor = Cursor { text: window.text(), at: 0, origin: Origin::Input(window.offset) };
        loop {
            let in_content = self.state.phase == Phase::Content;
            if in_content && !self.general_only && self.shortened.is_empty() {
                cursor.at = self.plain_content(window, cursor.at, visitor)?;
            }
            let start = cursor;
            let read = match cursor.peek() {
                Ok(_) if in_content => self.content_token(&mut cursor, 0, visitor),
                Ok(_) => self.outer_token(&mut cursor, visitor),
                Err(halt) => Err(halt),
            };
            match read {
                Ok(()) => {}
                Err(Halt::Incomplete) => return Ok(start.at),
                Err(Halt::Failed(error)) => return Err(placed(error, start.offset())),
            }
        }
    }

    /// Reads one token of element content. `floor` is the number of elements that were open when the entity being
    /// expanded began, or 0 outside an entity: the token may not close those elements.
    fn content_token<V: Visitor>(
        &mut self,
        cursor: &mut Cursor<'_>,
        floor: usize,
        visitor: &mut V,
    ) -> Parsed {
        let start = *cursor;
        match cursor.rest().as_bytes() {
            [b'<', b'/', ..] => self.end_tag(cursor, floor, visitor),
            [b'<', b'!' | b'?', ..] => {
                if self.comment_or_instruction(cursor, visitor)? {
                    return Ok(());
                }
                if !cursor.eat("<![CDATA[")? {
                    return Err(
                        cursor.refuse("inside an element, `<!` starts only a comment or a CDATA section")
                    );
                }
                let content = *cursor;
                Ok(emit(cursor.until("]]>")?, content.offset(), !content.in_entity(), visitor)?)
            }
            [b'<', ..] => self.start_tag(cursor, visitor),
            [b'&', ..] => match cursor.reference() {
                Ok(Reference::Entity(name)) => self.entity_in_content(name, &start, visitor),
                Ok(Reference::Char(character) | Reference::Predefined(character)) => {
                    Ok(emit(character.encode_utf8(&mut [0; 4]), start.offset(), false, visitor)?)
                }
                Err(Halt::Failed(error)) => self.faulty_reference(error, cursor, visitor),
                Err(Halt::Incomplete) => Err(Halt::Incomplete),
            },
            rest => {
                let end = memchr2(b'<', b'&', rest);
                let length = end.unwrap_or(rest.len());
                if let Some(at) =
                    memchr(b']', &rest[..length]).and_then(|_| memmem::find(&rest[..length], b"]]>"))
                {
                    cursor.at += at;
                    return Err(cursor.refuse("`]]>` is not allowed in text; write its `>` as `&gt;`"));
                }
                if end.is_none() && !cursor.in_entity() {
                    return Err(Halt::Incomplete);
                }
                cursor.at += length;
                Ok(emit(&start.rest()[..length], start.offset(), !start.in_entity(), visitor)?)
            }
        }
    }

    #[cold]
    fn faulty_reference<V: Visitor>(
        &mut self,
        error: Error,
        cursor: &mut Cursor<'_>,
        visitor: &mut V,
    ) -> Parsed {
        let offset = cursor.offset();
        match recover::mended_reference(cursor.rest()) {
            Some(Mended { repair, character, length }) if self.options.recovers => {
                self.repairs.count(repair, offset);
                cursor.at += length;
                Ok(character.map_or(Ok(()), |c| emit(c.encode_utf8(&mut [0; 4]), offset, false, visitor))?)
            }
            Some(Mended { repair, .. }) => Err(recover::hinted(error, repair).into()),
            None => Err(error.into()),
        }
    }

    fn entity_in_content<V: Visitor>(
        &mut self,
        name: &str,
        reference: &Cursor<'_>,
        visitor: &mut V,
    ) -> Parsed {
        let doctype = self.state.doctype.clone();
        self.budget.reach(reference.offset());
        // The outermost reference is charged for its whole expansion, so nested references get a throwaway
        // budget.
        let mut prepaid = Budget::new(&self.options.limits);
        let budget = if reference.in_entity() { &mut prepaid } else { &mut self.budget };
        let text = match doctype.dtd().replacement(name, budget)? {
            Replacement::Text(text) => return Ok(emit(text, reference.offset(), false, visitor)?),
            Replacement::Markup(text) => text,
        };
        let mut cursor = Cursor { text, at: 0, origin: Origin::Entity(reference.offset()) };
        let floor = self.state.open.depth();
        while !cursor.rest().is_empty() {
            self.content_token(&mut cursor, floor, visitor).map_err(|halt| inside_entity(name, halt))?;
        }
        match self.state.open.innermost() {
            Some(open) if self.state.open.depth() > floor => Err(Error::input(format!(
                "the entity `&{name};` opens <{open}> and does not close it",
                name = brief(name),
                open = brief(open)
            ))
            .into()),
            _ => Ok(()),
        }
    }

    fn end_tag<V: Visitor>(&mut self, cursor: &mut Cursor<'_>, floor: usize, visitor: &mut V) -> Parsed {
        let start = *cursor;
        cursor.at += "</".len();
        let open = self.state.open.innermost().unwrap_or_default();
        let name = match cursor.rest().strip_prefix(open) {
            Some(rest) if rest.starts_with('>') => {
                cursor.at += open.len();
                open
            }
            _ => cursor.name("an element name")?,
        };
        if self.state.open.depth() <= floor {
            return Err(start.refuse(format!("the end tag </{name}> has no start tag", name = brief(name))));
        }
        if name != open {
            return Err(start.refuse(format!(
                "the end tag </{name}> does not match the start tag <{open}>",
                name = brief(name),
                open = brief(open)
            )));
        }
        cursor.skip_spaces();
        cursor.expect(">", "at the end of an end tag")?;
        Ok(self.close_element(visitor)?)
    }

    pub fn close_element<V: Visitor>(&mut self, visitor: &mut V) -> Result<()> {
        let State { open, namespaces, phase, .. } = &mut self.state;
        visitor.end(open.innermost().unwrap_or_default().into())?;
        self.shapes.generation += u64::from(namespaces.leave(open.depth()));
        open.pop();
        if open.depth() == 0 {
            *phase = Phase::Epilog;
        }
        Ok(())
    }

    /// Reads a comment or a processing instruction if one comes next, and returns whether it did.
    pub fn comment_or_instruction<V: Visitor>(
        &self,
        cursor: &mut Cursor<'_>,
        visitor: &mut V,
    ) -> Parsed<bool> {
        let start = *cursor;
        if cursor.eat("<!--")? {
            let text = cursor.until("--")?;
            if !cursor.eat(">")? {
                cursor.at -= "--".len();
                return Err(cursor.refuse("`--` is not allowed inside a comment"));
            }
            visitor.comment(&with_line_feeds(text), start.offset())?;
        } else if cursor.eat("<?")? {
            let target = cursor.name("the target of a processing instruction")?;
            if target == "xml" {
                return Err(
                    start.refuse("an XML declaration belongs at the start of a document, with a version")
                );
            }
            if target.eq_ignore_ascii_case("xml") || target.contains(':') {
                return Err(start.refuse(format!(
                    "a processing instruction cannot be named `{target}`",
                    target = brief(target)
                )));
            }
            let data = match cursor.skip_spaces() {
                true => cursor.until("?>")?,
                false => cursor.expect("?>", "or a space after the target").map(|()| "")?,
            };
            visitor.instruction(target, &with_line_feeds(data), start.offset())?;
        }
        Ok(cursor.at > start.at)
    }
}

/// Names the entity in an error from its replacement text. No more input can follow that text, so an incomplete
/// token is an error too.
fn inside_entity(name: &str, halt: Halt) -> Halt {
    let error = match halt {
        Halt::Incomplete => Error::input("its text ends inside a piece of markup"),
        Halt::Failed(error) => error,
    };
    let named = error.cause().starts_with("in the entity");
    Halt::Failed(if named {
        error
    } else {
        error.context(format_args!("in the entity `&{name};`", name = brief(name)))
    })
}
