//! The grammar of the four markup declarations, once parameter entities are put in.

use super::cursor::Cursor;
use super::{AttributeKind, Content, Particle, Term};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::xml::chars::is_name_char;

pub(super) enum Declaration<'a> {
    Element(&'a str, Content),
    Attributes(&'a str, Vec<Definition<'a>>),
    Entity { name: &'a str, is_parameter: bool, value: EntityValue<'a> },
    Notation,
}

pub(super) struct Definition<'a> {
    pub name: &'a str,
    pub kind: AttributeKind,
    pub default: Option<Literal<'a>>,
    pub is_required: bool,
}

pub(super) enum EntityValue<'a> {
    Literal(Literal<'a>),
    External(&'a str),
    Unparsed,
}

/// Quoted text as it is written, and where it starts.
pub(super) struct Literal<'a> {
    pub text: &'a str,
    pub offset: usize,
}

pub(super) fn declaration<'a>(cursor: &mut Cursor<'a>, limits: &Limits) -> Result<Declaration<'a>> {
    let declaration = if cursor.eat("<!ELEMENT") {
        let name = spaced_name(cursor)?;
        cursor.space()?;
        Declaration::Element(name, content(cursor, limits)?)
    } else if cursor.eat("<!ATTLIST") {
        let (element, mut definitions) = (spaced_name(cursor)?, Vec::new());
        while cursor.skip_space() && !cursor.rest().starts_with('>') {
            definitions.push(definition(cursor)?);
        }
        Declaration::Attributes(element, definitions)
    } else if cursor.eat("<!ENTITY") {
        entity(cursor)?
    } else if cursor.eat("<!NOTATION") {
        cursor.space()?;
        notation_name(cursor)?;
        cursor.space()?;
        cursor.external_id(true)?;
        Declaration::Notation
    } else {
        // Text is not quoted: a document could name any file in its folder as its DTD.
        if !cursor.eat("<!") && cursor.rest().starts_with(is_name_char) {
            return Err(cursor.error("text stands between the declarations of a DTD"));
        }
        return Err(cursor.expected("an ELEMENT, ATTLIST, ENTITY or NOTATION declaration"));
    };
    cursor.skip_space();
    cursor.expect(">")?;
    Ok(declaration)
}

fn spaced_name<'a>(cursor: &mut Cursor<'a>) -> Result<&'a str> {
    cursor.space()?;
    cursor.qualified_name()
}

fn notation_name<'a>(cursor: &mut Cursor<'a>) -> Result<&'a str> {
    cursor.name_of("a notation")
}

fn literal<'a>(cursor: &mut Cursor<'a>) -> Result<Literal<'a>> {
    Ok(Literal { offset: cursor.at + 1, text: cursor.literal()? })
}

fn content(cursor: &mut Cursor<'_>, limits: &Limits) -> Result<Content> {
    if cursor.eat("EMPTY") {
        return Ok(Content::Empty);
    }
    if cursor.eat("ANY") {
        return Ok(Content::Any);
    }
    let start = *cursor;
    if !cursor.eat("(") {
        return Err(cursor.expected("`EMPTY`, `ANY` or `(`"));
    }
    cursor.skip_space();
    if !cursor.eat("#PCDATA") {
        *cursor = start;
        return particle(cursor, 0, limits).map(Content::Children);
    }
    let mut names = Vec::new();
    cursor.skip_space();
    while cursor.eat("|") {
        cursor.skip_space();
        names.push(cursor.qualified_name()?.to_owned());
        cursor.skip_space();
    }
    cursor.expect(")")?;
    if !cursor.eat("*") && !names.is_empty() {
        return Err(cursor.expected("`*` after mixed content"));
    }
    Ok(Content::Mixed(names))
}

fn particle(cursor: &mut Cursor<'_>, depth: usize, limits: &Limits) -> Result<Particle> {
    if depth > limits.nesting {
        return Err(too_nested(limits).at_offset(cursor.at));
    }
    let term = if cursor.eat("(") {
        let (mut parts, mut separator) = (Vec::new(), None);
        loop {
            cursor.skip_space();
            parts.push(particle(cursor, depth + 1, limits)?);
            cursor.skip_space();
            if cursor.eat(")") {
                break;
            }
            let expected = *separator.get_or_insert(if cursor.rest().starts_with('|') { "|" } else { "," });
            if !cursor.eat(expected) {
                return Err(cursor.expected(&format!("`{expected}` or `)`")));
            }
        }
        if separator == Some("|") { Term::Choice(parts) } else { Term::Sequence(parts) }
    } else {
        Term::Element(cursor.qualified_name()?.to_owned())
    };
    let mark = ["?", "*", "+"].into_iter().find(|mark| cursor.eat(mark));
    Ok(Particle {
        term,
        is_optional: matches!(mark, Some("?" | "*")),
        repeats: matches!(mark, Some("*" | "+")),
    })
}

pub(super) fn too_nested(limits: &Limits) -> Error {
    Error::limit("the nesting of entities or declarations", limits.nesting, "--max-nesting")
}

fn definition<'a>(cursor: &mut Cursor<'a>) -> Result<Definition<'a>> {
    let name = cursor.qualified_name()?;
    cursor.space()?;
    let kind = attribute_kind(cursor)?;
    cursor.space()?;
    let is_required = cursor.eat("#REQUIRED");
    let mut default = None;
    if !is_required && !cursor.eat("#IMPLIED") {
        if cursor.eat("#FIXED") {
            cursor.space()?;
        }
        default = Some(literal(cursor)?);
    }
    Ok(Definition { name, kind, default, is_required })
}

fn attribute_kind(cursor: &mut Cursor<'_>) -> Result<AttributeKind> {
    let start = *cursor;
    match cursor.name().unwrap_or("") {
        "CDATA" => return Ok(AttributeKind::Cdata),
        "ID" => return Ok(AttributeKind::Id),
        "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => {}
        "NOTATION" => {
            cursor.space()?;
            enumeration(cursor, notation_name)?;
        }
        "" if cursor.rest().starts_with('(') => enumeration(cursor, Cursor::token)?,
        _ => return Err(start.expected("an attribute type")),
    }
    Ok(AttributeKind::Tokens)
}

fn enumeration<'a>(cursor: &mut Cursor<'a>, item: fn(&mut Cursor<'a>) -> Result<&'a str>) -> Result<()> {
    cursor.expect("(")?;
    loop {
        cursor.skip_space();
        item(cursor)?;
        cursor.skip_space();
        if !cursor.eat("|") {
            return cursor.expect(")");
        }
    }
}

fn entity<'a>(cursor: &mut Cursor<'a>) -> Result<Declaration<'a>> {
    cursor.space()?;
    let is_parameter = cursor.eat("%");
    if is_parameter {
        cursor.space()?;
    }
    let name = cursor.name_of("an entity")?;
    cursor.space()?;
    let value = if cursor.at_quote() {
        EntityValue::Literal(literal(cursor)?)
    } else {
        let system = cursor.external_id(false)?;
        if !is_parameter && cursor.skip_space() && cursor.eat("NDATA") {
            cursor.space()?;
            notation_name(cursor)?;
            EntityValue::Unparsed
        } else {
            EntityValue::External(system)
        }
    };
    Ok(Declaration::Entity { name, is_parameter, value })
}
