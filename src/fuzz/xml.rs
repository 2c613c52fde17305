//! The scanner against roxmltree, and DTDs.

use crate::error::{Error, ErrorKind, Result};
use crate::exec::tree::dom::{Dom, DomNode};
use crate::xml::dtd::Dtd;
use crate::xml::scan::{Scanner, Tag, Visitor, Word};
use crate::xml::{ReadOptions, Source, load};
use crate::xpath::{Node, NodeKind};

/// The scanner's verdict depends neither on how its input is divided nor on templates.
/// What it accepts, roxmltree reads alike
/// once `load` has written out the DTD. What it refuses, roxmltree refuses too, but for its known laxities.
pub fn scanner(bytes: &[u8]) {
    let (source, options) = (Source::from_bytes("a.xml", bytes), options());
    let mut text = vec![0; 1 << 16];
    match source.open(&options).and_then(|mut reader| reader.fill(&mut text)) {
        Ok(length) if length < text.len() => text.truncate(length),
        _ => return,
    }
    let scanned = scan(&text, text.len().max(1), &source, &options);
    assert_eq!(scan(&text, text.len() % 13 + 1, &source, &options), scanned, "in pieces");
    super::records::same_by_templates(Scanner::new(&source, &options), &[&text, &text], &source, &options);
    let loaded = load(&source, &options).and_then(|documents| {
        let mut events = Events::default();
        for document in &documents {
            events.tree(Dom::load(document, 0)?.root());
        }
        Ok(events.0)
    });
    assert_eq!(loaded, scanned, "roxmltree, then the scanner");
    if let (Err(error), Ok(text)) = (scanned, std::str::from_utf8(&text)) {
        assert!(error.place().is_some(), "no place: {error}");
        let agrees = error.kind() == ErrorKind::Limit || roxmltree::Document::parse(text).is_err();
        assert!(agrees || roxmltree_overlooks(text, &error), "only the scanner refuses this: {error}");
    }
}

fn roxmltree_overlooks(text: &str, error: &Error) -> bool {
    const LAXITIES: [&str; 7] = [
        "after the target",
        "processing instruction cannot be named",
        "is not of the form `prefix:local`",
        "bound to no namespace",
        "is reserved",
        "duplicate attribute `xmlns:xml`",
        "the prefix `xmlns`",
    ];
    // It takes any names and values in an XML declaration.
    text.starts_with("<?xml ") || LAXITIES.iter().any(|words| error.cause().contains(words))
}

/// The text before the first `~` is a DTD, and the rest is content that uses it.
/// A subset that may stand inside a document is just as good in a file.
pub fn dtd(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else { return };
    let (subset, content) = text.split_once('~').unwrap_or((text, ""));
    let doctype = format!("<!DOCTYPE r [{subset}]>");
    scanner(format!("{doctype}<r>{content}</r>").as_bytes());

    let file = Source::from_bytes("a.dtd", subset);
    match (
        Dtd::from_doctype(doctype.as_bytes(), true, false, &file, &options()),
        Dtd::from_source(&file, &options()),
    ) {
        (Ok(Some((inside, length))), outside) if length == doctype.len() => match outside {
            Ok(outside) => {
                assert!(inside.elements().eq(outside.elements()));
                assert!(inside.attribute_lists().eq(outside.attribute_lists()));
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
        },
        (Err(error), _) => {
            assert!(error.offset().is_some_and(|offset| doctype.is_char_boundary(offset)), "{error}")
        }
        _ => {}
    }
}

fn options() -> ReadOptions {
    ReadOptions { limits: super::limits(), ..ReadOptions::default() }
}

fn scan(text: &[u8], piece: usize, source: &Source, options: &ReadOptions) -> Result<Vec<Event>> {
    let (mut scanner, mut events) = (Scanner::new(source, options), Events::default());
    text.chunks(piece).try_for_each(|piece| scanner.feed(piece, &mut events))?;
    scanner.finish(&mut events)?;
    Ok(events.0)
}

#[derive(Debug, PartialEq, Eq)]
enum Event {
    Document,
    /// Namespace and local name.
    Start(String, String),
    Attribute(String, String, String),
    End,
    Text(String),
    Comment(String),
    Instruction(String, String),
}

#[derive(Default)]
struct Events(Vec<Event>);

impl Events {
    fn add(&mut self, event: Event) -> Result<()> {
        match (self.0.last_mut(), event) {
            (_, Event::Text(text)) if text.is_empty() => {}
            (Some(Event::Text(before)), Event::Text(text)) => before.push_str(&text),
            (_, event) => self.0.push(event),
        }
        Ok(())
    }

    fn tree(&mut self, node: DomNode<'_>) {
        let (namespace, name, text) =
            (|| node.namespace_uri().into(), || node.local_name().into(), || node.text().into());
        let event = match node.kind() {
            NodeKind::Root => Event::Document,
            NodeKind::Instruction => Event::Instruction(name(), text()),
            NodeKind::Text => Event::Text(text()),
            NodeKind::Comment => Event::Comment(text()),
            NodeKind::Attribute => Event::Attribute(namespace(), name(), text()),
            _ => Event::Start(namespace(), name()),
        };
        self.add(event).ok();
        node.attributes().chain(node.children()).for_each(|inner| self.tree(inner));
        self.0.extend((node.kind() == NodeKind::Element).then_some(Event::End));
    }
}

impl Visitor for Events {
    fn start_document(&mut self) -> Result<()> {
        self.add(Event::Document)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.add(Event::Start(tag.namespace().into(), tag.name.local().as_str().into()))?;
        tag.attributes().try_for_each(|attribute| {
            let (name, value) = (attribute.name.local().as_str(), attribute.value.as_str());
            self.add(Event::Attribute(tag.namespace_of(&attribute).into(), name.into(), value.into()))
        })
    }

    fn end(&mut self, _: Word<'_>) -> Result<()> {
        self.add(Event::End)
    }

    fn text(&mut self, text: Word<'_>, _: usize) -> Result<()> {
        self.add(Event::Text(text.as_str().into()))
    }

    fn comment(&mut self, text: &str, _: usize) -> Result<()> {
        self.add(Event::Comment(text.into()))
    }

    fn instruction(&mut self, target: &str, data: &str, _: usize) -> Result<()> {
        self.add(Event::Instruction(target.into(), data.into()))
    }
}
