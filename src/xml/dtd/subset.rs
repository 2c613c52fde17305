//! Reads the declarations of a subset into a `Dtd`: parameter entities, conditional sections and files.

use std::rc::Rc;

use foldhash::HashMap;

use super::cursor::Cursor;
use super::declarations::{Declaration, Definition, EntityValue, Literal, declaration, too_nested};
use super::entities::{Body, Entity};
use super::locate::Reach;
use super::{Attribute, Budget, Dtd};
use crate::error::{Error, Result};
use crate::text::brief;
use crate::xml::chars::{Reference, is_name_start, reference, with_line_feeds};
use crate::xml::{ReadOptions, Source};

/// Where a text comes from.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    /// The file that the paths in it are relative to.
    pub base: &'a Source,
    /// In a DTD file, where conditional sections, and parameter entities inside declarations, are allowed.
    pub is_external: bool,
    /// In the value of a parameter entity, where line ends are already normalized.
    pub is_replacement: bool,
}

/// What ends a run of declarations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Until {
    Bracket,
    SectionEnd,
    TextEnd,
}

#[derive(Clone)]
enum Parameter {
    Internal(Rc<str>),
    External(Rc<External>),
}

/// A system identifier, and its file or why that is not read.
struct External(String, Result<Source, &'static str>);

pub(super) struct Builder<'a> {
    pub dtd: Dtd,
    options: &'a ReadOptions,
    reach: Reach,
    is_standalone: bool,
    parameters: HashMap<String, Parameter>,
    /// The parameter entities being expanded; a conditional section is an empty name.
    open: Vec<String>,
    budget: Budget,
}

impl<'a> Builder<'a> {
    pub fn new(reach: Reach, is_standalone: bool, options: &'a ReadOptions) -> Self {
        Self {
            dtd: Dtd::default(),
            options,
            reach,
            is_standalone,
            parameters: HashMap::default(),
            open: Vec::new(),
            budget: Budget::new(&options.limits),
        }
    }

    /// Reads the file that a system identifier names if it is within reach, and otherwise notes why not.
    pub fn external(&mut self, system: &str, base: &Source) -> Result<()> {
        self.located(&External(system.to_owned(), self.reach.locate(system, base)))
    }

    fn located(&mut self, External(system, file): &External) -> Result<()> {
        match file {
            Ok(file) => self.file(file),
            Err(why) => {
                self.dtd
                    .unread
                    .get_or_insert_with(|| format!("`{system}`, which {why}", system = brief(system)));
                Ok(())
            }
        }
    }

    pub fn file(&mut self, file: &Source) -> Result<()> {
        // However small the file, opening it has a cost.
        const OPENING: usize = 4096;
        let text = file.read_markup(self.options)?;
        self.budget.spend(text.len().max(OPENING))?;
        let mut cursor = Cursor::new(&text);
        let context = Context { base: file, is_external: true, is_replacement: false };
        cursor
            .check_characters()
            .and_then(|()| cursor.text_declaration())
            .and_then(|()| self.declarations(&mut cursor, context, Until::TextEnd))
            .map_err(|error| error.within(file.name(), &text, 0))
    }

    pub fn declarations(
        &mut self,
        cursor: &mut Cursor<'_>,
        context: Context<'_>,
        until: Until,
    ) -> Result<()> {
        loop {
            cursor.skip_space();
            let (start, rest) = (cursor.at, cursor.rest());
            match until {
                Until::Bracket if cursor.eat("]") => return Ok(()),
                Until::SectionEnd if cursor.eat("]]>") => return Ok(()),
                Until::TextEnd if rest.is_empty() => return Ok(()),
                _ if rest.starts_with('%') => {
                    let name = cursor.parameter_reference()?;
                    self.include(name, context).map_err(|error| error.at_offset(start))?;
                }
                _ if rest.starts_with("<!--") => cursor.comment()?,
                _ if rest.starts_with("<?") => cursor.processing_instruction()?,
                _ if rest.starts_with("<![") => self.conditional_section(cursor, context)?,
                _ => self.markup(cursor, context)?,
            }
        }
    }

    /// A parameter entity between declarations.
    fn include(&mut self, name: &str, context: Context<'_>) -> Result<()> {
        let Some(parameter) = self.parameter(name)? else { return Ok(()) };
        self.inside(name, |this| match parameter {
            Parameter::Internal(text) => {
                let context = Context { is_replacement: true, ..context };
                this.declarations(&mut Cursor::new(&text), context, Until::TextEnd)
            }
            Parameter::External(external) => this.located(&external),
        })
    }

    /// Only a standalone document must declare its parameter entities to be well-formed.
    fn parameter(&mut self, name: &str) -> Result<Option<Parameter>> {
        let parameter = self.parameters.get(name).cloned();
        match &parameter {
            Some(Parameter::Internal(text)) => self.budget.spend(text.len())?,
            Some(Parameter::External(_)) => {}
            None if self.is_standalone && self.dtd.unread.is_none() => {
                return Err(Error::input(format!(
                    "the parameter entity `%{name};` is not declared",
                    name = brief(name)
                )));
            }
            None => {
                _ = self
                    .dtd
                    .unread
                    .get_or_insert_with(|| format!("`%{name};`, which is not declared", name = brief(name)))
            }
        }
        Ok(parameter)
    }

    /// The text of a parameter entity inside a declaration. A file is never read there: its content could
    /// end up in a general entity, and so in the result.
    fn inner_parameter(&mut self, name: &str) -> Result<Option<Rc<str>>> {
        Ok(match self.parameter(name)? {
            Some(Parameter::Internal(text)) => Some(text),
            Some(Parameter::External(external)) => {
                let system = &external.0;
                self.dtd.unread.get_or_insert_with(|| {
                    format!("`{system}`, which is not read inside a declaration", system = brief(system))
                });
                None
            }
            None => None,
        })
    }

    fn inside<T>(&mut self, name: &str, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if !name.is_empty() && self.open.iter().any(|open| open == name) {
            return Err(Error::input(format!(
                "the parameter entity `%{name};` refers to itself",
                name = brief(name)
            )));
        }
        if self.open.len() >= self.options.limits.nesting {
            return Err(too_nested(&self.options.limits));
        }
        self.open.push(name.to_owned());
        let outcome = work(self);
        self.open.pop();
        outcome
    }

    fn conditional_section(&mut self, cursor: &mut Cursor<'_>, context: Context<'_>) -> Result<()> {
        let start = *cursor;
        if !context.is_external {
            return Err(start.error("a conditional section is allowed only in a DTD file"));
        }
        cursor.expect("<![")?;
        let mut keyword = String::new();
        let is_known = self.expand(cursor, Some('['), &mut keyword)?;
        cursor.expect("[")?;
        match keyword.trim_ascii() {
            "INCLUDE" => self.inside("", |this| this.declarations(cursor, context, Until::SectionEnd)),
            other if other == "IGNORE" || !is_known => {
                let mut depth = 1_usize;
                while depth > 0 {
                    let mark = cursor.rest().find(['<', ']']);
                    cursor.at +=
                        mark.ok_or_else(|| start.error("this conditional section is never closed"))?;
                    if cursor.eat("<![") {
                        depth += 1;
                    } else if cursor.eat("]]>") {
                        depth -= 1;
                    } else {
                        cursor.at += 1;
                    }
                }
                Ok(())
            }
            _ => Err(start.error("a conditional section must say `INCLUDE` or `IGNORE`")),
        }
    }

    /// Copies text up to `end`, putting in the parameter entities outside quotes. Says whether all were known.
    fn expand(&mut self, cursor: &mut Cursor<'_>, end: Option<char>, expanded: &mut String) -> Result<bool> {
        let mut is_known = true;
        while let Some(next) = cursor.rest().chars().next().filter(|&next| Some(next) != end) {
            let start = cursor.at;
            if next == '%' && cursor.rest()[1..].starts_with(is_name_start) {
                let name = cursor.parameter_reference()?;
                expanded.push(' ');
                is_known &= self
                    .inside(name, |this| match this.inner_parameter(name)? {
                        Some(text) => this.expand(&mut Cursor::new(&text), None, expanded),
                        None => Ok(false),
                    })
                    .map_err(|error| error.at_offset(start))?;
                expanded.push(' ');
                continue;
            }
            if cursor.at_quote() {
                cursor.literal()?;
            } else {
                cursor.at += next.len_utf8();
            }
            expanded.push_str(&cursor.text[start..cursor.at]);
        }
        Ok(is_known)
    }

    fn markup(&mut self, cursor: &mut Cursor<'_>, context: Context<'_>) -> Result<()> {
        let (start, limits) = (*cursor, &self.options.limits);
        let error = match declaration(cursor, limits) {
            Ok(declaration) => return self.declare(declaration, context),
            Err(error) => error,
        };
        // The grammar knows no parameter entities, so it stumbles over the first.
        let stop = error.offset().unwrap_or(cursor.at);
        let stop = cursor.text[..stop].strip_suffix('%').map_or(stop, str::len);
        if (Cursor { at: stop, ..start }).parameter_reference().is_err() {
            return Err(error);
        }
        if !context.is_external {
            return Err(parameter_in_declaration().at_offset(stop));
        }
        *cursor = start;
        let mut expanded = String::new();
        let is_known = self.expand(cursor, Some('>'), &mut expanded)?;
        cursor.expect(">")?;
        expanded.push('>');
        if !is_known {
            return Ok(());
        }
        self.declarations_in(&expanded, context).map_err(|error| error.at_offset(start.at))
    }

    fn declarations_in(&mut self, expanded: &str, context: Context<'_>) -> Result<()> {
        let mut cursor = Cursor::new(expanded);
        while !cursor.rest().is_empty() {
            let declaration = declaration(&mut cursor, &self.options.limits)?;
            self.declare(declaration, context)?;
            cursor.skip_space();
        }
        Ok(())
    }

    /// Of two declarations of one thing, the first holds.
    fn declare(&mut self, declaration: Declaration<'_>, context: Context<'_>) -> Result<()> {
        match declaration {
            Declaration::Element(name, content) => {
                _ = self.dtd.elements.entry(name.to_owned()).or_insert(content)
            }
            Declaration::Attributes(element, definitions) => {
                let attributes =
                    definitions.into_iter().map(|definition| self.attribute(definition, context));
                let attributes = attributes.collect::<Result<Vec<_>>>()?;
                let list = self.dtd.attributes.entry(element.to_owned()).or_default();
                attributes.into_iter().for_each(|attribute| list.declare(attribute));
            }
            Declaration::Entity { name, is_parameter, value } => {
                let body = match value {
                    EntityValue::Literal(Literal { text, offset }) => {
                        let mut replacement = String::new();
                        if !self
                            .entity_value(text, context, &mut replacement)
                            .map_err(|error| shifted(error, offset))?
                        {
                            return Ok(());
                        }
                        Body::Internal(replacement)
                    }
                    EntityValue::External(system) => Body::External(system.to_owned()),
                    EntityValue::Unparsed => Body::Unparsed,
                };
                self.entity(name, is_parameter, body, context);
            }
            Declaration::Notation => {}
        }
        Ok(())
    }

    fn entity(&mut self, name: &str, is_parameter: bool, body: Body, context: Context<'_>) {
        let parameter = match body {
            Body::Internal(text) if is_parameter => Parameter::Internal(text.into()),
            Body::External(system) if is_parameter => {
                let file = self.reach.locate(&system, context.base);
                Parameter::External(Rc::new(External(system, file)))
            }
            body => {
                let is_outside = context.is_external || context.is_replacement;
                self.dtd.entities.entry(name.to_owned()).or_insert(Entity::new(body, is_outside));
                return;
            }
        };
        self.parameters.entry(name.to_owned()).or_insert(parameter);
    }

    fn attribute(&mut self, definition: Definition<'_>, context: Context<'_>) -> Result<Attribute> {
        let Definition { name, kind, default, is_required } = definition;
        let default = default.map(|Literal { text, offset }| -> Result<String> {
            let mut value = String::new();
            let text = if context.is_replacement { &text.replace('\r', " ") } else { text };
            self.dtd
                .append_attribute_value(text, &mut value, &mut self.budget)
                .map_err(|error| shifted(error, offset))?;
            kind.normalize(&mut value);
            Ok(value)
        });
        Ok(Attribute { name: name.to_owned(), kind, default: default.transpose()?, is_required })
    }

    /// Appends the replacement text of a literal: characters and parameter entities are put in, general
    /// entities are left for later. Says whether all parameter entities were known.
    fn entity_value(
        &mut self,
        literal: &str,
        context: Context<'_>,
        replacement: &mut String,
    ) -> Result<bool> {
        let (mut cursor, mut is_known) = (Cursor::new(literal), true);
        loop {
            let plain = &cursor.rest()[..cursor.rest().find(['&', '%']).unwrap_or(cursor.rest().len())];
            replacement.push_str(&if context.is_replacement { plain.into() } else { with_line_feeds(plain) });
            cursor.at += plain.len();
            let (start, rest) = (cursor.at, cursor.rest());
            if rest.is_empty() {
                return Ok(is_known);
            }
            if rest.starts_with('&') {
                let (reference, length) = reference(rest).map_err(|error| error.at_offset(start))?;
                match reference {
                    Reference::Char(c) => replacement.push(c),
                    Reference::Entity(name) if name.contains(':') => {
                        _ = Cursor { at: start + 1, ..cursor }.name_of("an entity")?;
                    }
                    _ => replacement.push_str(&rest[..length]),
                }
                cursor.at += length;
                continue;
            }
            let name = cursor
                .parameter_reference()
                .map_err(|error| error.with_help("write a percent sign as `&#37;`"))?;
            if !context.is_external {
                return Err(parameter_in_declaration().at_offset(start));
            }
            is_known &= self
                .inside(name, |this| match this.inner_parameter(name)? {
                    Some(text) => {
                        this.entity_value(&text, Context { is_replacement: true, ..context }, replacement)
                    }
                    None => Ok(false),
                })
                .map_err(|error| error.at_offset(start))?;
        }
    }
}

fn parameter_in_declaration() -> Error {
    Error::input("in the internal subset, a parameter entity may stand only between declarations")
}

fn shifted(error: Error, by: usize) -> Error {
    let offset = error.offset().unwrap_or(0);
    error.at_offset(offset + by)
}
