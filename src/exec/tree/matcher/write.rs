//! A witness tree as XML.

use std::fmt::Write;

use crate::text::{element_name, escaped};
use crate::xpath::{Item, Label, Node, NodeKind};

/// Deeper lines are indented no further, so that output stays linear in the depth.
const MOST_INDENTS: usize = 32;

/// An output node of a witness.
#[derive(Clone, Debug)]
pub(crate) struct Shown<N> {
    pub label: Label,
    pub item: Item<N>,
    /// The node that it is or was computed from, which decides where it is nested.
    pub source: Option<N>,
    /// Whether the pattern has no output node below it. An element then comes with all its content.
    pub is_leaf: bool,
    /// Its label's place in the pattern's `order`.
    pub rank: Option<usize>,
}

impl<N: Node> Shown<N> {
    /// The element or root that it shows as itself. All else is shown by value, under its label.
    fn container(&self) -> Option<N> {
        self.item.node().filter(|node| matches!(node.kind(), NodeKind::Element | NodeKind::Root))
    }
}

/// Appends the output nodes of one witness, nested as they are in the document, a line each.
pub(crate) fn write_tree<N: Node>(out: &mut String, mut shown: Vec<Shown<N>>, indent: usize) {
    shown.sort_by_key(|shown| {
        (
            shown.source.is_none(),
            shown.source,
            shown.item.node().is_none(),
            !shown.is_leaf,
            shown.rank.is_none(),
            shown.rank,
        )
    });
    shown.dedup_by(|later, first| later.container().is_some() && later.container() == first.container());
    let inside = nest(&shown);
    // The lists of siblings being written, each with the element that holds it.
    let mut open = vec![(None, inside[shown.len()].iter())];
    while let Some((holder, siblings)) = open.last_mut() {
        let (holder, next) = (*holder, siblings.next());
        let depth = indent + open.len() - 1;
        let Some(&index) = next else {
            open.pop();
            if let Some(element) = holder {
                start_line(out, depth - 1);
                write_end_tag(out, element);
                out.push('\n');
            }
            continue;
        };
        start_line(out, depth);
        match shown[index].container() {
            Some(node) if shown[index].is_leaf => write_subtree(out, node, holder),
            Some(element) => {
                write_start_tag(out, element, holder, inside[index].is_empty());
                open.extend((!inside[index].is_empty()).then(|| (Some(element), inside[index].iter())));
            }
            None => write_value(out, &shown[index], holder),
        }
        out.push('\n');
    }
}

/// For each of `shown`, and last for the top, what is written right inside it.
fn nest<N: Node>(shown: &[Shown<N>]) -> Vec<Vec<usize>> {
    let mut inside = vec![Vec::new(); shown.len() + 1];
    let mut open: Vec<(usize, N)> = Vec::new();
    let mut whole: Option<N> = None;
    for (index, this) in shown.iter().enumerate() {
        let is_within = |outer: N| this.source.is_some_and(|source| outer.contains(source));
        while open.pop_if(|(_, outer)| !is_within(*outer)).is_some() {}
        let is_written = this.item.node().is_some_and(|node| {
            let holder = open.last().map(|(_, holder)| *holder);
            whole.is_some_and(is_within) || (node.kind() == NodeKind::Attribute && node.parent() == holder)
        });
        let has_no_tags = !this.is_leaf && this.container().is_some_and(|node| node.kind() == NodeKind::Root);
        if is_written || has_no_tags {
            continue;
        }
        inside[open.last().map_or(shown.len(), |(holder, _)| *holder)].push(index);
        match this.container() {
            Some(node) if this.is_leaf => whole = Some(node),
            Some(node) => open.push((index, node)),
            None => {}
        }
    }
    for siblings in &mut inside {
        siblings.sort_by_key(|&index| {
            (shown[index].rank.unwrap_or(usize::MAX), shown[index].item.node().is_none())
        });
    }
    inside
}

fn start_line(out: &mut String, depth: usize) {
    out.extend(std::iter::repeat_n("  ", depth.min(MOST_INDENTS)));
}

fn write_value<N: Node>(out: &mut String, shown: &Shown<N>, holder: Option<N>) {
    let name = element_name(shown.label.name());
    let in_default_namespace = scope(holder).iter().any(|(prefix, _)| prefix.is_empty());
    let reset = if in_default_namespace { " xmlns=\"\"" } else { "" };
    let _ = write!(out, "<{name}{reset}>{}</{name}>", content(&shown.item.value()));
}

/// Writes a node with all its content, as a child of `holder`.
fn write_subtree<N: Node>(out: &mut String, top: N, holder: Option<N>) {
    let mut node = top;
    loop {
        let child = node.first_child();
        match node.kind() {
            NodeKind::Element => {
                write_start_tag(out, node, if node == top { holder } else { node.parent() }, child.is_none());
            }
            NodeKind::Text => out.push_str(&content(&node.text())),
            NodeKind::Comment => out.extend(["<!--", &node.text(), "-->"]),
            NodeKind::Instruction => out.extend(["<?", node.local_name(), " ", &node.text(), "?>"]),
            NodeKind::Root | NodeKind::Attribute | NodeKind::Namespace => {}
        }
        let mut next = child;
        while next.is_none() && node != top {
            next = node.next_sibling();
            if next.is_none() {
                node = node.parent().unwrap_or(top);
                write_end_tag(out, node);
            }
        }
        let Some(next) = next else { return };
        node = next;
    }
}

fn write_start_tag<N: Node>(out: &mut String, element: N, holder: Option<N>, is_empty: bool) {
    out.extend(["<", &element.name()]);
    let (own, outer) = (scope(Some(element)), scope(holder));
    let has_default = |scope: &[(String, String)]| scope.iter().any(|(prefix, _)| prefix.is_empty());
    if has_default(&outer) && !has_default(&own) {
        out.push_str(" xmlns=\"\"");
    }
    for (prefix, uri) in own.iter().filter(|binding| !outer.contains(binding)) {
        out.extend([
            if prefix.is_empty() { " xmlns" } else { " xmlns:" },
            prefix,
            "=\"",
            &escaped(uri),
            "\"",
        ]);
    }
    for attribute in element.attributes() {
        out.extend([" ", &attribute.name(), "=\"", &escaped(&attribute.text()), "\""]);
    }
    out.push_str(if is_empty { "/>" } else { ">" });
}

fn write_end_tag(out: &mut String, node: impl Node) {
    if node.kind() == NodeKind::Element {
        out.extend(["</", &node.name(), ">"]);
    }
}

/// The prefixes that are declared at an element, with their URIs.
fn scope<N: Node>(element: Option<N>) -> Vec<(String, String)> {
    let declared = element.into_iter().flat_map(N::namespaces).filter(|space| space.local_name() != "xml");
    declared.map(|space| (space.local_name().to_owned(), space.text().into_owned())).collect()
}

/// Between tags, line feeds and tabs can stay as they are.
fn content(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\r', "&#13;")
}
