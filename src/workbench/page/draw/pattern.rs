//! Draws a pattern as a tree, in the notation of the TAX literature. Each subtree has a horizontal span of its
//! own, so no two labels overlap.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Contrast;
use crate::workbench::explain::{EdgeKind, NodeView, PatternView, Role};
use crate::workbench::page::markup::Element;

/// The width of one character: a little more than that of 12-pixel monospace type.
const COLUMN: f32 = 7.5;
const LINE: f32 = 15.0;
const PADDING: f32 = 8.0;
const GAP: f32 = 10.0;
/// The vertical gap between two rows of nodes, in which the edges are drawn.
const ROW_GAP: f32 = 30.0;
const WRAP_COLUMNS: usize = 24;

pub(in crate::workbench::page) fn pattern(
    view: &PatternView,
    contrast: Contrast<'_, PatternView>,
) -> Element {
    let other = contrast.map(|(other, _)| &other.root);
    let class = contrast.map_or("", |(_, class)| class);
    let root = NodeBox::new(&view.root, other, class);
    let mut heights = Vec::new();
    root.measure_rows(0, &mut heights);
    let mut canvas = Canvas { heights: &heights, edges: Vec::new(), nodes: Vec::new() };
    canvas.draw(&root, 1.0, 1.0, 0);
    let (width, height) =
        (root.span + 2.0, heights.iter().map(|height| height + ROW_GAP).sum::<f32>() - ROW_GAP + 2.0);
    let svg = Element::new("svg", "")
        .set("width", width)
        .set("height", height)
        .set("role", "img")
        .set("aria-label", &view.text);

    let order = (!view.order.is_empty()).then(|| format!("order {}", view.order.join(", ")));
    let formula = view.formula.as_ref().map(|formula| {
        let is_kept = contrast.is_none_or(|(other, _)| other.formula == view.formula);
        Element::new("figcaption", if is_kept { "" } else { class }).text(format!("where {formula}"))
    });
    Element::new("figure", "xo-pattern")
        .set("tabindex", 0)
        .with([svg.with(canvas.edges).with(canvas.nodes)])
        .with(formula)
        .with(order.map(|order| Element::new("figcaption", "").text(order)))
}

/// A node with its text broken into lines.
struct NodeBox<'a> {
    node: &'a NodeView,
    /// The CSS class that marks the node as added or removed. It is empty if the other side of the rewrite has
    /// the node too.
    change: &'static str,
    /// The lines of the node's text, each with its CSS class.
    lines: Vec<(String, String)>,
    width: f32,
    /// The width of the node's whole subtree.
    span: f32,
    children: Vec<NodeBox<'a>>,
}

impl<'a> NodeBox<'a> {
    fn new(node: &'a NodeView, counterpart: Option<&NodeView>, class: &'static str) -> Self {
        let unless_kept =
            |is_kept: &dyn Fn(&NodeView) -> bool| if counterpart.is_none_or(is_kept) { "" } else { class };
        let label = node
            .label
            .iter()
            .map(|label| (label, "xo-label", unless_kept(&|counterpart| counterpart.label == node.label)));
        let notes = node
            .notes
            .iter()
            .map(|note| (note, "xo-note", unless_kept(&|counterpart| counterpart.notes.contains(note))));
        let texts = [(&node.name, "xo-name", "")].into_iter().chain(label).chain(notes);
        let lines: Vec<_> = texts
            .flat_map(|(text, kind, change)| {
                wrapped(text).into_iter().map(move |line| (line, format!("{kind} {change}")))
            })
            .collect();
        let counterparts =
            counterparts(&node.children, counterpart.map_or(&[], |counterpart| &counterpart.children));
        let children: Vec<Self> = node
            .children
            .iter()
            .zip(counterparts)
            .map(|(child, counterpart)| Self::new(child, counterpart, class))
            .collect();
        let width =
            lines.iter().map(|(line, _)| line.width()).max().unwrap_or(0) as f32 * COLUMN + 2.0 * PADDING;
        let span = width.max(children.iter().map(|child| child.span + GAP).sum::<f32>() - GAP);
        Self { node, change: if counterpart.is_some() { "" } else { class }, lines, width, span, children }
    }

    fn height(&self) -> f32 {
        self.lines.len() as f32 * LINE + PADDING
    }

    fn measure_rows(&self, depth: usize, heights: &mut Vec<f32>) {
        heights.resize(heights.len().max(depth + 1), 0.0);
        heights[depth] = heights[depth].max(self.height());
        self.children.iter().for_each(|child| child.measure_rows(depth + 1, heights));
    }
}

/// For each node, its counterpart among `others`: an equal node if there is one, or else a similar node.
fn counterparts<'o>(nodes: &[NodeView], others: &'o [NodeView]) -> Vec<Option<&'o NodeView>> {
    let likenesses: [fn(&NodeView, &NodeView) -> bool; 3] = [
        |a, b| a == b,
        |a, b| (a.edge, a.mark, &a.name, &a.label) == (b.edge, b.mark, &b.name, &b.label),
        |a, b| (a.edge, &a.name) == (b.edge, &b.name),
    ];
    let (mut counterparts, mut free): (_, Vec<&NodeView>) =
        (vec![None; nodes.len()], others.iter().collect());
    for is_like in likenesses {
        for (node, counterpart) in
            nodes.iter().zip(&mut counterparts).filter(|(_, counterpart)| counterpart.is_none())
        {
            *counterpart = free.iter().position(|other| is_like(node, other)).map(|at| free.remove(at));
        }
    }
    counterparts
}

/// Wraps a text into lines. It breaks after a space, slash or comma where there is one, and otherwise anywhere.
fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split_inclusive([' ', '/', ',']) {
        let mut needed = word.trim_end().width().min(WRAP_COLUMNS);
        for c in word.chars() {
            let used = lines.last().map_or(0, |line| line.width());
            if c != ' ' && used > 0 && used + needed.max(c.width().unwrap_or(0)) > WRAP_COLUMNS {
                lines.push(String::new());
            }
            lines.last_mut().into_iter().for_each(|line| line.push(c));
            needed = 0;
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

struct Canvas<'a> {
    heights: &'a [f32],
    edges: Vec<Element>,
    nodes: Vec<Element>,
}

impl Canvas<'_> {
    fn draw(&mut self, shape: &NodeBox<'_>, left: f32, top: f32, depth: usize) {
        let middle = left + shape.span / 2.0;
        self.nodes.push(node(shape, middle, top));
        let below = top + self.heights[depth] + ROW_GAP;
        let mut left =
            middle - (shape.children.iter().map(|child| child.span + GAP).sum::<f32>() - GAP) / 2.0;
        for child in &shape.children {
            self.edges.push(edge(child, (middle, top + shape.height()), (left + child.span / 2.0, below)));
            self.draw(child, left, below, depth + 1);
            left += child.span + GAP;
        }
    }
}

fn node(shape: &NodeBox<'_>, middle: f32, top: f32) -> Element {
    let role = if shape.node.role == Some(Role::Output) { "xo-output" } else { "xo-hidden" };
    let frame = Element::new("rect", "").set("x", middle - shape.width / 2.0).set("y", top).set("rx", 10);
    let lines = (1_u16..).zip(&shape.lines).map(|(number, (line, class))| {
        Element::new("text", class).set("x", middle).set("y", top + f32::from(number) * LINE).text(line)
    });
    Element::new("g", &format!("xo-node {role} {} {}", kind(shape.node.edge), shape.change))
        .with([frame.set("width", shape.width).set("height", shape.height())])
        .with(lines)
}

fn edge(child: &NodeBox<'_>, (x1, y1): (f32, f32), (x2, y2): (f32, f32)) -> Element {
    let length = (x2 - x1).hypot(y2 - y1);
    let offsets: &[f32] = if child.node.edge == EdgeKind::Descendant { &[-2.0, 2.0] } else { &[0.0] };
    let lines = offsets.iter().map(|offset| {
        let (dx, dy) = (offset * (y2 - y1) / length, offset * (x1 - x2) / length);
        Element::new("path", "")
            .set("d", format!("M{:.1} {:.1}L{:.1} {:.1}", x1 + dx, y1 + dy, x2 + dx, y2 + dy))
    });
    // The mark stands on the side that the edge does not come from.
    let mark = Some(child.node.mark.trim_end_matches(':')).filter(|mark| *mark != "-").map(|mark| {
        Element::new("text", "")
            .set("x", x2 + if x2 < x1 { -10.0 } else { 10.0 })
            .set("y", y2 - 3.0)
            .text(mark)
    });
    Element::new("g", &format!("xo-edge {} {}", kind(child.node.edge), child.change)).with(lines).with(mark)
}

fn kind(edge: EdgeKind) -> &'static str {
    match edge {
        EdgeKind::Anchor | EdgeKind::Child => "xo-child",
        EdgeKind::Descendant => "xo-descendant",
        EdgeKind::Computed => "xo-computed",
        EdgeKind::Logic => "xo-logic",
    }
}
