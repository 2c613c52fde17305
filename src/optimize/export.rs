//! The e-graph in the egraph-serialize format, which e-graph viewers and extractors read.

use egg::Id;
use egraph_serialize::{ClassData, Cost, EGraph};
use foldhash::HashSet;

use super::cost::CostModel;
use super::extract::Choice;
use super::graph::{Graph, Node};
use crate::algebra::term::Term;

/// A class has the type `plan`, `pattern` or `argument`. One that the chosen plan uses names its node
/// under `chosen`. An operator's cost is its own, in nanoseconds, over the cheapest inputs.
pub(super) fn serialized(graph: &Graph, chosen: &Term, model: &CostModel<'_>) -> EGraph {
    let egraph = &graph.egraph;
    let choice = Choice::new(graph, model);
    let mut chosen_nodes = HashSet::default();
    chosen.walk(&mut |term| {
        let children = term.children().iter().filter_map(|child| graph.class_of(child)).collect();
        chosen_nodes.insert(Node { head: term.head().clone(), children });
    });
    let mut classes: Vec<_> = egraph.classes().collect();
    classes.sort_by_key(|class| class.id);
    let mut out = EGraph::default();
    for class in classes {
        let mut data =
            ClassData { typ: Some(kind(&class.data.smallest).to_owned()), extra: Default::default() };
        for (index, node) in class.nodes.iter().enumerate() {
            let name = format!("{}.{index}", class.id);
            if chosen_nodes.contains(node) {
                data.extra.insert("chosen".to_owned(), name.clone());
            }
            let term = node.term(|child| choice.cheapest(child));
            let cost = if term.is_plan() { model.of_term(&term).own_cost.round() } else { 0.0 };
            let first_node = |&child: &Id| format!("{}.0", egraph.find(child)).into();
            let node = egraph_serialize::Node {
                op: node.head.to_string(),
                children: node.children.iter().map(first_node).collect(),
                eclass: class.id.to_string().into(),
                cost: Cost::new(cost).unwrap_or_default(),
                subsumed: false,
            };
            out.add_node(name, node);
        }
        out.class_data.insert(class.id.to_string().into(), data);
    }
    out.root_eclasses.extend(graph.class_of(chosen).map(|root| root.to_string().into()));
    out
}

fn kind(term: &Term) -> &'static str {
    match term.parts().0 {
        _ if term.is_plan() => "plan",
        "pattern" | "and" | "or" | "not" | "edge" | "compare" | "test" | "computed" => "pattern",
        _ => "argument",
    }
}
