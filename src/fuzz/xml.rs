//! The scanner against roxmltree, and DTDs.

use crate::error::{Error, ErrorKind, Result};
use crate::exec::tree::dom::{Dom, DomNode};
use crate::limits::Limits;
use crate::notes::Notes;
use crate::xml::dtd::Dtd;
use crate::xml::scan::{Locator, Scanner, Tag, Visitor, Word};
use crate::xml::{ReadOptions, Source, load};
use crate::xpath::{Node, NodeKind};

/// The scanner's verdict depends neither on how its input is divided nor on templates.
/// What it accepts, roxmltree reads alike
/// once `load` has written out the DTD. What it refuses, roxmltree refuses too, but for its known laxities.
pub fn scanner(bytes: &[u8]) {
    let (source, options) = (Source::from_bytes("a.xml", bytes), options());
    let Some(text) = decoded(&source, &options) else { return };
    let scanned = read_every_way(&text, &source, &options);
    if let (Err(error), Ok(text)) = (scanned, std::str::from_utf8(&text)) {
        assert!(error.place().is_some(), "no place: {error}");
        let agrees = error.kind() == ErrorKind::Limit || roxmltree::Document::parse(text).is_err();
        assert!(agrees || roxmltree_overlooks(text, &error), "only the scanner refuses this: {error}");
    }
}

/// Under `--recover` too, the verdict, the places and the warnings do not depend on the way of reading.
/// A well-formed text is read just as without it, and any other is refused or gets a warning.
pub fn recover(bytes: &[u8]) {
    let (source, strict) = (Source::from_bytes("a.xml", bytes), options());
    let Some(text) = decoded(&source, &strict) else { return };
    let lenient = ReadOptions { recovers: true, ..options() };
    let (recovered, warnings) = (scan(&text, text.len().max(1), &source, &lenient), lenient.notes.take());
    assert_eq!(scan(&text, 1, &source, &lenient), recovered, "a byte at a time");
    assert_eq!(lenient.notes.take(), warnings, "a byte at a time");
    assert_eq!(read_every_way(&text, &source, &lenient), recovered);
    match scan(&text, text.len().max(1), &source, &strict) {
        Ok(events) => assert_eq!((recovered.as_ref(), &warnings[..]), (Ok(&events), &[][..]), "well-formed"),
        Err(error) if recovered.is_ok() => {
            assert!(!warnings.is_empty(), "recovered in silence from: {error}")
        }
        Err(_) => {}
    }
    same_with_long_tokens(&text, &source, &lenient);
}

/// Under a low limit many tokens are too long to hold. For a visitor that reads only text, that changes nothing.
fn same_with_long_tokens(text: &[u8], source: &Source, options: &ReadOptions) {
    let read = |token_bytes, piece| {
        let limits = Limits { token_bytes, ..options.limits };
        let options = ReadOptions { limits, notes: Notes::default(), ..options.clone() };
        let events = Events { reads_only_text: true, ..Events::default() };
        scan_into(events, text, piece, source, &options).map(|events| (events, options.notes.take()))
    };
    let (held, shed) = (read(options.limits.token_bytes, text.len().max(1)), read(40, text.len().max(1)));
    assert_eq!(read(40, text.len() % 13 + 1), shed, "long tokens in pieces");
    // The end of a broken DOCTYPE is looked for only within the limit.
    let has_doctype = memchr::memmem::find(text, b"<!D").is_some();
    match shed {
        Err(error) => assert!(error.kind() == ErrorKind::Limit || held.is_err() || has_doctype, "{error}"),
        Ok(_) => assert!(shed == held || has_doctype, "{shed:?}\n{held:?}"),
    }
}

/// The UTF-8 that the scanner gets, unless the source is refused before.
fn decoded(source: &Source, options: &ReadOptions) -> Option<Vec<u8>> {
    let mut text = vec![0; 1 << 16];
    let length = source.open(options).and_then(|mut reader| reader.fill(&mut text)).ok()?;
    (length < text.len()).then(|| text[..length].to_vec())
}

/// What the scanner makes of a text, once it has given the same in pieces and by templates, and roxmltree has too.
fn read_every_way(text: &[u8], source: &Source, options: &ReadOptions) -> Result<Vec<Event>> {
    let scanned = scan(text, text.len().max(1), source, options);
    assert_eq!(scan(text, text.len() % 13 + 1, source, options), scanned, "in pieces");
    super::records::same_by_templates(Scanner::new(source, options), &[text, text], source, options);
    let loaded = load(source, options).and_then(|documents| {
        let mut events = Events::default();
        for document in &documents {
            events.tree(Dom::load(document, 0)?.root());
        }
        Ok(events.finish())
    });
    assert_eq!(loaded, scanned, "roxmltree, then the scanner");
    scanned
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
    scan_into(Events::default(), text, piece, source, options)
}

fn scan_into(
    mut events: Events,
    text: &[u8],
    piece: usize,
    source: &Source,
    options: &ReadOptions,
) -> Result<Vec<Event>> {
    let mut scanner = Scanner::new(source, options);
    text.chunks(piece).try_for_each(|piece| scanner.feed(piece, &mut events))?;
    scanner.finish(&mut events)?;
    Ok(events.finish())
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
    /// The line and column of each element follow all the other events.
    Place(u64, u64),
}

#[derive(Default)]
struct Events {
    heard: Vec<Event>,
    unlocated: Vec<usize>,
    places: Vec<Event>,
    reads_only_text: bool,
}

impl Events {
    fn finish(self) -> Vec<Event> {
        self.heard.into_iter().chain(self.places).collect()
    }

    fn add(&mut self, event: Event) -> Result<()> {
        match (self.heard.last_mut(), event) {
            (_, Event::Attribute(..) | Event::Comment(_) | Event::Instruction(..))
                if self.reads_only_text => {}
            (Some(Event::Text(before)), Event::Text(text)) => before.push_str(&text),
            (_, event) => self.heard.push(event),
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
        self.places.extend(
            matches!(event, Event::Start(..)).then(|| Event::Place(node.place().line, node.place().column)),
        );
        self.add(event).ok();
        node.attributes().chain(node.children()).for_each(|inner| self.tree(inner));
        self.heard.extend((node.kind() == NodeKind::Element).then_some(Event::End));
    }
}

impl Visitor for Events {
    fn start_document(&mut self) -> Result<()> {
        self.add(Event::Document)
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.unlocated.push(tag.offset);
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

    fn reads_attribute(&mut self, _: &Tag<'_>, _: usize) -> bool {
        !self.reads_only_text
    }

    fn reads_comments(&self) -> bool {
        !self.reads_only_text
    }

    fn locate(&mut self, locator: &mut Locator<'_>) {
        let positions = self.unlocated.drain(..).map(|offset| locator.position(offset));
        self.places.extend(positions.map(|position| Event::Place(position.line, position.column)));
    }

    fn comment(&mut self, text: &str, _: usize) -> Result<()> {
        self.add(Event::Comment(text.into()))
    }

    fn instruction(&mut self, target: &str, data: &str, _: usize) -> Result<()> {
        self.add(Event::Instruction(target.into(), data.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faults_anywhere_are_recovered_alike_and_sound_documents_are_left_alone() {
        let sound = [
            "<a k='v'>x]]</a>",
            "<p:a xmlns:p='u' p:k='&amp;'/>",
            "<![CDATA[R&D &#4;]]>",
            "<!-- & -->",
            "<?p & ?>",
            "é\r\n",
            "&#x1F600;",
            "<![CDATA[]]>",
            "<a k='a value that is\r\nlonger than forty bytes, &lt; or not, é'/>",
            "text that is a good deal\r\nlonger than forty bytes ]] é\r",
            "<![CDATA[and so is this section, with its ]] and\r\n é ]]>",
        ];
        let faults = [
            "\u{1}",
            "\0\0",
            "\u{FFFF}",
            "&#4;",
            "&#55357;&#56832;",
            "&",
            "&x",
            "<q:a/>",
            "<a q:k='&#xB;&'/>",
            "</r>\n<r>",
        ];
        let doctypes =
            ["", "", "", "<!DOCTYPE r [<!ATTLIST a d CDATA '1'>]>", "<!DOCTYPE r [<!ENTITY e 'x>]>"];
        let (mut random, mut recovered) = (fastrand::Rng::with_seed(1), 0);
        for round in 0..250 {
            let content: String = (0..5).filter_map(|_| random.choice(sound)).collect();
            let mut text = format!("{}<r>{content}</r>", random.choice(doctypes).unwrap());
            for _ in 0..round % 4 {
                let at = text.floor_char_boundary(random.usize(text.find("<r>").unwrap_or(0)..=text.len()));
                text.insert_str(at, random.choice(faults).unwrap());
            }
            recover(text.as_bytes());
            let lenient = ReadOptions { recovers: true, ..options() };
            scan(text.as_bytes(), 100, &Source::from_bytes("a.xml", []), &lenient).ok();
            recovered += usize::from(!lenient.notes.take().is_empty());
        }
        assert!((60..200).contains(&recovered), "{recovered}");
    }
}
