//! An explanation for Graphviz, with patterns drawn as in the paper.

use super::text::duration;
use super::{EdgeKind, Explanation, NodeView, OperatorView, PatternView, PlanView, Role};
use crate::text::printable;

pub(crate) fn render(explanation: &Explanation) -> String {
    let mut graph = Graph { lines: Vec::new(), nodes: 0 };
    graph.plan("before", &explanation.before);
    graph.plan("after", &explanation.after);
    let settings = "compound=true; fontname=Helvetica; node [fontname=Helvetica, fontsize=11]; \
        edge [fontname=Helvetica, fontsize=11, arrowhead=none];";
    format!("digraph plan {{\n{settings}\n{}\n}}\n", graph.lines.join("\n"))
}

/// Lines of text as a DOT string. Graphviz reads backslash escapes and HTML entities inside one.
fn quoted(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let escaped = |line: &str| crate::text::escaped(&printable(line)).replace('\\', "\\\\");
    format!("\"{}\"", lines.into_iter().map(|line| escaped(line.as_ref())).collect::<Vec<_>>().join("\\n"))
}

struct Graph {
    lines: Vec<String>,
    nodes: usize,
}

impl Graph {
    fn plan(&mut self, name: &str, plan: &PlanView) {
        let title = quoted([format!("{name}: cost {}", duration(plan.root.cost))]);
        self.lines.push(format!("subgraph cluster_{name} {{ label={title};"));
        self.operator(name, &plan.root);
        self.lines.push("}".to_owned());
    }

    /// Gives the node's name. A repeated subplan is drawn once.
    fn operator(&mut self, plan: &str, view: &OperatorView) -> String {
        let name = format!("{plan}{}", view.same_as.unwrap_or(view.id));
        if view.same_as.is_some() {
            return name;
        }
        let mut label: Vec<String> =
            [view.operator.to_owned()].into_iter().chain(view.arguments.iter().cloned()).collect();
        label.push(format!("about {} rows, cost {}", view.estimated_rows, duration(view.cost)));
        let actual = view.actual_rows.zip(view.actual_seconds);
        label.extend(
            actual.map(|(rows, seconds)| format!("actually {rows} rows in {}", duration(seconds * 1e9))),
        );
        self.lines.push(format!("{name} [shape=box, label={}];", quoted(label)));
        view.patterns.iter().for_each(|pattern| self.pattern(&name, pattern));
        for operand in &view.operands {
            let below = self.operator(plan, operand);
            self.lines.push(format!("{name} -> {below} [dir=back, arrowtail=normal];"));
        }
        name
    }

    fn pattern(&mut self, operator: &str, view: &PatternView) {
        let cluster = format!("cluster_pattern{}", self.nodes);
        let order = (!view.order.is_empty()).then(|| format!("order {}", view.order.join(", ")));
        let caption = quoted(view.formula.iter().map(|formula| format!("where {formula}")).chain(order));
        self.lines
            .push(format!("subgraph {cluster} {{ style=rounded; color=gray; labelloc=b; label={caption};"));
        let root = self.node(&view.root);
        self.lines.push("}".to_owned());
        self.lines.push(format!("{operator} -> {root} [lhead={cluster}, color=gray];"));
    }

    fn node(&mut self, view: &NodeView) -> String {
        self.nodes += 1;
        let name = format!("node{}", self.nodes);
        let look = match (view.edge, view.role) {
            (EdgeKind::Anchor | EdgeKind::Logic, _) => "shape=plaintext",
            (_, Some(Role::Output)) => {
                "shape=box, style=\"rounded,filled\", fillcolor=black, fontcolor=white"
            }
            _ => "shape=box, style=rounded",
        };
        let label = quoted(view.label.iter().chain([&view.name]).chain(&view.notes));
        self.lines.push(format!("{name} [{look}, label={label}];"));
        for child in &view.children {
            let line = match child.edge {
                EdgeKind::Descendant => "color=\"black:invis:black\"",
                EdgeKind::Computed => "style=dotted",
                _ => "style=solid",
            };
            let (below, mark) = (self.node(child), child.mark.trim_start_matches('-'));
            self.lines.push(format!("{name} -> {below} [{line}, label=\" {mark}\"];"));
        }
        name
    }
}
