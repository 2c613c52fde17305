use super::event::Name;
use super::masks::{Instructions, Masks};
use super::*;
use crate::error::ErrorKind;
use crate::limits::Limits;

/// Writes events down, with the pieces of a text joined and each tag's position.
#[derive(Default)]
struct Transcript {
    text: String,
    unlocated: Vec<usize>,
    positions: Vec<Position>,
}

impl Visitor for Transcript {
    fn start_document(&mut self) -> Result<()> {
        self.text.push('[');
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        self.text.push(']');
        Ok(())
    }

    fn start(&mut self, tag: &Tag<'_>) -> Result<()> {
        let expanded = |namespace: &str, name: Name<'_>| match namespace {
            "" => name.qualified().as_str().to_owned(),
            _ => format!("{{{namespace}}}{}", name.local().as_str()),
        };
        self.text += &format!("({}", expanded(tag.namespace(), tag.name.whole()));
        self.unlocated.push(tag.offset);
        for attribute in tag.attributes() {
            let name = expanded(tag.namespace_of(&attribute), attribute.name);
            self.text += &format!(" {name}={:?}", attribute.value.as_str());
            self.unlocated.push(attribute.offset);
        }
        self.text.push('|');
        Ok(())
    }

    fn end(&mut self, _: Word<'_>) -> Result<()> {
        self.text.push(')');
        Ok(())
    }

    fn text(&mut self, text: Word<'_>, _: usize) -> Result<()> {
        assert_ne!(text.len(), 0);
        self.text += text.as_str();
        Ok(())
    }

    fn comment(&mut self, text: &str, _: usize) -> Result<()> {
        self.text += &format!("#{text}#");
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, _: usize) -> Result<()> {
        self.text += &format!("?{target}:{data}?");
        Ok(())
    }

    fn locate(&mut self, locator: &mut Locator<'_>) {
        self.positions.extend(self.unlocated.drain(..).map(|offset| locator.position(offset)));
    }
}

type Outcome = Result<(String, Vec<Position>)>;

fn transcribe<'a>(limits: &Limits, pieces: impl IntoIterator<Item = &'a [u8]>) -> Outcome {
    transcribe_with(limits, Instructions::Best, false, pieces)
}

fn transcribe_with<'a>(
    limits: &Limits,
    instructions: Instructions,
    general_only: bool,
    pieces: impl IntoIterator<Item = &'a [u8]>,
) -> Outcome {
    let source = Source::from_bytes("test.xml", []);
    let options = ReadOptions { limits: *limits, ..ReadOptions::default() };
    let mut scanner = Scanner::new(&source, &options).restricted(instructions, general_only);
    // The plain loop takes only tags like those that have been read before.
    for known in
        [SAMPLER, PLAIN, COMMON_TAGS].into_iter().filter(|_| !general_only && *limits == Limits::default())
    {
        scanner.feed(known.as_bytes(), &mut Transcript::default()).unwrap();
        scanner.restart(&source);
    }
    let mut transcript = Transcript::default();
    pieces.into_iter().try_for_each(|piece| scanner.feed(piece, &mut transcript))?;
    scanner.finish(&mut transcript)?;
    Ok((transcript.text, transcript.positions))
}

/// The general parser's events for `xml`, after asserting that every other way to read it gives the same.
#[track_caller]
fn read_within(xml: &[u8], limits: &Limits) -> Outcome {
    let shown = String::from_utf8_lossy(xml);
    let expected = transcribe_with(limits, Instructions::Portable, true, [xml]);
    for instructions in [Instructions::Portable, Instructions::Vectors, Instructions::Best] {
        assert_eq!(
            transcribe_with(limits, instructions, false, [xml]),
            expected,
            "{instructions:?} on {shown}"
        );
    }
    for size in [1, 7] {
        assert_eq!(transcribe(limits, xml.chunks(size)), expected, "by {size} on {shown}");
    }
    expected
}

#[track_caller]
fn read(xml: &str) -> String {
    read_within(xml.as_bytes(), &Limits::default()).unwrap().0
}

#[track_caller]
fn refusal(xml: impl AsRef<[u8]>) -> String {
    read_within(xml.as_ref(), &Limits::default()).unwrap_err().to_string()
}

const SAMPLER: &str = "\u{FEFF}\r\n<?xml version='1.0' encoding=\"UTF-8\" standalone='no' ?>\r\n\
    <!DOCTYPE r [<!-- ' ]> --><!ENTITY e '<i k=\"&t;\">]&#62;</i>'><!ENTITY t 'a&#10;b'>\
    <!ATTLIST d kind CDATA 'plain' ids NMTOKENS #IMPLIED>]>\n<?pi data?>\
    <r xmlns:p='urn:p'>one\r\ntwo\rthree &amp; &#x20AC;] ]] <![CDATA[<r>]]]]><!-- <r> - -->&e;\n\
    <d ids=' a  b '/><p:q p:k=\"'\" k='\"' xml:lang = 'x\r\ny'>é€😀</p:q >\
    <an-element-with-a-name-of-more-than-32-bytes><seventeen-letters></seventeen-letters>\
    </an-element-with-a-name-of-more-than-32-bytes><é xmlns='urn:d'><n xmlns=''/><n/></é></r>\r\n\
    <!--end-->\u{FEFF}<?xml version='1.1'?><r/>\r";

const PLAIN: &str = "<r xmlns:p='u'><a k='1' j=\"2\">t]x<b/><p:c p:k='3' j='4'>&lt;</p:c></a>\n<long-enough-for-two\n\
    with-a-long-name='>'><![CDATA[x]]></long-enough-for-two></r>";

const COMMON_TAGS: &str = "<r xmlns:p='u' xmlns:q='v'><a/><a k=''/><a k='' j=''></a><a p:k=''/><a p:k='' q:k=''/>\
    <p:a/><a></a><d ids=''/><a k='' j=\"\"></a></r>";

#[test]
fn shapes_are_forgotten_and_learnt_again() {
    let tags = |at| format!("<e{at} k='{at}'></e{at}><same k{at}=''/>").repeat(2);
    let xml = format!("<r>{}</r>", (0..5000).map(tags).collect::<String>());
    let [general, both] = [true, false]
        .map(|only| transcribe_with(&Limits::default(), Instructions::Best, only, [xml.as_bytes()]));
    assert_eq!(both.unwrap(), general.unwrap());
}

#[test]
fn events_follow_the_data_model() {
    assert_eq!(
        read(SAMPLER),
        "[?pi:data?(r|one\ntwo\nthree & €] ]] <r>]]# <r> - #(i k=\"a b\"|]>)\n\
         (d ids=\"a b\" kind=\"plain\"|)\
         ({urn:p}q {urn:p}k=\"'\" k=\"\\\"\" {http://www.w3.org/XML/1998/namespace}lang=\"x y\"|é€😀)\
         (an-element-with-a-name-of-more-than-32-bytes|(seventeen-letters|))\
         ({urn:d}é|(n|)({urn:d}n|)))#end#][(r|)]"
    );
}

#[test]
fn a_piece_may_end_at_any_byte() {
    let (xml, limits) = (SAMPLER.as_bytes(), Limits::default());
    let whole = transcribe(&limits, [xml]);
    for cut in 0..xml.len() {
        assert_eq!(transcribe(&limits, [&xml[..cut], &xml[cut..]]), whole, "cut at {cut}");
    }
}

#[test]
fn tokens_may_straddle_blocks_and_windows() {
    let body = "<a k='v' j=\"w\">é]x&lt;\r\n<b/></a><!--c-->";
    for filler in (0..130).chain(window::WINDOW - 60..window::WINDOW + 5).chain([150_000]) {
        let filler = "x".repeat(filler);
        let xml = format!("<r>{filler}{body}</r>");
        let (events, _) = transcribe(&Limits::default(), [xml.as_bytes()]).unwrap();
        assert_eq!(events, format!("[(r|{filler}(a k=\"v\" j=\"w\"|é]x<\n(b|))#c#)]"));
    }
}

#[test]
fn every_instruction_set_classifies_alike() {
    let mut random = fastrand::Rng::with_seed(1);
    let every_byte_in_every_lane = (0..256 * 64).map(|at| (at / 64 + at % 64) as u8).collect();
    let noise = (0..200).map(|_| std::iter::repeat_with(|| random.u8(..)).take(192).collect());
    for bytes in std::iter::once::<Vec<u8>>(every_byte_in_every_lane).chain(noise) {
        let classified = |instructions| {
            let mut masks = Masks::default();
            (masks.classify(&bytes, instructions), masks)
        };
        assert_eq!(classified(Instructions::Vectors), classified(Instructions::Portable));
        assert_eq!(classified(Instructions::Best), classified(Instructions::Portable));
    }
}

#[test]
fn line_ends_are_counted_in_any_lane() {
    let mut random = fastrand::Rng::with_seed(3);
    for length in (0..200).chain([64 * 255, 64 * 255 + 1, 40_000]) {
        let text: String = (0..length).map(|_| random.choice(['\r', '\n', '\n', 'x']).unwrap()).collect();
        let lines = crate::error::Place::in_text("", &text, length).line;
        assert_eq!(simd::count_line_ends(text.as_bytes()) as u64 + 1, lines);
    }
    assert_eq!(simd::count_line_ends(&[b'\n'; 40_000]), 40_000);
}

#[test]
fn damaged_documents_get_one_verdict_however_they_are_read() {
    let splinters = "<>/&;]\"'=: \r\0\u{FFFF}é-!?1kx#";
    let mut random = fastrand::Rng::with_seed(2);
    let mut refused = 0;
    for round in 0..600 {
        let mut xml = if round % 10 == 0 { SAMPLER } else { PLAIN }.as_bytes().to_vec();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..xml.len());
            let splinter = random.choice(splinters.chars().collect::<Vec<_>>()).unwrap().to_string();
            xml.splice(at..at + random.usize(0..2), splinter.bytes().take(random.usize(0..4)));
        }
        refused += usize::from(read_within(&xml, &Limits::default()).is_err());
    }
    assert!((200..560).contains(&refused), "{refused}");
}

#[test]
fn what_is_not_well_formed_is_refused_at_its_place() {
    let cases = [
        ("", "1:1: the input is empty"),
        ("<?xml version='1.0'?>", "no root element"),
        ("x<r/>", "1:1: text stands before"),
        ("<r/>\nx", "2:1: text stands after"),
        ("<r/><s/>", "1:5: <s> would be a second root"),
        ("<r/></r>", "</r> has no start tag"),
        ("<r/><!DOCTYPE r>", "one DOCTYPE at most"),
        ("<r><a>\n</b></r>", "2:1: the end tag </b> does not match the start tag <a>"),
        ("<r><a></ab></r>", "</ab> does not match"),
        ("<r><a></a x></r>", "expected `>`"),
        ("<r><a>text", "ends inside /r/a"),
        ("<r><a k='", "ends inside a tag in /r"),
        ("<r/><!--", "ends inside a comment"),
        ("<r><1/></r>", "1:5: expected an element name"),
        ("<r>< a/></r>", "expected an element name"),
        ("<r><a×/></r>", "found `×`"),
        ("<r><a k=1/></r>", "expected a quote"),
        ("<r><a k/></r>", "expected `=`"),
        ("<r><a k='1'j='2'/></r>", "expected a space"),
        ("<r><a k='1' j='' k='2'/></r>", "1:18: <a> has a duplicate attribute `k`"),
        ("<r><a k='<'/></r>", "1:10: `<` is not allowed"),
        ("<r><a k='&'/></r>", "`&` does not start a reference"),
        ("<r><a/ ></r>", "expected a space, `>` or `/>`"),
        ("<r>a & b</r>", "1:6: `&` does not start a reference"),
        ("<r>&amp </r>", "`&` does not start a reference"),
        ("<r>&nope;</r>", "nope"),
        ("<r>&#0;</r>", "`&#0;` is not a character"),
        ("<r>&#xD800;</r>", "is not a character"),
        ("<r>&#xFFFE;</r>", "is not a character"),
        ("<r>&#X41;</r>", "must look like"),
        ("<r>&#;</r>", "must look like"),
        ("<r>&#99999999999;</r>", "is not a character"),
        ("<r>é]]></r>", "1:5: `]]>` is not allowed"),
        ("<r>\r\n\r\u{1}</r>", "3:1: the character U+0001"),
        ("<r><!--\u{FFFF}--></r>", "1:8: the character U+FFFF"),
        ("<r><!-- a -- b --></r>", "1:11: `--` is not allowed"),
        ("<r><!-- a ---></r>", "`--` is not allowed"),
        ("<r><![cdata[x]]></r>", "only a comment or a CDATA section"),
        ("<![CDATA[x]]><r/>", "expected an element name"),
        ("<r><?xml version='1.0'?></r>", "belongs at the start"),
        ("<!-- --><?xml version='1.0'?><r/>", "belongs at the start"),
        ("<r><?XmL a?></r>", "cannot be named"),
        ("<r><?a:b?></r>", "cannot be named"),
        ("<r><?a'?></r>", "expected `?>`"),
        ("<?xml encoding='UTF-8'?><r/>", "expected `version`"),
        ("<?xml version='2.0'?><r/>", "no valid version"),
        ("<?xml version='1.0' encoding='8'?><r/>", "no valid encoding"),
        ("<?xml version='1.0' standalone='maybe'?><r/>", "no valid standalone"),
        ("<?xml version='1.0' standalone='no' encoding='UTF-8'?><r/>", "expected `?>`"),
        ("<r><p:a/></r>", "the prefix `p` of `p:a`"),
        ("<r><a xmlns:p='u'/><a p:k=''/></r>", "1:23: the prefix `p` of `p:k`"),
        ("<r><xmlns:a/></r>", "the prefix `xmlns`"),
        ("<r xmlns:p='u'><p:a:b/></r>", "not of the form"),
        ("<r xmlns:p='u'><p:1/></r>", "not of the form"),
        ("<r><:a/></r>", "not of the form"),
        ("<r xmlns:p=''/>", "bound to no namespace"),
        ("<r xmlns:xml='u'/>", "is reserved"),
        ("<r xmlns:xmlns='u'/>", "is reserved"),
        ("<r xmlns='http://www.w3.org/XML/1998/namespace'/>", "is reserved"),
        ("<r xmlns:p='u' xmlns:q='u'><a p:k='' q:k=''/></r>", "`q:k` is a duplicate"),
        ("<!DOCTYPE r [<!ENTITY e '<a>'>]><r>&e;</a></r>", "1:36: the entity `&e;` opens <a>"),
        ("<!DOCTYPE r [<!ENTITY e '</a>'>]><r><a>&e;</r>", "</a> has no start tag"),
        ("<!DOCTYPE r [<!ENTITY e '&#60;a'>]><r>&e;/></r>", "ends inside a piece of markup"),
        ("<!DOCTYPE r [<!ENTITY e '&#60;'>]><r k='&e;'/>", "holds a `<`"),
    ];
    for (xml, expected) in cases {
        let message = refusal(xml);
        assert!(message.contains(expected), "{xml} gave {message}");
    }
}

#[test]
fn bytes_that_are_no_utf8_point_to_the_encoding_flag() {
    for xml in [&b"<r>\nCaf\xE9</r>"[..], b"<r>\nCaf\xED\xA0\x80</r>", b"<r>\nCaf\xC0\x80</r>"] {
        let message = refusal(xml);
        assert!([":2:4: ", "UTF-8", "--encoding"].iter().all(|word| message.contains(word)), "{message}");
    }
    assert!(refusal(b"<r></s>\xE9</r>").contains("does not match"), "the first error counts");
}

#[test]
fn limits_hold_on_every_path() {
    let limits = Limits { depth: 3, token_bytes: 100, ..Limits::default() };
    let within = |xml: String| read_within(xml.as_bytes(), &limits).map(drop).map_err(|error| error.kind());
    assert_eq!(within("<a><a><a/></a></a>".into()), Ok(()));
    assert_eq!(within("<a><a><a><a/></a></a></a>".into()), Err(ErrorKind::Limit));
    for (before, after) in [("", ""), ("<![CDATA[", "]]>")] {
        let text = |pairs| format!("<r>{before}{}{after}<a/></r>", "]é\r\n".repeat(pairs));
        assert_eq!(
            read_within(text(200).as_bytes(), &limits),
            read_within(text(200).as_bytes(), &Limits::default())
        );
        assert_eq!(within(text(1400)), Err(ErrorKind::Limit));
    }
    for (before, after) in [("<a k='", "'/>"), ("<!--", "-->"), ("<", "/>")] {
        assert_eq!(within(format!("<r>{before}{}{after}</r>", "é".repeat(44))), Ok(()));
        assert_eq!(within(format!("<r>{before}{}{after}</r>", "é".repeat(53))), Err(ErrorKind::Limit));
    }
}

#[test]
fn deep_nesting_and_many_attributes_leave_the_plain_loop_and_return() {
    let attributes: String = (0..100).map(|at| format!(" k{at}=\"\"")).collect();
    let events = read(&format!("{}<b{attributes}/>{}", "<a>".repeat(150), "</a>".repeat(150)));
    assert_eq!(events, format!("[{}(b{attributes}|){}]", "(a|".repeat(150), ")".repeat(150)));
}
