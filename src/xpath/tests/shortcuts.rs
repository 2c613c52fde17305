//! The index of names and the keeping of invariant parts, against spellings of the same path that can use neither.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::expr;
use crate::exec::tree::dom::{Dom, DomNode};
use crate::xpath::*;

/// Large enough for the index.
fn document(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut element = |inner: &str| {
        let (name, value) = (rng.choice(["a", "a", "a", "b", "c"]).unwrap(), rng.u8(..40));
        format!(
            "<{name} v='{}'>{inner}</{name}>",
            if value == 0 { "n/a".to_owned() } else { value.to_string() }
        )
    };
    let children: String =
        (0..200).map(|at| (0..at % 3).fold("t".to_owned(), |inner, _| element(&inner))).collect();
    format!("<r>{children}{}</r>", element(&children))
}

fn contexts<'a>(dom: &'a Dom<'a>, every: usize) -> impl Iterator<Item = Item<DomNode<'a>>> {
    Evaluator::default()
        .items(&expr("//node() | //@v"), &Item::Node(dom.root()), &unbound)
        .into_iter()
        .step_by(every)
}

#[test]
fn the_index_gives_what_a_walk_gives_on_the_sideways_axes() {
    let (text, evaluator) = (document(1), Evaluator::default());
    let dom = Dom::of_text(&text).unwrap();
    for axis in ["preceding", "following", "preceding-sibling", "following-sibling"] {
        for position in ["[1]", "[3]", ""] {
            let [indexed, walked] =
                ["c", "*[self::c]"].map(|test| expr(&format!("{axis}::{test}{position}")));
            for context in contexts(&dom, if position.is_empty() { 41 } else { 7 }) {
                let items = |path| evaluator.items(path, &context, &unbound);
                assert_eq!(items(&indexed), items(&walked), "{indexed} from {context:?}");
            }
        }
    }
}

#[test]
fn an_invariant_part_keeps_its_value_and_its_doubts_for_its_own_document() {
    let texts = [document(1), document(2)];
    let (doms, evaluator) = (texts.each_ref().map(|text| Dom::of_text(text).unwrap()), Evaluator::default());
    let forms = [
        "@v > avg(R/a/@v)",
        "@v > avg(R/a[@v != 'n/a']/@v)",
        "@v div sum(R/b[@v > 5]/@v)",
        "@v = R/c/@v and R/b",
        "coalesce(R/none + R/b[1]/@v, max(R/c/@v))",
        "R/c[last()]/@v | @v",
        "concat(R/b/@v, @v)",
    ];
    for form in forms {
        let [invariant, relative] = ["/r", "ancestor-or-self::r"].map(|root| expr(&form.replace('R', root)));
        for context in doms.iter().flat_map(|dom| contexts(dom, 97)) {
            let seen = |path| {
                let (_, items) = (evaluator.take_doubted(), evaluator.items(path, &context, &unbound));
                let (is_flagged, (_, doubts)) = (evaluator.take_doubted(), evaluator.doubts(path, &context));
                let firsts: BTreeMap<_, _> =
                    doubts.into_iter().rev().map(|doubt| (doubt.kind, doubt.item)).collect();
                (items, is_flagged, firsts)
            };
            assert_eq!(seen(&invariant), seen(&relative), "{invariant} from {context:?}");
        }
    }
}
