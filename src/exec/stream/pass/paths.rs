//! Paths over the arena. The common shapes are walked directly, with no allocation; all others,
//! and all other parts of a predicate, go to the XPath evaluator.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;

use super::arena::{Arena, DOCUMENT, Generation, NodeId, Several};
use super::handle::Handle;
use super::name_test::NameTest;
use super::text::Key;
use crate::number::{Amount, BadNumber, Decimal, DecimalMark};
use crate::text;
use crate::xpath::{
    Axis, Comparison, Constant, Evaluator, Expr, Function, Item, NodeKind, Start, Step, unbound,
};

/// An item that a path gave.
#[derive(Clone, Copy)]
pub(in crate::exec::stream) enum Found {
    Node(NodeId),
    Computed(u32),
}

impl Found {
    #[inline(always)]
    pub fn node(self) -> Option<NodeId> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }
}

/// The items that were found for one fact, as a stack.
pub(in crate::exec::stream) struct Items {
    pub found: Vec<Found>,
    /// The text of each string or number.
    computed: Vec<(String, Option<Amount>)>,
    pub evaluator: Evaluator,
    decimal: Option<DecimalMark>,
}

impl Items {
    pub fn new(decimal: Option<DecimalMark>) -> Self {
        Self { found: Vec::new(), computed: Vec::new(), evaluator: Evaluator::new(decimal), decimal }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.found.clear();
        self.computed.clear();
    }

    pub fn push_text(&mut self, text: String) {
        self.push_computed(text, None);
    }

    fn push_computed(&mut self, text: String, number: Option<Amount>) {
        self.found.push(Found::Computed(self.computed.len() as u32));
        self.computed.push((text, number));
    }

    /// As it stands: neither trimmed nor normalized.
    #[inline(always)]
    pub fn text<'a>(&'a self, arena: &'a Arena, item: Found) -> Key<'a> {
        match item {
            Found::Node(node) => arena.text(node),
            Found::Computed(at) => self.computed[at as usize].0.as_str().into(),
        }
    }

    pub fn value<'a>(&'a self, arena: &'a Arena, item: Found) -> Cow<'a, str> {
        text::value(self.text(arena, item).as_str())
    }

    #[inline]
    pub fn is_blank(&self, arena: &Arena, item: Found) -> bool {
        self.text(arena, item).is_blank()
    }

    /// A node's number, if it has the usual few digits.
    #[inline(always)]
    pub fn short_number(&self, arena: &Arena, item: Found) -> Option<Decimal> {
        arena.text(item.node()?).short_number(if self.decimal == Some(DecimalMark::Comma) {
            b','
        } else {
            b'.'
        })
    }

    /// None for a blank value.
    pub fn number(&self, arena: &Arena, item: Found) -> Result<Option<Amount>, BadNumber> {
        if let Found::Computed(at) = item
            && let (_, number @ Some(_)) = self.computed[at as usize]
        {
            return Ok(number);
        }
        let value = self.value(arena, item);
        if value.is_empty() { Ok(None) } else { Amount::parse(&value, self.decimal).map(Some) }
    }

    /// The item as the XPath evaluator takes it.
    pub fn item<'a>(&self, arena: &'a Arena, item: Found) -> Item<Handle<'a>> {
        match item {
            Found::Node(id) => Item::Node(Handle { arena, id }),
            Found::Computed(at) => {
                let (text, number) = &self.computed[at as usize];
                number.map_or_else(|| Item::Text(text.clone()), Item::from)
            }
        }
    }

    #[inline(never)]
    fn evaluate(&mut self, expr: &Expr, arena: &Arena, from: Found) {
        for item in self.evaluator.items(expr, &self.item(arena, from), &unbound) {
            match item {
                Item::Node(node) => self.found.push(Found::Node(node.id)),
                Item::Text(text) => self.push_text(text),
                Item::Number(_) | Item::Money(..) => {
                    self.push_computed(item.value().into_owned(), item.computed())
                }
            }
        }
    }
}

pub(in crate::exec::stream) struct Path<'a> {
    pub(super) expr: &'a Expr,
    shape: Shape<'a>,
    /// The kind of node and the head of the name, if the path is one step to a short name and no more.
    single_step: Option<(NodeKind, u128)>,
}

enum Shape<'a> {
    Itself,
    Down(Vec<PlainStep<'a>>),
    /// Up to one ancestor, and down from there. The facts that wait for one ancestor all ask the same.
    UpAndDown {
        up: Vec<Up>,
        down: Vec<PlainStep<'a>>,
        latest: RefCell<Answer>,
    },
    /// It reads no node: at most the name of the file.
    Constant,
    General,
}

enum Up {
    /// `..`, which unlike `parent::*` may give the document.
    AnyParent,
    Parent(NameTest),
    Ancestor(NameTest),
    Document,
}

#[derive(Default)]
struct Answer {
    /// When, and from which ancestor.
    question: Option<(Generation, NodeId)>,
    found: Vec<Found>,
}

pub(super) struct PlainStep<'a> {
    pub axis: Axis,
    kind: NodeKind,
    pub name: NameTest,
    pub conditions: Vec<Condition<'a>>,
}

impl<'a> Path<'a> {
    pub fn new(expr: &'a Expr) -> Self {
        let shape = match expr {
            Expr::Path(Start::Context, steps) => Shape::of(steps),
            Expr::Path(Start::Root, steps) => match Shape::of(steps) {
                Some(Shape::Down(down)) => {
                    Some(Shape::UpAndDown { up: vec![Up::Document], down, latest: RefCell::default() })
                }
                _ => None,
            },
            _ if expr.is_absolute()
                && !expr.has_part(|part| matches!(part, Expr::Path(..) | Expr::Call(Function::Id, _))) =>
            {
                Some(Shape::Constant)
            }
            _ => None,
        };
        let single_step = match &shape {
            Some(Shape::Down(steps)) => match &steps[..] {
                [step] if step.conditions.is_empty() && step.axis != Axis::Descendant => {
                    step.name.short().map(|head| (step.kind, head))
                }
                _ => None,
            },
            _ => None,
        };
        Self { expr, single_step, shape: shape.unwrap_or(Shape::General) }
    }

    /// The head of its name, if the path is one attribute with a short name.
    #[inline(always)]
    pub fn attribute(&self) -> Option<u128> {
        self.single_step.filter(|&(kind, _)| kind == NodeKind::Attribute).map(|(_, head)| head)
    }

    /// Its steps, if all of them lead down by names and by conditions on no position.
    pub(super) fn downward_steps(&self) -> Option<&[PlainStep<'a>]> {
        match &self.shape {
            Shape::Itself => Some(&[]),
            Shape::Down(steps) => Some(steps),
            _ => None,
        }
    }

    /// Its name, if the path is one named attribute and no more.
    pub fn attribute_name(&self) -> Option<&str> {
        let [step] = self.downward_steps()? else { return None };
        step.name.name().filter(|_| {
            step.axis == Axis::Attribute && step.conditions.is_empty() && !step.name.tests_namespace()
        })
    }

    pub fn is_itself(&self) -> bool {
        matches!(self.shape, Shape::Itself)
    }

    /// Whether it gives the same from all the children of one node.
    pub fn is_same_for_siblings(&self) -> bool {
        matches!(self.shape, Shape::UpAndDown { .. } | Shape::Constant)
    }

    /// The text of the one item that the path gives, if it gives any.
    #[inline(always)]
    pub fn sole_text<'t>(
        &self,
        items: &'t mut Items,
        arena: &'t Arena,
        from: Found,
    ) -> Result<Option<Key<'t>>, Several> {
        if let (Some(head), Found::Node(node)) = (self.attribute(), from) {
            return arena.sole_attribute(node, head);
        }
        let found = self.select(items, arena, from);
        match items.found[found] {
            [] => Ok(None),
            [only] => Ok(Some(items.text(arena, only))),
            _ => Err(Several),
        }
    }

    /// Pushes what the path gives, and says where on the stack that is.
    #[inline(always)]
    pub fn select(&self, items: &mut Items, arena: &Arena, from: Found) -> Range<usize> {
        let start = items.found.len();
        match (self.single_step, from) {
            (Some((kind, head)), Found::Node(node)) => {
                arena.named(node, kind, head, |node| items.found.push(Found::Node(node)))
            }
            _ => self.select_by_shape(items, arena, from),
        }
        start..items.found.len()
    }

    #[inline(never)]
    fn select_by_shape(&self, items: &mut Items, arena: &Arena, from: Found) {
        match (&self.shape, from) {
            (Shape::Itself, _) => items.found.push(from),
            (Shape::Down(steps), Found::Node(node)) => descend(steps, items, arena, node),
            (Shape::UpAndDown { up, down, latest }, Found::Node(node)) => match ascend(up, arena, node) {
                Ok(Some(ancestor)) => latest.borrow_mut().give(down, items, arena, ancestor),
                Ok(None) => {}
                Err(Several) => items.evaluate(self.expr, arena, from),
            },
            _ => items.evaluate(self.expr, arena, from),
        }
    }
}

impl<'a> Shape<'a> {
    fn of(steps: &'a [Step]) -> Option<Self> {
        let (up, down) = steps.split_at(steps.iter().take_while(|step| !step.axis.is_downward()).count());
        let step_up = |step: &Step| match step.axis {
            Axis::Parent if step.is_bare(Axis::Parent) => Some(Up::AnyParent),
            Axis::Parent if step.predicates.is_empty() => NameTest::of(&step.test).map(Up::Parent),
            Axis::Ancestor if step.predicates.is_empty() => NameTest::of(&step.test).map(Up::Ancestor),
            _ => None,
        };
        // Steps that go on from nested nodes would give nodes twice, or out of order.
        let step_down = |(at, step): (usize, &'a Step)| {
            let is_plain = match step.axis {
                Axis::Child | Axis::Attribute => true,
                Axis::Descendant => down[at + 1..].iter().all(|later| later.axis == Axis::Attribute),
                _ => false,
            };
            let name = NameTest::of(&step.test).filter(|_| is_plain && !step.is_positional())?;
            Some(PlainStep {
                axis: step.axis,
                kind: step.axis.principal_kind(),
                name,
                conditions: step.predicates.iter().map(Condition::new).collect(),
            })
        };
        let up: Vec<_> = up.iter().map(step_up).collect::<Option<_>>()?;
        let down: Vec<_> = down.iter().enumerate().map(step_down).collect::<Option<_>>()?;
        Some(match (&up[..], &down[..]) {
            ([], []) => Self::Itself,
            ([], _) => Self::Down(down),
            _ => Self::UpAndDown { up, down, latest: RefCell::default() },
        })
    }
}

fn ascend(steps: &[Up], arena: &Arena, mut node: NodeId) -> Result<Option<NodeId>, Several> {
    for step in steps {
        let (reach, name) = match step {
            Up::AnyParent => (1, None),
            Up::Parent(name) => (1, Some(name)),
            Up::Ancestor(name) => (usize::MAX, Some(name)),
            Up::Document => {
                node = DOCUMENT;
                continue;
            }
        };
        let is_named = |above: NodeId, name: &NameTest| {
            above != DOCUMENT && name.accepts(arena.entry(above).head(), arena, above)
        };
        let mut named = arena
            .upwards(node)
            .skip(1)
            .take(reach)
            .filter(|&above| name.is_none_or(|name| is_named(above, name)));
        match (named.next(), named.next()) {
            (Some(only), None) => node = only,
            (None, _) => return Ok(None),
            _ => return Err(Several),
        }
    }
    Ok(Some(node))
}

impl Answer {
    fn give(&mut self, steps: &[PlainStep<'_>], items: &mut Items, arena: &Arena, from: NodeId) {
        let question = Some((arena.generation(), from));
        if self.question == question {
            return items.found.extend(self.found.iter().copied());
        }
        let start = items.found.len();
        descend(steps, items, arena, from);
        self.question = question;
        items.found[start..].clone_into(&mut self.found);
    }
}

#[inline(always)]
fn descend(steps: &[PlainStep<'_>], items: &mut Items, arena: &Arena, from: NodeId) {
    let Some((step, rest)) = steps.split_first() else { return items.found.push(Found::Node(from)) };
    let (mut node, inside) = (from + 1, &arena.entries()[..arena.end(from) as usize]);
    while let Some(entry) = inside.get(node as usize) {
        if entry.kind != step.kind {
            if step.kind == NodeKind::Attribute {
                break;
            }
        } else if step.name.accepts(entry.head(), arena, node)
            && (step.conditions.is_empty() || all_hold(&step.conditions, items, arena, node))
        {
            if rest.is_empty() {
                items.found.push(Found::Node(node))
            } else {
                descend_further(rest, items, arena, node)
            }
        }
        node = if step.axis == Axis::Child { entry.end } else { node + 1 };
    }
}

#[inline(never)]
fn all_hold(conditions: &[Condition<'_>], items: &mut Items, arena: &Arena, node: NodeId) -> bool {
    conditions.iter().all(|condition| condition.holds(items, arena, node))
}

fn descend_further(steps: &[PlainStep<'_>], items: &mut Items, arena: &Arena, from: NodeId) {
    descend(steps, items, arena, from);
}

/// A predicate that does not depend on position.
pub(super) enum Condition<'a> {
    All(Vec<Self>),
    Any(Vec<Self>),
    Not(Box<Self>),
    Exists(Path<'a>),
    Compares(Path<'a>, Comparison, Constant<'a>),
    General(&'a Expr),
}

impl<'a> Condition<'a> {
    pub fn new(expr: &'a Expr) -> Self {
        let plain = |expr| {
            // The evaluator keeps the verdict on an absolute path, where this would go through its nodes each time.
            Some(Path::new(expr))
                .filter(|path| !(matches!(path.shape, Shape::General) || path.expr.is_absolute()))
        };
        let compares = |path, comparison, constant| {
            Some(Self::Compares(plain(path)?, comparison, Constant::of(constant)?))
        };
        let compiled = match expr {
            Expr::And(parts) => Some(Self::All(parts.iter().map(Self::new).collect())),
            Expr::Or(parts) => Some(Self::Any(parts.iter().map(Self::new).collect())),
            Expr::Call(Function::Not, arguments) => Some(Self::Not(Box::new(Self::new(&arguments[0])))),
            Expr::Compare(comparison, left, right) if Constant::of(left).is_some() => {
                compares(right, comparison.flipped(), left)
            }
            Expr::Compare(comparison, left, right) if Constant::of(right).is_some() => {
                compares(left, *comparison, right)
            }
            _ => plain(expr).map(Self::Exists),
        };
        compiled.unwrap_or(Self::General(expr))
    }

    pub fn holds(&self, items: &mut Items, arena: &Arena, node: NodeId) -> bool {
        let mut some = |path: &Path<'_>, test: &dyn Fn(&Items, Found) -> bool| {
            let found = path.select(items, arena, Found::Node(node));
            let passes = items.found[found.clone()].iter().any(|&item| test(items, item));
            items.found.truncate(found.start);
            passes
        };
        match self {
            Self::Exists(path) => some(path, &|_, _| true),
            Self::Compares(path, comparison, constant) => some(path, &|items, item| {
                items.evaluator.compares_value(&items.value(arena, item), *comparison, constant)
            }),
            Self::All(parts) => all_hold(parts, items, arena, node),
            Self::Any(parts) => parts.iter().any(|part| part.holds(items, arena, node)),
            Self::Not(part) => !part.holds(items, arena, node),
            Self::General(expr) => {
                items.evaluator.holds(expr, &Item::Node(Handle { arena, id: node }), &unbound)
            }
        }
    }
}
