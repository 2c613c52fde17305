use fastrand::Rng;

use super::expr;
use crate::error::ErrorKind;
use crate::xpath::print::{AXES, COMPARISONS, OPERATORS};
use crate::xpath::*;

#[test]
fn usual_forms_print_as_written() {
    for text in [
        "/",
        ".",
        "..",
        "/a[*//b]",
        "//a[b > 5]/c",
        ".//a",
        "a//@b",
        "//a[1]",
        "descendant::a[1]",
        "../@x",
        "(a | b)[1]/c",
        "div div div",
        "* * *",
        "a - -b",
        "(1 + 2) * 3",
        "1 - (2 - 3)",
        "(/) * 2",
        "p:a/p:*",
        "Q{urn:x}a",
        "Q{\"a}b\"}*",
        "\"it's \"\"so\"\"\"",
        "$\"a b\"/c",
        "$1 != $a-b",
        "(a or b) and c",
        "processing-instruction('x')",
        "self::node()[a]",
        "tokenize(@a, ',')[2]",
        "1.50",
        "text/text()",
        "if (if) then then else else",
        "(if (a) then b else c) + 1",
        "a/(b * c)",
        "a/b/name()",
        "(a/(b | c))/d",
        "/(a | b)",
    ] {
        assert_eq!(expr(text).to_string(), text);
    }
}

#[test]
fn long_forms_print_short() {
    for (long, short) in [
        ("child::a/./attribute::b", "a/@b"),
        ("descendant::a", ".//a"),
        ("/descendant-or-self::node()/a[last()]", "//a[last()]"),
        ("((a))/.", "a"),
        ("$a!=1", "$a != 1"),
        ("'e\u{301}'", "'é'"),
    ] {
        assert_eq!(expr(long).to_string(), short);
    }
}

#[test]
fn a_bound_prefix_becomes_its_uri() {
    let namespaces = std::collections::BTreeMap::from([("p".to_owned(), "urn:p".to_owned())]);
    let parsed = parse("p:a/q:b", &Syntax { namespaces: &namespaces, ..Syntax::default() }).unwrap();
    assert_eq!(parsed.to_string(), "Q{urn:p}a/q:b");
}

#[test]
fn mistakes_are_named_at_their_offset() {
    for (text, offset, words) in [
        ("", 0, "found the end"),
        ("a[b", 3, "expected `]`"),
        ("a/", 2, "expected a name"),
        ("a = 'x", 4, "no closing '"),
        ("a # b", 2, "unexpected `#`"),
        ("a adn b", 2, "did you mean `and`"),
        ("a[cuont(b)]", 2, "did you mean `count`"),
        ("a/ancester::b", 2, "did you mean `ancestor`"),
        ("a/child::name()", 9, "inside the call"),
        ("substring(a)", 0, "takes 2 to 3 arguments, not 1"),
        ("count('a')", 0, "needs nodes"),
        ("a | 1", 4, "needs nodes"),
        ("tokenize(a)/b", 0, "list of values"),
        ("'a'[1]", 0, "needs nodes"),
        ("matches(a, '(')", 0, "unclosed group"),
        ("matches(a, 'b', 'g')", 0, "unknown flag `g`"),
        ("tokenize(a, ',*')", 0, "matches empty text"),
        ("replace(a, 'b', '$x')", 0, "stray `$`"),
    ] {
        let error = parse(text, &Syntax::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{text}: {error}");
        assert_eq!(error.offset(), Some(offset), "{text}");
    }
}

#[test]
fn runaway_expressions_meet_a_limit() {
    let chains = (0..30).fold("1".to_owned(), |inner, _| format!("({inner}{})", "+1".repeat(30)));
    let repeated = ["(", "-", "a[", "not(", "1+", "1=", "a/"].map(|part| part.repeat(50_000) + "a");
    for text in repeated.iter().chain([&chains]) {
        assert_eq!(parse(text, &Syntax::default()).unwrap_err().kind(), ErrorKind::Limit, "{}", &text[..9]);
    }
    let deep = format!("{}a{}", "a[".repeat(190), "]".repeat(190));
    assert_eq!(expr(&deep).to_string(), deep);
}

#[test]
fn the_closing_brace_is_outside_literals_and_uris() {
    assert_eq!(closing_brace("a} b}"), Some(1));
    assert_eq!(closing_brace("Q{u}a['}'] }"), Some(11));
    assert_eq!(closing_brace("a['}"), None);
}

#[test]
fn variables_are_listed_once() {
    assert_eq!(expr("$b/x[$a = 1] | $b").variables(), [Label::new("b"), Label::new("a")]);
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn random_nodes(rng: &mut Rng, depth: u32) -> Expr {
    let predicates =
        |rng: &mut Rng, least| (0..rng.usize(least..2)).map(|_| random(rng, depth - 1)).collect();
    let start = match rng.u8(..if depth == 0 { 4 } else { 7 }) {
        0 => return Expr::Variable(Label::new(pick(rng, &["a", "1", "a b", "", "\"!"]))),
        1 => Start::Root,
        2 | 3 => Start::Context,
        4 => Start::Nodes(random_nodes(rng, depth - 1).into()),
        5 => return Expr::Union(vec![random_nodes(rng, depth - 1), random_nodes(rng, depth - 1)]),
        _ => return Expr::Filter(random_nodes(rng, depth - 1).into(), predicates(rng, 1)),
    };
    let steps = (0..rng.usize(usize::from(matches!(start, Start::Nodes(_)))..4)).map(|_| {
        let name =
            Some(pick(rng, &["a", "or", "div", "text", "Q", "a-1."]).to_owned()).filter(|_| rng.bool());
        let test = match rng.u8(..7) {
            0 | 1 => NodeTest::Node,
            2 => NodeTest::Instruction(name),
            3 => NodeTest::Name(Space::Prefix("p".into()), name),
            4 => NodeTest::Name(Space::Uri(pick(rng, &["", "u", "'}"]).into()), name),
            _ => NodeTest::Name(Space::Any, name),
        };
        let axis = if rng.bool() { pick(rng, &AXES[..4]) } else { pick(rng, &AXES) };
        Step { axis, test, predicates: if depth == 0 { Vec::new() } else { predicates(rng, 0) } }
    });
    Expr::Path(start.clone(), steps.collect())
}

fn random(rng: &mut Rng, depth: u32) -> Expr {
    let part = |rng: &mut Rng| random(rng, depth - 1);
    match rng.u8(..if depth == 0 { 3 } else { 10 }) {
        0 => Expr::Text(pick(rng, &["", "'", "\"", "'\"}", "a\n"]).into()),
        1 => Expr::Number(pick(rng, &["1", ".5", "2.", "1e-3"]).into()),
        3 => Expr::Or(vec![part(rng), part(rng)]),
        4 => Expr::And(vec![part(rng), part(rng), part(rng)]),
        5 => Expr::Compare(pick(rng, &COMPARISONS), part(rng).into(), part(rng).into()),
        6 => Expr::Arithmetic(pick(rng, &OPERATORS), part(rng).into(), part(rng).into()),
        7 => Expr::Negate(part(rng).into()),
        8 => Expr::Call(Function::Contains, vec![part(rng), part(rng)]),
        _ => random_nodes(rng, depth),
    }
}

#[test]
fn any_expression_parses_back_the_same() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..3000 {
        let made = random(&mut rng, 3);
        let text = made.to_string();
        assert_eq!(expr(&text), made, "{text}");
        assert_eq!(closing_brace(&format!("{text}}}}}")), Some(text.len()));
    }
}
