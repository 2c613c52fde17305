//! Finds where a document ends, and writes out what its DTD adds and what `--recover` mends.
//! It judges nothing: the scanner does.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;

use super::aside::{self, Aside, AsideAttribute};
use super::loaded::{Loaded, Text};
use super::origin::{Original, Shift};
use crate::error::Result;
use crate::xml::chars::{Reference, is_space, leading_name, reference, starts_with_declaration};
use crate::xml::dtd::{AttributeKind, Budget, Dtd, Replacement};
use crate::xml::recover::{self, Mended};
use crate::xml::{ReadOptions, Source};

const EMPTY_SECTION: &str = "<![CDATA[]]>";

/// What a document's text does not tell.
pub(super) struct Context<'a> {
    pub source: &'a Source,
    pub options: &'a ReadOptions,
    /// The prefixes that it uses without declaring them.
    pub undeclared: &'a [String],
    pub previous: Option<&'a Loaded>,
}

/// The document that starts at byte `start`, and where the next one starts. Errors have an offset into the original.
pub(super) fn document(
    original: &Arc<Original>,
    start: usize,
    Context { source, options, undeclared, mut previous }: Context<'_>,
    budget: &mut Budget,
) -> Result<(Loaded, usize)> {
    let text = original.text.as_str();
    let mut at = text.len() - text[start..].trim_start_matches(is_padding).len();
    let mut is_standalone = false;
    if starts_with_declaration(&text.as_bytes()[at..]) {
        let end = past(text, at, "?>");
        is_standalone =
            text[at..end].split_once("standalone").is_some_and(|(_, value)| value.contains("yes"));
        (at, previous) = (end, None);
    }
    let mut edited = Edited::new(text, at);
    at = past_comments(text, at);
    let dtd = if text[at..].starts_with("<!DOCTYPE") {
        let (dtd, length, _) = Dtd::in_document(&text.as_bytes()[at..], true, is_standalone, source, options)
            .map_err(|error| error.within(source.name(), text, at))?
            .unwrap_or_default();
        if text[edited.done..at].chars().all(is_space) {
            edited.done = at + length;
        } else {
            edited.replace(at..at + length, "");
        }
        at += length;
        dtd
    } else if let Some(record) = previous {
        record.dtd.clone()
    } else {
        Dtd::without_doctype(source, options)?
    };
    let mut rewriter = Rewriter {
        dtd: &dtd,
        budget,
        undeclared,
        reference: None,
        elements: 0,
        depth: 0,
        asides: Vec::new(),
    };
    let (end, asides, element_count) =
        (rewriter.content(at, &mut edited)?, rewriter.asides, rewriter.elements);
    let (text, shifts) = edited.finish(start.max(text[..end].trim_end_matches(is_padding).len()));
    Ok((
        Loaded {
            original: original.clone(),
            file_path: source.file_path().into(),
            text,
            shifts,
            asides,
            dtd,
            element_count,
            memory: options.memory.clone(),
        },
        end,
    ))
}

/// Files joined end to end keep their byte-order marks.
fn is_padding(c: char) -> bool {
    is_space(c) || c == '\u{FEFF}'
}

/// The offset after the next `end`.
fn past(text: &str, from: usize, end: &str) -> usize {
    memchr::memmem::find(&text.as_bytes()[from..], end.as_bytes())
        .map_or(text.len(), |length| from + length + end.len())
}

/// Passes over white space, comments and processing instructions.
fn past_comments(text: &str, mut at: usize) -> usize {
    loop {
        at = text.len() - text[at..].trim_start_matches(is_space).len();
        at = match text.as_bytes()[at..] {
            [b'<', b'!', b'-', b'-', ..] => past(text, at + 4, "-->"),
            [b'<', b'?', ..] => past(text, at + 2, "?>"),
            _ => return at,
        };
    }
}

/// A text with some parts replaced. Nothing is copied until one is.
struct Edited<'a> {
    source: &'a str,
    text: String,
    /// The source is dealt with up to here.
    done: usize,
    shifts: Vec<Shift>,
}

impl<'a> Edited<'a> {
    fn new(source: &'a str, start: usize) -> Self {
        Self { source, text: String::new(), done: start, shifts: Vec::new() }
    }

    fn replace(&mut self, range: Range<usize>, with: &str) {
        self.push(&self.source[self.done..range.start], self.done, true);
        self.push(with, range.start, false);
        self.done = range.end;
    }

    /// Says whether the name at `at` has that prefix.
    fn replace_xml_prefix(&mut self, at: usize) -> bool {
        let has_it = self.source[at..].starts_with(aside::XML_PREFIX);
        if has_it {
            self.replace(at..at + aside::XML_PREFIX.len(), aside::XML_PREFIX_STAND_IN);
        }
        has_it
    }

    /// Escapes a `]` just before `at`, the edge of a replacement, so that it cannot join what follows into `]]>`.
    fn guard_bracket(&mut self, at: usize) {
        if self.source[self.done..at].ends_with(']') {
            self.replace(at - 1..at, "&#93;");
        }
    }

    fn push(&mut self, text: &str, original: usize, is_copy: bool) {
        self.shifts.push(Shift { text: self.text.len(), original, is_copy });
        self.text.push_str(text);
    }

    fn finish(mut self, end: usize) -> (Text, Vec<Shift>) {
        let rest = self.done..end.max(self.done);
        if self.shifts.is_empty() {
            return (Text::Unchanged(rest), vec![Shift { text: 0, original: self.done, is_copy: true }]);
        }
        self.push(&self.source[rest], self.done, true);
        (Text::Rewritten(self.text), self.shifts)
    }
}

struct Rewriter<'a> {
    dtd: &'a Dtd,
    budget: &'a mut Budget,
    undeclared: &'a [String],
    /// The offset of the reference to the outermost entity that is being written out.
    reference: Option<usize>,
    /// How many there have been.
    elements: usize,
    /// How many are open.
    depth: usize,
    asides: Vec<Aside>,
}

impl Rewriter<'_> {
    /// Rewrites from `at` to the end, or to the start of the next document, and says where that is.
    fn content(&mut self, mut at: usize, edited: &mut Edited<'_>) -> Result<usize> {
        let text = edited.source;
        // A carriage return can only be in an entity, where a character reference put it. It is not a line end.
        while let Some(length) = memchr::memchr3(b'<', b'&', b'\r', &text.as_bytes()[at..]) {
            at += length;
            at = match text.as_bytes()[at..] {
                [b'\r', ..] => {
                    edited.replace(at..at + 1, "&#13;");
                    at + 1
                }
                [b'&', ..] => self.reference(at, edited).map_err(|error| error.at_offset(at))?,
                ref rest if starts_with_declaration(rest) => return Ok(at),
                [_, b'?', ..] => past(text, at + 2, "?>"),
                [_, b'!', b'-', b'-', ..] => past(text, at + 4, "-->"),
                // After the root element, anything else starts a record that `--recover` has made a document.
                _ if self.depth == 0 && self.elements > 0 => return Ok(at),
                // roxmltree would make a text node of it.
                ref rest if rest.starts_with(EMPTY_SECTION.as_bytes()) => {
                    edited.guard_bracket(at);
                    edited.replace(at..at + EMPTY_SECTION.len(), "");
                    at + EMPTY_SECTION.len()
                }
                [_, b'!', ..] => {
                    let end = past(text, at, "]]>");
                    if text[at..end].contains('\r') {
                        edited.replace(at..end, &text[at..end].replace('\r', "]]>&#13;<![CDATA["));
                    }
                    end
                }
                [_, b'/', ..] => {
                    self.depth -= 1;
                    edited.replace_xml_prefix(at + "</".len());
                    past(text, at, ">")
                }
                _ => {
                    let end =
                        past(text, self.start_tag(at, edited).map_err(|error| error.at_offset(at))?, ">");
                    self.depth += usize::from(!text[..end].ends_with("/>"));
                    end
                }
            };
        }
        Ok(text.len())
    }

    fn reference(&mut self, at: usize, edited: &mut Edited<'_>) -> Result<usize> {
        let (reference, length) = match reference(&edited.source[at..]) {
            Ok(sound) => sound,
            Err(error) => {
                let Mended { character, length, .. } =
                    recover::mended_reference(&edited.source[at..]).ok_or(error)?;
                edited.guard_bracket(at);
                edited.replace(
                    at..at + length,
                    &character.map(|c| format!("&#{};", u32::from(c))).unwrap_or_default(),
                );
                return Ok(at + length);
            }
        };
        let Reference::Entity(name) = reference else { return Ok(at + length) };
        let mut with = String::new();
        match self.dtd.replacement(name, self.budget)? {
            Replacement::Text(characters) => escape(characters, false, &mut with),
            Replacement::Markup(markup) => {
                let (mut inner, outer) = (Edited::new(markup, 0), self.reference);
                self.reference = outer.or(Some(at));
                self.content(0, &mut inner)?;
                self.reference = outer;
                inner.guard_bracket(markup.len());
                with = inner.text + &markup[inner.done..];
            }
        }
        edited.guard_bracket(at);
        edited.replace(at..at + length, &with);
        Ok(at + length)
    }

    /// Says where the attributes end.
    fn start_tag(&mut self, start: usize, edited: &mut Edited<'_>) -> Result<usize> {
        let (text, dtd) = (edited.source, self.dtd);
        let element = leading_name(&text[start + 1..]);
        let mut at = start + 1 + element.len();
        let written = std::iter::successors(attribute(text, at), |(_, value)| attribute(text, value.end + 1));
        let names = written.clone().map(|(name, _)| name).chain(dtd.defaults(element).map(|(name, _)| name));
        let sets_aside = aside::is_called_for(names);
        let has_xml_prefix = edited.replace_xml_prefix(start + "<".len());
        let (is_declared, mut given, mut attributes) =
            (!dtd.attributes(element).is_empty(), HashSet::default(), Vec::new());
        let mut set_aside = |name: &str, value: &str, offset| {
            let is_set_aside = sets_aside && !aside::is_declaration(name);
            let offset = self.reference.unwrap_or(offset);
            attributes.extend(is_set_aside.then(|| AsideAttribute {
                name: name.into(),
                value: value.into(),
                offset,
            }));
            is_set_aside
        };
        for (name, range) in written {
            let (before, raw) = (std::mem::replace(&mut at, range.end + 1), &text[range.clone()]);
            let mut kind = AttributeKind::Cdata;
            if is_declared {
                given.insert(name);
                kind = dtd.attribute_kind(element, name);
            }
            if sets_aside
                || raw.contains(['&', '\r'])
                || kind != AttributeKind::Cdata && raw.contains(is_space)
            {
                let (mut value, mut escaped) = (String::new(), String::new());
                recover::append_mended_value(
                    dtd,
                    &raw.replace('\r', " "),
                    &mut value,
                    self.budget,
                    |_, _| (),
                )?;
                kind.normalize(&mut value);
                escape(&value, true, &mut escaped);
                if set_aside(name, &value, text.len() - text[before..].trim_start_matches(is_space).len()) {
                    edited.replace(before..at, "");
                } else if escaped != raw {
                    edited.replace(range, &escaped);
                }
            }
        }
        let mut defaults = String::new();
        for (name, value) in dtd.defaults(element).filter(|(name, _)| !given.contains(name)) {
            if !set_aside(name, value, start) {
                write!(defaults, " {name}=\"").ok();
                escape(value, true, &mut defaults);
                defaults.push('"');
            }
        }
        for prefix in self.undeclared.iter().filter(|_| self.elements == 0) {
            write!(defaults, " xmlns:{prefix}=\"{}\"", recover::stand_in_namespace(prefix)).ok();
        }
        if !defaults.is_empty() {
            edited.replace(at..at, &defaults);
        }
        if sets_aside || has_xml_prefix {
            self.asides.push(Aside { element: self.elements, has_xml_prefix, attributes });
        }
        self.elements += 1;
        Ok(at)
    }
}

/// The name of the attribute that follows `at` in a tag, and where its value stands.
fn attribute(text: &str, at: usize) -> Option<(&str, Range<usize>)> {
    let rest = text[at..].trim_start_matches(is_space);
    let name = Some(leading_name(rest)).filter(|name| !name.is_empty())?;
    let quoted =
        rest[name.len()..].trim_start_matches(is_space).strip_prefix('=')?.trim_start_matches(is_space);
    let quote = quoted.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    let start = text.len() - quoted.len() + 1;
    Some((name, start..start + text[start..].find(quote)?))
}

/// Appends `characters` so that a parser gives them back unchanged.
fn escape(characters: &str, in_attribute: bool, escaped: &mut String) {
    for c in characters.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\r' => escaped.push_str("&#13;"),
            ']' if !in_attribute => escaped.push_str("&#93;"),
            '"' | '\'' | '\t' | '\n' if in_attribute => _ = write!(escaped, "&#{};", u32::from(c)),
            _ => escaped.push(c),
        }
    }
}
