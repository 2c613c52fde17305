//! Templates against the events of the other parsers.

use crate::error::Result;
use crate::xml::scan::{Ahead, Guide, Interest, ResolvedName, Scanner, Tag, Templates, Visitor, Word};
use crate::xml::{ReadOptions, Source};

/// Reading the children of the root by templates changes neither what is seen of them nor the verdict.
/// The same scanner and templates read one text after another. Returns how many records they took.
pub fn same_by_templates<'a>(
    mut scanner: Scanner<'a>,
    texts: &[&[u8]],
    source: &'a Source,
    options: &'a ReadOptions,
) -> usize {
    let (mut templates, mut taken) = (Templates::default(), 0);
    for text in texts {
        let read = |scanner: &mut Scanner<'_>, seen: &mut Seen<'_>| {
            scanner.feed(text, seen).and_then(|()| scanner.finish(seen)).map(|()| seen.values.clone())
        };
        let expected = read(&mut Scanner::new(source, options), &mut Seen::default());
        let mut seen = Seen { templates: Some(&mut templates), ..Seen::default() };
        scanner.restart(source);
        assert_eq!(read(&mut scanner, &mut seen), expected, "{}", String::from_utf8_lossy(text));
        taken += seen.taken;
    }
    taken
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    /// A child of the root, by its offset.
    Record(usize),
    /// An element, by the length of its name.
    Start(usize),
    Attribute,
    Text,
}

fn has_text_taken(name: &str) -> bool {
    name.len().is_multiple_of(2)
}

#[derive(Default)]
struct Seen<'a> {
    templates: Option<&'a mut Templates<(), Part>>,
    taken: usize,
    values: Vec<(Part, String)>,
    /// The text so far of each open element.
    open: Vec<String>,
}

struct Everything;

impl Guide<(), Part> for Everything {
    fn enter(
        &mut self,
        parent: Option<&()>,
        ResolvedName { local: name, .. }: ResolvedName<'_>,
    ) -> Option<((), Interest<Part>)> {
        let interest = Interest {
            start: vec![parent.map_or(Part::Record(0), |()| Part::Start(name.len()))],
            attributes: vec![(None, Part::Attribute)],
            sole_attributes: Vec::new(),
            text: has_text_taken(name).then_some(Part::Text).into_iter().collect(),
        };
        Some(((), interest))
    }
}

impl Visitor for Seen<'_> {
    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        let part =
            if self.open.len() == 1 { Part::Record(tag.offset) } else { Part::Start(tag.name.local().len()) };
        self.values.push((part, String::new()));
        self.values
            .extend(tag.attributes().map(|attribute| (Part::Attribute, attribute.value.as_str().into())));
        self.open.push(String::new());
        Ok(())
    }

    fn end(&mut self, name: Word<'_>) -> Result<()> {
        let (text, local) = (self.open.pop().unwrap_or_default(), name.as_str().rsplit(':').next());
        if !self.open.is_empty() && local.is_some_and(has_text_taken) {
            self.values.push((Part::Text, text));
        }
        Ok(())
    }

    fn text(&mut self, text: Word<'_>, _: usize) -> Result<()> {
        self.open.last_mut().into_iter().for_each(|open| open.push_str(text.as_str()));
        Ok(())
    }

    fn is_record(&mut self, _: &Tag<'_>) -> bool {
        self.open.len() == 1
    }

    fn records(&mut self, tag: &Tag<'_>, ahead: &Ahead<'_>) -> Result<Option<usize>> {
        let Some(templates) = &mut self.templates else { return Ok(None) };
        let count @ 1.. = templates.read(tag, ahead, usize::MAX, 0, &mut Everything) else { return Ok(None) };
        let (later, end) = templates.places(ahead, count);
        let mut offsets = std::iter::once(tag.offset).chain(later);
        templates.replay(ahead, |&part, text| {
            let part = if part == Part::Record(0) { Part::Record(offsets.next().unwrap_or(0)) } else { part };
            let (head, bytes) = text.whole();
            assert!(text.short().is_none_or(|short| short == (head, bytes.len())));
            self.values.push((part, String::from_utf8_lossy(bytes).into()));
        });
        self.taken += count;
        Ok(Some(end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RECORD: &str = "\n <f k='1' p:j=\"a &amp;\tb\">\r\n  <tt>x]\r\ny &#233;</tt><tt/><tttt><![CDATA[<&\r\n]]></tttt><e/><![CDATA[c]]><e/> z <p:g k=''>\
        <an-element-with-a-name-of-more-than-32-bytes>'</an-element-with-a-name-of-more-than-32-bytes></p:g></f>";

    fn taken(texts: &[&str], options: &ReadOptions) -> usize {
        let texts: Vec<&[u8]> = texts.iter().map(|text| text.as_bytes()).collect();
        let source = &Source::from_bytes("a.xml", []);
        let scanners = [Scanner::new(source, options), Scanner::new(source, options).portable()];
        let [best, portable] = scanners.map(|scanner| same_by_templates(scanner, &texts, source, options));
        assert_eq!(best, portable);
        best
    }

    fn document(records: &str) -> String {
        format!("<r xmlns:p='u'>{records}</r>")
    }

    #[test]
    fn damaged_records_get_the_same_verdict_from_templates() {
        let splinters =
            ["<", ">", "/", "&", ";", "]]>", "\"", "'", "=", ":", " ", "\r", "é", "k", "<e/>", "</f>", ""];
        let (mut random, whole) = (fastrand::Rng::with_seed(1), document(&RECORD.repeat(3)));
        let damaged = (0..600).map(|_| {
            let (mut text, at) = (whole.clone(), random.usize(..whole.len()));
            text.replace_range(at..at + random.usize(..2), random.choice(splinters).unwrap());
            text
        });
        let texts: Vec<String> = damaged.collect();
        let with_whole = |texts: &[String]| {
            let texts: Vec<&str> = texts.iter().flat_map(|text| [&whole, text]).map(String::as_str).collect();
            taken(&texts, &ReadOptions::default())
        };
        assert!(texts.chunks(20).map(with_whole).sum::<usize>() > 4 * texts.len());
    }

    #[test]
    fn templates_hold_only_while_prefixes_dtd_and_depth_allow() {
        let (records, options) = (RECORD.repeat(3), ReadOptions::default());
        let (whole, unbound) = (document(&records), format!("<r>{records}</r>"));
        let defaulted = format!("<!DOCTYPE r [<!ATTLIST e k CDATA 'given'>]>{whole}");
        assert_eq!(taken(&[&whole], &options), 2);
        assert_eq!(taken(&[&whole, &unbound, &defaulted], &options), 2);
        let shallow = ReadOptions { limits: crate::limits::Limits { depth: 3, ..options.limits }, ..options };
        assert_eq!(taken(&[&document("<f><g k=''><e/></g></f>"), &whole, &whole], &shallow), 0);
    }

    #[test]
    fn white_space_that_follows_no_pattern_becomes_a_value() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut spaced = |part: &str| " ".repeat(random.usize(..60)) + part;
        let records: String = (0..2000)
            .map(|_| "<f>".to_owned() + &["<g>x</g>", "<e/>", "</f>"].map(&mut spaced).concat())
            .collect();
        assert!(taken(&[&document(&records)], &ReadOptions::default()) > 1800);
    }

    #[test]
    fn runs_may_be_of_any_length_and_records_of_any_size() {
        let options = ReadOptions::default();
        assert!(taken(&[&document(&RECORD.repeat(2000))], &options) > 1980);
        assert!(taken(&[&document(&"<f/>".repeat(40_000))], &options) > 39_900);
        let large = |elements| document(&format!("<f>{}</f>", "<e/>".repeat(elements)).repeat(4));
        assert_eq!([3000, 9000].map(|elements| taken(&[&large(elements)], &options)), [3, 0]);
    }
}
