//! `xolap contains`, and what `xolap match` does with files, pipes and large inputs. Its results are in `cases/`.

mod common;

use common::{Scratch, repository};

const LIBRARY: &str = "<doc>
  <book><title>Trees</title><author>Ann</author><author>Bob</author><editor>Eve</editor><year>2001</year></book>
  <book><title>Twigs</title><authors><author>Jill</author></authors><editor>Max</editor></book>
  <book><title>Roots</title><authors><author>Gill</author></authors></book>
</doc>";

fn library() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("library.xml", LIBRARY);
    scratch
}

#[test]
fn the_count_is_of_distinct_nodes_in_all_inputs() {
    let scratch = library();
    let both = scratch.pipe(&["match", "//book", "library.xml", "-", "--count"], b"<book/>");
    assert_eq!(both.ok(), "4\n");
}

#[test]
fn the_output_can_be_matched_again() {
    let scratch = Scratch::new();
    let first = scratch.run(&["match", "//book[price > 30]", &repository("plans/data/books.xml")]);
    let again = scratch
        .pipe(&["match", "/witnesses/witness/book[title = 'SQL']", "-", "--count"], first.ok().as_bytes());
    assert_eq!(again.ok(), "1\n");
}

#[test]
fn a_pattern_file_may_have_a_heading_and_any_line_ends() {
    let scratch = library();
    scratch.write("p.txt", "\u{feff}# Titles\r\n\r\n//book\r\n  [title$t!]\r\n");
    assert_eq!(scratch.run(&["match", "p.txt", "library.xml", "--count"]).ok(), "3\n");
    scratch.write("bad.txt", "# Titles\r\n//book\r\n  [title$t!\r\n  [cuont(a)]]");
    scratch.run(&["match", "bad.txt", "library.xml"]).refused(&["bad.txt:4:4", "`count`"]);
    scratch.run(&["match", "absent.pattern", "library.xml"]).refused(&["absent.pattern"]);
}

#[test]
fn deep_documents_are_matched_and_written() {
    let scratch = Scratch::new();
    scratch.write("deep.xml", format!("{}{}", "<a>".repeat(9000), "</a>".repeat(9000)));
    for (pattern, count) in
        [("//a//a//a", "8998\n"), ("//a[.//a[.//*[not(.//b)]]]", "8998\n"), ("//a[.//*//b]", "0\n")]
    {
        assert_eq!(scratch.run(&["match", pattern, "deep.xml", "--count"]).ok(), count);
    }
    for pattern in ["/a", "/[*: .//a$a![?: b$b!]]"] {
        assert_eq!(scratch.run(&["match", pattern, "deep.xml"]).ok().matches("</a>").count(), 8999);
    }
}

#[test]
fn a_broken_later_input_leaves_no_output() {
    let scratch = library();
    scratch.write("cut.xml", "<doc>\n<book>");
    scratch.run(&["match", "//book", "library.xml", "cut.xml"]).refused(&["cut.xml:2:"]);
}

#[test]
fn containment_without_a_homomorphism() {
    let outcome =
        Scratch::new().run(&["contains", "/a[.//b[c/*//d]/b[c//d]/b[c/d]]", "/a[.//b[c/*//d]/b[c/d]]"]);
    assert!(outcome.ok().starts_with("yes"));
}

#[test]
fn a_counter_example_is_a_document_that_shows_it() {
    let scratch = Scratch::new();
    let (inner, outer) = ("/a[.//b[c/*//d]/b[c/d]]", "/a[.//b[c/*//d]/b[c//d]/b[c/d]]");
    let outcome = scratch.run(&["contains", inner, outer]);
    assert_eq!(outcome.code, Some(1));
    outcome.says(&["/a is an answer of P but not of Q"]);
    let count = |pattern| {
        scratch.pipe(&["match", pattern, "-", "--count"], outcome.stdout.as_bytes()).ok().to_owned()
    };
    assert_eq!([count(inner), count(outer)], ["1\n", "0\n"]);
}

#[test]
fn long_patterns_get_a_counter_example_of_a_size_that_can_be_checked() {
    let outcome = Scratch::new().run(&["contains", &"//a".repeat(400), &("/*".repeat(400) + "//b")]);
    assert_eq!((outcome.code, outcome.stdout.matches("<a").count()), (Some(1), 400));
}

#[test]
fn constraints_come_from_flags_and_dtds() {
    let scratch = Scratch::new();
    scratch.write(
        "b.dtd",
        "<!ELEMENT book (author | editor)> <!ELEMENT author (name)> <!ELEMENT editor (name)>",
    );
    let code =
        |flags: &[&str]| scratch.run(&[&["contains", "//book", "//book[.//name]"], flags].concat()).code;
    assert_eq!(code(&[]), Some(1));
    assert_eq!(code(&["--dtd", "b.dtd"]), Some(0));
    assert_eq!(code(&["--require", "book/author", "--require", "author//name"]), Some(0));
    assert_eq!(code(&["--require", "book/author"]), Some(1));
    scratch.run(&["contains", "/a", "/a", "--require", "a"]).refused(&["not a constraint"]);
}

#[test]
fn what_cannot_be_decided_is_unknown() {
    let scratch = Scratch::new();
    scratch.run(&["contains", "/a[count(b) > 1]", "/a[count(b) > 0]"]).refused(&["unknown"]);
    scratch.run(&["contains", "/a[b$b!][c$c!]", "/a/b"]).refused(&["different output labels"]);
}
