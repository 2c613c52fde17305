use std::sync::Arc;

use super::*;
use crate::error::{ErrorKind, Result};
use crate::limits::Limits;
use crate::xml::{ReadOptions, Source};

fn doctype(bytes: &[u8], is_last: bool) -> Result<Option<(Arc<Dtd>, usize)>> {
    Dtd::from_doctype(bytes, is_last, false, &Source::from_bytes("a.xml", ""), &ReadOptions::default())
}

fn internal(subset: &str) -> Arc<Dtd> {
    doctype(format!("<!DOCTYPE r [{subset}]>").as_bytes(), true).unwrap().unwrap().0
}

fn external(subset: &str) -> Result<Dtd> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, subset).unwrap();
    Dtd::from_file(file.path(), &ReadOptions::default())
}

fn expand<'a>(dtd: &'a Dtd, name: &str) -> Result<Replacement<'a>> {
    dtd.replacement(name, &mut Budget::new(&Limits::default()))
}

#[test]
fn a_doctype_is_waited_for_until_its_last_byte() {
    let text = "<!DOCTYPE r SYSTEM 'a>[' [<!-- ']> --><?p \"]>?><!ENTITY é ']>'>] >";
    for cut in 0..text.len() {
        assert!(doctype(&text.as_bytes()[..cut], false).unwrap().is_none(), "cut at {cut}");
        assert!(cut == 0 || doctype(&text.as_bytes()[..cut], true).is_err(), "cut at {cut}");
    }
    assert_eq!(doctype(format!("{text}<r/>").as_bytes(), false).unwrap().unwrap().1, text.len());
}

#[test]
fn character_references_are_resolved_twice_and_entities_once() {
    let dtd = internal("<!ENTITY a '&#38;#60;&lt;&b;'><!ENTITY b '&#38;#38;b;'><!ENTITY c '&#60;i/>&a;'>");
    assert_eq!(expand(&dtd, "a"), Ok(Replacement::Text("<<&b;")));
    assert_eq!(expand(&dtd, "c"), Ok(Replacement::Markup("<i/>&a;")));
}

#[test]
fn an_ampersand_is_plain_inside_comments_and_sections() {
    let dtd = internal("<!ENTITY a '<!--&a;--><![CDATA[&#38;]]><?p &no;?>'>");
    assert!(matches!(expand(&dtd, "a"), Ok(Replacement::Markup(_))));
}

#[test]
fn only_literal_white_space_is_normalized_in_attributes() {
    let dtd = internal("<!ENTITY both '&#13;&#10;'><!ENTITY kept '&#38;#9;'><!ENTITY line '\r\n'>");
    let mut value = String::new();
    let raw = "a\r\nb&both;c&#10;&kept;&line;\t";
    dtd.append_attribute_value(raw, &mut value, &mut Budget::new(&Limits::default())).unwrap();
    assert_eq!(value, "a b  c\n\t  ");
    AttributeKind::Tokens.normalize(&mut value);
    assert_eq!(value, "a b c\n\t");
}

#[test]
fn the_first_declaration_holds() {
    let dtd = internal(
        "<!ENTITY e '1'><!ENTITY e '2'><!ATTLIST a k ID ' x '><!ATTLIST a k CDATA 'y' j CDATA '&e;'>",
    );
    assert_eq!(dtd.defaults("a").collect::<Vec<_>>(), [("k", "x"), ("j", "1")]);
    assert_eq!(dtd.attribute_kind("a", "k"), AttributeKind::Id);
}

#[test]
fn content_models_are_built_through_parameter_entities() {
    let dtd = external(
        "<!ENTITY % name 'a'><!ENTITY % either 'b | c'><!ENTITY % on 'INCLUDE'>
         <![%on;[ <!ELEMENT %name; (t, (%either;)+, d?)> <![IGNORE[ <![ ]]> <!ELEMENT x ANY> ]]> ]]>
         <!ELEMENT t (#PCDATA | %either;)*> <!ELEMENT lost (%undeclared;)>",
    )
    .unwrap();
    let particle = |term, is_optional, repeats| Particle { term, is_optional, repeats };
    let once = |name: &str| particle(Term::Element(name.into()), false, false);
    let either = particle(Term::Choice(vec![once("b"), once("c")]), false, true);
    let sequence = Term::Sequence(vec![once("t"), either, Particle { is_optional: true, ..once("d") }]);
    assert_eq!(
        dtd.elements().collect::<Vec<_>>(),
        [
            ("a", &Content::Children(particle(sequence, false, false))),
            ("t", &Content::Mixed(vec!["b".into(), "c".into()]))
        ]
    );
}

#[test]
fn quotes_from_a_parameter_entity_do_not_end_a_literal() {
    let dtd = external("<!ENTITY % word '\"Yes\"'><!ENTITY e \"He said %word;\">").unwrap();
    assert_eq!(expand(&dtd, "e"), Ok(Replacement::Text("He said \"Yes\"")));
}

#[test]
fn bombs_are_refused_before_they_are_built() {
    for leaf in ["", "ha"] {
        let ladder = |sign: &str, kind: &str| {
            let rung = |level| {
                format!("<!ENTITY {kind} e{level} '{}'>", format!("{sign}e{};", level - 1).repeat(10))
            };
            format!("<!ENTITY {kind} e0 '{leaf}'>{}", (1..40).map(rung).collect::<String>())
        };
        assert_eq!(expand(&internal(&ladder("&", "")), "e39").unwrap_err().kind(), ErrorKind::Limit);
        let between = ladder("&#37;", "%").replace("'ha'", "'<!--ha-->'") + "%e39;";
        let options = ReadOptions {
            limits: Limits { entity_bytes: 100_000, ..Limits::default() },
            ..Default::default()
        };
        let text = format!("<!DOCTYPE r [{between}]>");
        let outcome =
            Dtd::from_doctype(text.as_bytes(), true, false, &Source::from_bytes("a.xml", ""), &options);
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_long_chain_is_refused_whichever_end_is_used_first() {
    let chain: String = (1..300).map(|link| format!("<!ENTITY e{link} '&e{};'>", link - 1)).collect();
    let dtd = internal(&format!("<!ENTITY e0 'x'>{chain}"));
    assert_eq!(expand(&dtd, "e199"), Ok(Replacement::Text("x")));
    assert_eq!(expand(&dtd, "e200").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn the_source_pays_for_entities_as_it_goes_but_never_in_advance() {
    let (limits, megabyte) = (Limits::default(), 1 << 20);
    let mut budget = Budget::new(&limits);
    for record in 1..100_000 {
        budget.reach(record * 10);
        budget.charge(1000).unwrap();
    }
    budget.reach(1000 * megabyte);
    budget.charge(10 * megabyte).unwrap();
    assert!(Budget::from_offset(0, &limits).succeed(&budget).is_ok());

    // The later part of a source overflows only on top of the earlier, and has drained again by its end.
    let mut later = Budget::from_offset(1000 * megabyte, &limits);
    later.charge(10 * megabyte).unwrap();
    later.reach(2000 * megabyte);
    assert!(later.succeed(&budget).is_err());
    assert!(budget.charge(10 * megabyte).is_err());
}

#[test]
fn small_entities_are_free_however_often_they_are_used() {
    let dtd = internal(&format!("<!ENTITY ouml '&#246;'><!ENTITY long '{}'>", "x".repeat(200)));
    let mut budget = Budget::new(&Limits { entity_bytes: 100, ..Limits::default() });
    assert!((0..1000).all(|_| dtd.replacement("ouml", &mut budget).is_ok()));
    assert!(dtd.replacement("long", &mut budget).is_ok());
    assert_eq!(dtd.replacement("long", &mut budget).unwrap_err().kind(), ErrorKind::Limit);
}
