//! `--recover`

use crate::*;

/// Asserts that only the flag reads the document, which then gives `SALES` and this warning.
#[track_caller]
fn is_recovered(document: &str, warning: &str) {
    run_on(document, &[]).refused(&["a.xml:", "--recover"]);
    let outcome = run_on(document, &["--recover"]);
    assert_eq!(
        (outcome.ok(), outcome.stderr.as_str()),
        (&*totals(1), &*format!("warning: --recover {warning}\n"))
    );
}

#[test]
fn each_kind_is_read_counted_and_named_by_the_refusal() {
    let with = |from, to| SALES.replace(from, to);
    let dropped = "dropped 4 forbidden control characters, first at a.xml:2:15";
    is_recovered(&(with("Café", "C\u{B}a&#4;f\u{FFFF}é") + "\u{1A}"), dropped);
    is_recovered(&with("Café", "C&#x1;<![CDATA[a\0f]]>é<!--\u{2}--><x k='&#0;'/>"), dropped);
    is_recovered(
        &with("</price>", "</price><x k='&#xD83D;&#xDE00;'>&#55357;&#56832;</x>"),
        "joined 4 surrogate pairs written as two references, first at a.xml:2:51",
    );
    is_recovered(
        &with("<sales>", "<sales k='?a=1&b=2'>& &#x; &amp &"),
        "read 5 bare ampersands (`&`) as text, first at a.xml:1:15",
    );
    is_recovered(
        &with("<price>", "<p:price q:k='' k=''>").replace("</price>", "</p:price>"),
        "accepted 2 undeclared prefixes (`p`, `q`), first at a.xml:2:26",
    );
    for subset in [
        "[<!ATTLIST x a CDATA #IMPLIED <!ELEMENT x ANY>]",
        "[<!ENTITY e 'open>\n] ",
        "[it's text]",
        "PUBLIC 'id'",
    ] {
        is_recovered(
            &format!("<!DOCTYPE sales {subset}>\n{SALES}"),
            "passed over 1 broken internal DTD at a.xml:1:1",
        );
    }
    let records = with("</book>\n<book>", "</book></sales><!-- next -->\n<sales><book>").replace('É', "&E;");
    is_recovered(
        &format!("<!DOCTYPE sales [<!ENTITY E 'É'>]>{records}"),
        "read 2 records with no root element, each as a document; the second is at a.xml:3:1",
    );
}

#[test]
fn what_is_mended_is_one_key_with_its_sound_spelling() {
    let book = |topic| format!("<book><topic>{topic}</topic><price>1</price></book>");
    let books = ["R&D 😀", "R&amp;D &#55357;&#56832;", "<![CDATA[R&D]]> \u{7}&#x1F600;"].map(book).concat();
    assert!(run_on(format!("<sales>{books}</sales>"), &["--recover"]).ok().contains("\nR&D 😀,topic,3\n"));
    assert_clean(&run_on(SALES, &["--recover"]), 1);
}

#[test]
fn what_may_have_lost_data_is_never_recovered() {
    let documents = [
        "<sales><book><price>1",
        "<sales/><sales><book>",
        "<book/></sales>",
        "<sales><book></sales>",
        "<sales/>text<sales/>",
        "<sales>&#55357;</sales>",
        "<sales>&nbsp;</sales>",
        "<!DOCTYPE sales [<!ELEMENT",
    ];
    for document in documents {
        let outcome = run_on(document, &["--recover"]);
        outcome.refused(&["a.xml:1:"]);
        assert!(!outcome.stderr.contains("--recover"), "{}", outcome.stderr);
    }
    run_on("<!DOCTYPE r [<!ENTITY e 'x'> oops]><r>&e;</r>", &["--recover"])
        .refused(&["`&e;`", "passed over"]);
}

#[test]
fn places_stay_those_of_the_file() {
    let line = "<book p:k='&'>\u{1}\u{FFFF}&&#4;<price>\u{2}ten</price></book>";
    let place = format!("a.xml:3:{}:", line[..line.find("<price>").unwrap()].chars().count() + 1);
    run_on(format!("<sales/>\0\n<sales>\u{3}\n{line}</sales>"), &["--recover"]).refused(&[&place, "ten"]);
    run_on("<r>\u{1}\u{1}</s>", &["--recover"]).refused(&["a.xml:1:6:"]);
}

#[test]
fn an_empty_section_is_no_text_node() {
    let scratch = Scratch::new();
    scratch.write("q.toml", "facts = '//x[node()]'\n[measures]\nn = 'count()'");
    let empty = "<x><![CDATA[]]></x><x><![CDATA[]]><![CDATA[]]></x><x>&e;</x><x>&#4;</x>";
    scratch.write(
        "a.xml",
        format!("<!DOCTYPE r [<!ENTITY e '<![CDATA[]]>'>]><r>{empty}<x>]]<![CDATA[]]>></x></r>"),
    );
    assert_eq!(scratch.on_both(&["q.toml", "a.xml", "--recover"]).ok(), "n\n1\n");
}
