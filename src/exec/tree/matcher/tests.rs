use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::error::ErrorKind;
use crate::exec::tree::dom::{Dom, DomNode};
use crate::pattern::Route;
use crate::pattern::tests::pattern;
use crate::pattern::tests::random::{Level, Random};
use crate::xpath::tests::expr;
use crate::xpath::unbound;

const BOOKS: &str = "<doc><book><title>T</title><author>Al</author><author>Bo</author><price>0.1</price></book>\
    <book><title>U</title><editor>Ed</editor><price>0.2</price></book>\
    <book k='x y x'><title>V</title><by><author>Jill</author></by></book></doc>";

fn witnesses<'a>(pattern: &Pattern, dom: &'a Dom<'a>) -> Vec<Witness<DomNode<'a>>> {
    let evaluator = Evaluator::default();
    Matcher::new(pattern, &evaluator, Limits::default()).witnesses(&Item::Node(dom.root()), &unbound).unwrap()
}

/// Witnesses apart by `;`, labels by a space, and items by a comma.
fn values(text: &str, document: &str) -> String {
    let dom = Dom::of_text(document).unwrap();
    let items =
        |(_, items): &(Label, Vec<Item<_>>)| items.iter().map(Item::value).collect::<Vec<_>>().join(",");
    let witness = |witness: &Witness<_>| witness.iter().map(items).collect::<Vec<_>>().join(" ");
    witnesses(&pattern(text), &dom).iter().map(witness).collect::<Vec<_>>().join(";")
}

fn written(text: &str, document: &str) -> String {
    let (dom, pattern, evaluator) = (Dom::of_text(document).unwrap(), pattern(text), Evaluator::default());
    let trees =
        Matcher::new(&pattern, &evaluator, Limits::default()).trees(&Item::Node(dom.root()), &unbound);
    let mut out = String::new();
    trees.unwrap().into_iter().for_each(|tree| write_tree(&mut out, tree, 0));
    out
}

#[test]
fn the_four_marks() {
    for (mark, expected) in
        [("-", "T Al;T Bo"), ("?", "T Al;T Bo;U ;V "), ("+", "T Al,Bo"), ("*", "T Al,Bo;U ;V ")]
    {
        assert_eq!(values(&format!("//book[title$t][{mark}: author$a]"), BOOKS), expected);
    }
}

#[test]
fn formulas_computed_nodes_and_strings() {
    for (text, expected) in [
        ("//book[author$a][author$b] where $a != $b", "Al Bo;Bo Al"),
        ("//book[title$t][*: .//author$a] where not($a = 'Jill')", "T Al,Bo;U "),
        ("/doc[*: book/price$p][$mean := $sum div count($p)][$sum := sum($p)]", "0.1,0.2 0.15 0.3"),
        ("/doc[*: book[$n := count(title)]][$sum := sum($n)]", "1,1,1 3"),
        ("//book[+: tokenize(@k)$k]", "x,y,x"),
        ("/[*: .//*//@k/tokenize(.)[. = 'x']/.$k]", "x,x"),
    ] {
        assert_eq!(values(text, BOOKS), expected, "{text}");
    }
}

#[test]
fn what_is_remembered_does_not_outlive_the_outer_labels() {
    let (dom, evaluator) = (Dom::of_text(BOOKS).unwrap(), Evaluator::default());
    let pattern = pattern("$doc[.//title$t[. = $wanted]]");
    let matcher = Matcher::new(&pattern, &evaluator, Limits::default());
    for wanted in ["T", "V"] {
        let found = matcher.witnesses(&Item::Node(dom.root()), &|_| vec![Item::Text(wanted.into())]).unwrap();
        assert_eq!(found.iter().map(|witness| witness[0].1[0].value()).collect::<Vec<_>>(), [wanted]);
    }
}

#[test]
fn too_many_combinations_are_refused() {
    let (dom, evaluator, pattern) =
        (Dom::of_text(BOOKS).unwrap(), Evaluator::default(), pattern("/doc[*$a][*$b]"));
    let matcher = Matcher::new(&pattern, &evaluator, Limits { combinations: 8, ..Limits::default() });
    assert_eq!(matcher.witnesses(&Item::Node(dom.root()), &unbound).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn trees_nest_as_the_document_does() {
    assert_eq!(
        written("/doc$d!/book$b![author][title$t!][*: author$a!][$n! := count($a)] order $n, $a", BOOKS),
        "<doc>\n  <book>\n    <n>2</n>\n    <author>Al</author>\n    <author>Bo</author>\n    \
         <title>T</title>\n  </book>\n</doc>\n"
    );
    assert_eq!(written("//book$b![@k$k!][*: editor$e!]", BOOKS), "<book k=\"x y x\"/>\n");
    assert_eq!(written("//@k", BOOKS), "<result>x y x</result>\n");
    assert_eq!(written("/[*: .//by//.$n!]", BOOKS), "<by><author>Jill</author></by>\n");
}

#[test]
fn trees_keep_namespaces_and_escape_text() {
    let document =
        "<r xmlns='urn:d' xmlns:p='urn:p'><p:a p:v='&lt;&quot;'>&amp;\n<b xmlns=''><!--c--></b></p:a></r>";
    assert_eq!(
        written("//a", document),
        "<p:a xmlns=\"urn:d\" xmlns:p=\"urn:p\" p:v=\"&lt;&quot;\">&amp;\n<b xmlns=\"\"><!--c--></b></p:a>\n"
    );
    assert!(written("/r$r![$1! := '<']", document).contains(" xmlns=\"\">&lt;</"));
}

#[test]
fn a_path_matches_what_it_selects() {
    let mut random = Random::new(2, Level::Xpath);
    let mut selected = 0;
    for _ in 0..100 {
        let document = random.document(4);
        let dom = Dom::of_text(&document).unwrap();
        for _ in 0..25 {
            let text = random.path(2);
            let expected = Evaluator::default().items(&expr(&text), &Item::Node(dom.root()), &unbound);
            let found: Vec<_> =
                witnesses(&pattern(&text), &dom).concat().into_iter().flat_map(|bound| bound.1).collect();
            assert_eq!(found, expected, "{text} on {document}");
            selected += usize::from(!found.is_empty());
        }
    }
    assert!(selected > 400, "{selected}");
}

type Bindings<'a> = BTreeMap<Label, BTreeSet<Item<DomNode<'a>>>>;

/// The meaning of branches, straight from the definitions of the marks.
fn by_definition<'a>(branches: &[Branch], from: &Item<DomNode<'a>>) -> BTreeSet<Bindings<'a>> {
    let evaluator = Evaluator::default();
    let merge = |mut all: Bindings<'a>, more: &Bindings<'a>| {
        more.iter().for_each(|(label, items)| all.entry(label.clone()).or_default().extend(items.clone()));
        all
    };
    branches.iter().fold(BTreeSet::from([Bindings::new()]), |so_far, branch| {
        let Branch::Edge(edge) = branch else {
            return if evaluator.holds(&branch.condition(), from, &unbound) {
                so_far
            } else {
                BTreeSet::new()
            };
        };
        let path = match &edge.route {
            Route::Step(step) => expr(&step.to_string()),
            Route::Items(items) => items.clone(),
        };
        let mut ways = BTreeSet::new();
        for item in evaluator.items(&path, from, &unbound) {
            let own = Bindings::from_iter(
                edge.label().map(|label| (label.clone(), BTreeSet::from([item.clone()]))),
            );
            ways.extend(by_definition(&edge.branches, &item).into_iter().map(|below| merge(below, &own)));
        }
        if if ways.is_empty() { edge.mark.is_optional() } else { edge.mark.clusters() } {
            ways = BTreeSet::from([ways.iter().fold(Bindings::new(), merge)]);
        }
        so_far.iter().flat_map(|left| ways.iter().map(|right| merge(left.clone(), right))).collect()
    })
}

#[test]
fn witnesses_are_those_of_the_definition() {
    let mut random = Random::new(3, Level::Patterns);
    let mut several = 0;
    for _ in 0..100 {
        let document = random.document(3);
        let dom = Dom::of_text(&document).unwrap();
        for _ in 0..25 {
            let pattern = pattern(&random.path(1));
            let expected = by_definition(&pattern.branches, &Item::Node(dom.root()));
            let as_sets = |witness: Witness<_>| -> Bindings {
                let bound = witness.into_iter().filter(|(_, items)| !items.is_empty());
                bound.map(|(label, items)| (label, items.into_iter().collect())).collect()
            };
            let found = Vec::from_iter(witnesses(&pattern, &dom).into_iter().map(as_sets));
            assert_eq!(found.len(), expected.len(), "{pattern} on {document}");
            assert_eq!(BTreeSet::from_iter(found), expected, "{pattern} on {document}");
            several += usize::from(expected.len() > 1);
        }
    }
    assert!(several > 200, "{several}");
}
