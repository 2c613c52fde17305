use super::expr;
use crate::exec::tree::dom::Dom;
use crate::number::DecimalMark;
use crate::xpath::*;

/// The values of the items, from the document's element. Numbers are marked with `#`.
fn shown(document: &str, text: &str, decimal: Option<DecimalMark>) -> String {
    let dom = Dom::of_text(document).unwrap();
    let context = Item::Node(dom.root().children().find(|node| node.kind() == NodeKind::Element).unwrap());
    let items = Evaluator::new(decimal).items(&expr(text), &context, &unbound);
    let show = |item: &Item<_>| {
        format!("{}{}", if matches!(item, Item::Number(_)) { "#" } else { "" }, item.value())
    };
    items.iter().map(show).collect::<Vec<_>>().join("|")
}

#[track_caller]
fn check(document: &str, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(shown(document, text, None), *expected, "{text}");
    }
}

#[test]
fn axes_and_positions() {
    check(
        "<r><a i='1'><b i='2'/><b i='3'><c i='4'/></b></a><a i='5'><b i='6'/></a><!--n--><?p q?></r>",
        &[
            ("//b[1]/@i", "2|6"),
            ("(//b)[1]/@i", "2"),
            ("descendant::b[last()]/@i", "6"),
            ("//c/ancestor::*[2]/@i", "1"),
            ("//c/ancestor-or-self::*/@i", "1|3|4"),
            ("//b/following::*/@i", "3|4|5|6"),
            ("a[1]/@i/following::*[1]/@i", "2"),
            ("//b/preceding::*/@i", "1|2|3|4"),
            ("a[2]/preceding::*[1]/@i", "4"),
            ("//*/preceding-sibling::*/@i", "1|2"),
            ("//b[c or @i = 6][1]/../@i", "1|5"),
            ("(//c | a)/@i", "1|4|5"),
            ("comment() | processing-instruction('p')", "n|q"),
            ("count((a | a/@i)/descendant-or-self::node())", "#8"),
        ],
    );
}

#[test]
fn comparisons_are_existential_and_use_values() {
    check(
        "<r><p> 1 </p><p>10</p><k>007</k><n>e\u{301}</n><x>n/a</x><big>1e3</big></r>",
        &[
            ("p = 1 and p != 1 and p > 5 and p < 3", "true"),
            ("p = '1' and n = 'é'", "true"),
            ("k = 7 and k != '7'", "true"),
            ("x != 1 and not(x < 1 or x >= 1)", "true"),
            ("none = none or none != 1", "false"),
            ("none = false() and p = true()", "true"),
            ("'2' < '10' and big = 1000", "true"),
            ("number('inf') > 0", "false"),
        ],
    );
}

#[test]
fn names_match_in_any_namespace_unless_qualified() {
    check(
        "<r xmlns='urn:d' xmlns:p='urn:p' xml:lang='en-GB'><a p:x='1' x='2'>d</a><p:a>p</p:a></r>",
        &[
            ("a", "d|p"),
            ("p:a", "p"),
            ("Q{urn:d}*", "d"),
            ("a/@x", "1|2"),
            ("a/@Q{}x", "2"),
            ("concat(name(a[2]), ' ', name(a/@*), ' ', namespace-uri())", "p:a p:x urn:d"),
            ("namespace::p", "urn:p"),
            ("count(namespace::*)", "#3"),
            ("a[lang('EN')][not(lang('e'))]", "d|p"),
        ],
    );
}

#[test]
fn string_functions() {
    check(
        "<r><t>a  b</t><t>c</t></r>",
        &[
            ("tokenize(t)", "a|b|c"),
            ("tokenize('a,,b', ',')", "a||b"),
            ("tokenize('x, y', ',')[. = 'y']", "y"),
            ("tokenize('a b c')[last()]", "c"),
            ("substring('12345', 1.5, 2.6)", "234"),
            ("substring('12345', -1 div 0, 1 div 0)", ""),
            ("substring('äöü', 2)", "öü"),
            ("translate('--aaa--', 'abc-', 'ABC')", "AAA"),
            ("normalize-space(t)", "a b"),
            ("upper-case('straße')", "STRASSE"),
            ("replace('2024-05', '(\\d+)-(\\d+)', '$2x\\$$10')", "05x$20240"),
            ("replace('a.b', '.', '$', 'q')", "a$b"),
            ("replace('abcde', '[a-e-[bd]]', '')", "bd"),
            ("matches('Ab', '^a b$', 'ix') and ends-with('ab', 'b')", "true"),
            (
                "concat(1 div 0, ' ', -0, ' ', 0 div 0, ' ', round(-2.5), ' ', 5 mod -2)",
                "Infinity 0 NaN -2 1",
            ),
        ],
    );
}

#[test]
fn every_function_of_the_table_gives_a_value_of_its_type() {
    for &function in Function::ALL {
        let call = format!("{}({})", function.name(), vec!["@day"; *function.arity().start()].join(", "));
        let shown = shown("<r day='20240531'>7</r>", &call, None);
        assert_eq!(shown.starts_with('#'), function.result() == Type::Number, "{call} gives {shown}");
        assert_eq!(
            ["true", "false"].contains(&&*shown),
            function.result() == Type::Boolean,
            "{call} gives {shown}"
        );
    }
}

#[test]
fn arithmetic_at_the_top_is_exact() {
    check(
        "<r><p>0.1</p><p>0.2</p><p/><q>3</q><x>n/a</x><big>1e30</big></r>",
        &[
            ("p * q", "#0.3"),
            ("sum(p) - 0.3", "#0"),
            ("1 div q * 3", "#1"),
            ("1 div q", "#0.333333333333333333"),
            ("avg(p | q) + min(p) + max(p)", "#1.4"),
            ("floor(1987 div 10) * 10 + round(-2.5) + 7 mod -2", "#1979"),
            ("count(p) + count-distinct(p)", "#5"),
            ("p * none", ""),
            ("p[3] + 1", ""),
            ("avg(none)", ""),
            ("sum(none)", "#0"),
            ("none * x", "n/a"),
            ("sum(*)", "n/a"),
            ("q div 0", "3 div 0"),
            ("big * big div big", &format!("#1{}", "0".repeat(30))),
            ("big * big", &format!("1{}", "0".repeat(60))),
        ],
    );
    assert_eq!(shown("<r><p>1.000,5</p></r>", "p * 1.5", Some(DecimalMark::Comma)), "#1500.75");
}

#[test]
fn the_context_may_be_a_string() {
    let context = Item::<crate::exec::tree::dom::DomNode>::Text(" C04.5 ".into());
    let values = |text| -> Vec<String> {
        let items = Evaluator::default().items(&expr(text), &context, &|_| vec![Item::Text("C04.5".into())]);
        items.iter().map(|item| item.value().into_owned()).collect()
    };
    assert_eq!(values("substring(., 1, 3)"), ["C04"]);
    assert_eq!(values(".[. = $wanted]"), ["C04.5"]);
    assert!(values("a | .. | /").is_empty());
}

#[test]
fn wide_documents_give_the_same_through_the_index() {
    let document = format!("<r><h>1</h>{}<h>3</h></r>", "<f><h>2</h></f>".repeat(300));
    check(&document, &[("f[7]/../h", "1|3"), ("sum(//h)", "#604"), ("count(f[. = //h[2] - 1])", "#300")]);
}

#[test]
fn deep_nesting_neither_recurses_nor_multiplies() {
    let document = format!("{}{}", "<a>".repeat(5000), "</a>".repeat(5000));
    let cases = [("count(//a//a//a)", "#4998"), ("count(//a/ancestor::*//*)", "#4999"), ("//a[.//b]", "")];
    // The parser itself recurses.
    crate::limits::Limits::default().with_stack(|| check(&document, &cases)).unwrap();
}
