use super::pattern;
use super::random::{Level, Random};
use crate::error::ErrorKind;
use crate::pattern::*;
use crate::xpath::tests::expr;
use crate::xpath::{Label, Syntax};

#[test]
fn usual_forms_print_as_written() {
    for text in [
        "/a[*//b]",
        "//a[b > 5]/c",
        "/a[not(b or c/@d = 'x')][. != -1]//e[2]/text()",
        "/a[false()]",
        "//a | //b",
        "(//a)[1][b]/c",
        "/doc/book$b[title$t!][*: author$a!][?: editor$e!][not(author = 'Jill')][$n! := count($a)] \
         where $t != $e order $e, $t",
        "$fact[price > 5][*: .$m][*: tokenize(@ids)$t][+: .//@x$x][?: (price * 2)$p]",
        "$fact",
        "/[a/b]",
        "/[*: .//a[1]$\"first a\"!]",
        "/a[-: (b | c)/d]/e$result!",
    ] {
        assert_eq!(pattern(text).to_string(), text);
    }
}

#[test]
fn other_spellings_print_in_the_usual_form() {
    for (written, usual) in [
        ("a[5 < b and c[d]]/./e", "/a[b > 5][c/d]/e"),
        ("/a[b | c]", "/a[b or c]"),
        ("/a$result![b]", "/a[b]"),
        ("//a$x[1][b$y = 'v']", "//a[1]$x/b$y[. = 'v']"),
        ("/a[count(b) and c]", "/a[boolean(count(b))][c]"),
        ("$f[/a$x]", "$f[(/)/a$x]"),
    ] {
        assert_eq!(pattern(written).to_string(), usual);
    }
}

#[test]
fn any_pattern_parses_back_the_same() {
    let mut random = Random::new(1, Level::Patterns);
    for _ in 0..1500 {
        let text = random.path(2);
        let mut parsed = pattern(&text);
        assert_eq!(pattern(&parsed.to_string()), parsed, "{text} printed as {parsed}");
        parsed.canonicalize();
        assert_eq!(pattern(&parsed.to_string()), parsed, "{text} in order, printed as {parsed}");
    }
}

#[test]
fn mistakes_are_named_at_their_offset() {
    for (text, offset, words) in [
        ("/a$x/b$x", 6, "given twice"),
        ("/a[not(b$x)]", 8, "inside a call"),
        ("/a[b$x and c]", 7, "stands alone"),
        ("/a[b$x][1]", 7, "a position must"),
        ("$f[1]", 2, "no position"),
        ("/a$x[b = $x]", 9, "after `where`"),
        ("/a[$x := $y][$y := $x]", 9, "cannot be read here"),
        ("/a[b$x = c]", 9, "only with a text"),
        ("/a$title order $titel", 15, "did you mean `title`"),
        ("/a$x wher $x", 5, "expected `where`"),
    ] {
        let error = Pattern::parse(text, &Syntax::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{text}: {error}");
        assert_eq!(error.offset(), Some(offset), "{text}");
    }
}

#[test]
fn runaway_patterns_meet_a_limit() {
    for part in ["/a", "/(1)", "/.[a]", "/.[1]", "[?: a", "[?: a]", "[?: .]"] {
        let text = format!("/a$x{}", part.repeat(30_000));
        assert_eq!(Pattern::parse(&text, &Syntax::default()).unwrap_err().kind(), ErrorKind::Limit, "{part}");
    }
}

#[test]
fn paths_between_labels() {
    let parsed =
        pattern("/s[h]/f$f[y > 1][k$k][*: c[d]/e$e][?: tokenize(@t)$t[. != '']][*: .$s][*: g/(1)$g]");
    let path = |from: Option<&str>, to| {
        parsed.path(from.map(Label::new).as_ref(), &Label::new(to)).map(|path| path.to_string())
    };
    assert_eq!(path(None, "f").unwrap(), "/s[h]/f[y > 1][k]");
    assert_eq!(path(Some("f"), "e").unwrap(), "c[d]/e");
    assert_eq!(path(Some("f"), "t").unwrap(), "tokenize(@t)[. != '']");
    assert_eq!(path(Some("f"), "s").unwrap(), ".");
    assert_eq!([path(Some("f"), "g"), path(Some("e"), "f"), path(None, "t")], [None, None, None]);
}

#[test]
fn grafting_and_unbinding() {
    let mut parsed = pattern("/a$a[*: b$b][c$c][$n := count($b)][$m := $n + 1] order $c");
    let edge = Edge::chain(&expr("d//e"), Mark::Optional, Some(Binding::hidden(Label::new("e"))), Vec::new());
    assert!(parsed.graft(&Label::new("c"), vec![Branch::Edge(edge)]));
    assert!(!parsed.graft(&Label::new("none"), Vec::new()));
    let flags =
        |bound: Bound| format!("{}{}{}", bound.binding.label, bound.clustered as u8, bound.optional as u8);
    assert_eq!(parsed.bindings().into_iter().map(flags).collect::<String>(), "$a00$b11$c00$e01$n01$m01");
    parsed.unbind(|label| label.name() == "m");
    assert_eq!(parsed.to_string(), "/a[*: b$b][-: c[?: d//e]][$n := count($b)][$m := $n + 1]");
    parsed.unbind(|_| false);
    assert_eq!(parsed.node_count(), 5);
}

#[test]
fn structure_alone_asks_nothing_of_values() {
    let parsed = pattern("/a$a[b > 1][not(c = 2)][not(d)][e = 1 or f][contains(., 'x')] where $a = 1");
    assert_eq!(parsed.structure_only().to_string(), "/a$a[b][not(d)][e or f]");
}
