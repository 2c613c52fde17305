use crate::pattern::Constraints;
use crate::xpath::Axis;

fn from_dtd(text: &str) -> Constraints {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Constraints::read(&[], Some(file.path()), &Default::default()).unwrap()
}

fn required(constraints: &Constraints, name: &str) -> String {
    let sign = |axis| match axis {
        Axis::Attribute => "@",
        Axis::Child => "/",
        _ => "//",
    };
    constraints
        .required(name)
        .map(|(axis, held)| format!("{}{held}", sign(axis)))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn content_models_give_what_every_valid_element_has() {
    let constraints = from_dtd(
        "<!ELEMENT book (title, note?, tag*, (author+ | editor), ((year, a) | (b, year)))>
         <!ELEMENT author (name)> <!ELEMENT editor (name, role?)> <!ELEMENT note (#PCDATA | b)*>
         <!ELEMENT list (list | item)> <!ELEMENT loop (loop)> <!ELEMENT either (loop | item)>
         <!ELEMENT p:x (a, b)> <!ELEMENT q:x (p:a)>
         <!ATTLIST book id ID #REQUIRED lang CDATA 'en' xmlns CDATA #REQUIRED k CDATA #IMPLIED>",
    );
    let expected = [
        ("book", "@id /title /year //name"),
        ("note", ""),
        ("list", "//item"),
        ("either", "//item"),
        ("x", "/a"),
    ];
    for (name, held) in expected {
        assert_eq!(required(&constraints, name), held, "{name}");
    }
    assert!(constraints.is_impossible("loop"));
    assert!(!["list", "either", "book"].iter().any(|name| constraints.is_impossible(name)));
}

#[test]
fn chains_are_listed_only_when_all_are_known() {
    let constraints = from_dtd(
        "<!ELEMENT c3 (c2 | c1 | n)*> <!ELEMENT c2 (c1*)> <!ELEMENT c1 EMPTY> <!ELEMENT n (n?)>
         <!ELEMENT open (c1, any)> <!ELEMENT any ANY> <!ELEMENT vague (c1, undeclared)>",
    );
    assert_eq!(constraints.chains("c3", "c1").unwrap(), [vec!["c1"], vec!["c2", "c1"]]);
    assert_eq!(constraints.chains("c1", "c3"), Some(Vec::new()));
    for (from, to) in [("c3", "n"), ("n", "n"), ("open", "c1"), ("vague", "c1"), ("unknown", "c1")] {
        assert_eq!(constraints.chains(from, to), None, "{from} to {to}");
    }
}

#[test]
fn a_constraint_is_two_plain_names() {
    for text in ["", "a", "/a/b", "a/b/c", "a/*", "a[b]/c", "p:a/b", "@a/b", "a/.."] {
        assert!(
            Constraints::default().require(text).unwrap_err().cause().contains("not a constraint"),
            "{text}"
        );
    }
}
