use std::path::Path;

use super::fragment;
use crate::engine::Script;
use crate::limits::Limits;
use crate::optimize::{CostModel, Statistics};
use crate::workbench::explain::PlanView;

fn drawn(plan: &str) -> String {
    let limits = Limits::default();
    let plan = Script::parse(Path::new("a.plan"), plan, &limits).unwrap().program(&limits).unwrap().plan;
    fragment(&PlanView::new(&plan, &CostModel::new(&Statistics::default()), None))
}

#[test]
fn a_fragment_draws_edges_and_nodes_as_the_paper_does() {
    let html = drawn("(select {/a//b$b![$n := count(c)]} input)");
    let document = roxmltree::Document::parse(&html).unwrap();
    let with_classes = |classes: [&'static str; 2]| {
        let has_all = move |own: &str| classes.iter().all(|class| own.split(' ').any(|one| one == *class));
        document.descendants().filter(move |node| node.attribute("class").is_some_and(has_all))
    };
    let lines =
        |kind| with_classes(["xo-edge", kind]).map(|edge| edge.children().count()).collect::<Vec<_>>();
    assert_eq!([lines("xo-child"), lines("xo-descendant"), lines("xo-computed")], [[1], [2], [1]]);
    let filled = with_classes(["xo-node", "xo-output"])
        .flat_map(|node| node.children().filter_map(|line| line.text()));
    assert_eq!(filled.collect::<Vec<_>>(), ["b", "$b"]);
}

#[test]
fn text_in_a_fragment_stays_text() {
    let html = drawn("(select {/a$a[. = '</style><img src=x>']} input)");
    let document = roxmltree::Document::parse(&html).unwrap();
    assert!(document.descendants().all(|node| !["img", "script"].contains(&node.tag_name().name())));
    assert!(html.contains("&lt;img"), "{html}");
}
