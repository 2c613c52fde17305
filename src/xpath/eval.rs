//! Evaluation of expressions, a set of nodes at a time.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::slice::from_ref;

use super::inquiry::Inquiry;
use super::invariants::Invariants;
use super::regexes::Regexes;
use super::value::Value;
use super::{
    Axis, Comparison, Constant, Doubt, Expr, Function, Item, Label, Node, NodeTest, Start, Step, Type, number,
};
use crate::number::DecimalMark;

/// Gives the items that a label is bound to.
pub(crate) type Variables<'a, N> = &'a dyn Fn(&Label) -> Vec<Item<N>>;

/// The variables of an expression that has none: pass `&unbound`.
pub(crate) fn unbound<N>(_: &Label) -> Vec<Item<N>> {
    Vec::new()
}

/// Holds compiled regular expressions and the values of invariant parts, so keep one for each thread.
#[derive(Default)]
pub(crate) struct Evaluator {
    pub(super) decimal: Option<DecimalMark>,
    pub(super) regexes: Regexes,
    invariants: Invariants,
    /// Whether some evaluation has met a doubt since `take_doubted` was last called.
    doubted: Cell<bool>,
}

impl Evaluator {
    pub fn new(decimal: Option<DecimalMark>) -> Self {
        Self { decimal, ..Self::default() }
    }

    /// What the expression gives: nodes in document order, strings, or one exact number.
    /// Arithmetic gives nothing when an operand is absent, and the offending text when one is no number.
    pub fn items<N: Node>(&self, expr: &Expr, context: &Item<N>, variables: Variables<N>) -> Vec<Item<N>> {
        Run::new(self, from_ref(expr), variables).items(expr, Focus::on(context))
    }

    /// The expression as a condition.
    pub fn holds<N: Node>(&self, expr: &Expr, context: &Item<N>, variables: Variables<N>) -> bool {
        Run::new(self, from_ref(expr), variables).boolean(expr, Focus::on(context))
    }

    /// Whether an item, on the left, stands in this comparison with a constant.
    pub fn compares<N: Node>(&self, item: &Item<N>, comparison: Comparison, constant: &Constant<'_>) -> bool {
        match item.computed() {
            // The digits of a computed number have a point, whatever mark the data has.
            Some(_) => comparison.of_value(&item.value(), constant, None).holds,
            None => self.compares_value(&item.value(), comparison, constant),
        }
    }

    /// Whether a value of the data, on the left, stands in this comparison with a constant.
    #[inline]
    pub fn compares_value(&self, value: &str, comparison: Comparison, constant: &Constant<'_>) -> bool {
        let verdict = comparison.of_value(value, constant, self.decimal);
        self.doubted.update(|doubted| doubted || verdict.is_doubtful());
        verdict.holds
    }

    /// Whether any evaluation since the last call may have had doubts.
    #[inline]
    pub fn take_doubted(&self) -> bool {
        self.doubted.take()
    }

    /// What the expression gives, and the doubts that bear on that.
    ///
    /// A doubtful test counts only if the result would be another had the doubtful tests all come out the
    /// other way. So neither `v != 'n/a' and v > 60` nor `v > 60 and v != 'n/a'` has a doubt about `n/a`.
    pub fn doubts<N: Node>(&self, expr: &Expr, context: &Item<N>) -> (Vec<Item<N>>, Vec<Doubt<N>>) {
        let evaluate = |inquiry| {
            let run = Run { inquiry, ..Run::new(self, from_ref(expr), &unbound) };
            (run.items(expr, Focus::on(context)), run.inquiry.into_log())
        };
        let (items, mut doubts) = evaluate(Inquiry::logging(&self.doubted));
        if doubts.iter().any(|doubt| doubt.is_in_test)
            && evaluate(Inquiry::inverting(&self.doubted)).0 == items
        {
            doubts.retain(|doubt| !doubt.is_in_test);
        }
        (items, doubts)
    }

    /// The nodes that a step leads to from any of `contexts`. Both are in document order.
    pub fn step<N: Node>(&self, step: &Step, contexts: &[N], variables: Variables<N>) -> Vec<N> {
        Run::new(self, &step.predicates, variables).step(step, contexts)
    }

    /// Whether a step leads from a string to itself. It cannot lead anywhere else.
    pub fn stays<N: Node>(&self, step: &Step, string: &Item<N>, variables: Variables<N>) -> bool {
        Run::new(self, &step.predicates, variables).stays(step, string)
    }
}

/// The context item, and its place among the candidates of a predicate.
#[derive(Clone, Copy)]
pub(super) struct Focus<'a, N> {
    pub item: &'a Item<N>,
    pub position: usize,
    pub size: usize,
    /// The node that the evaluation started from, which tells the file when the context item is a string.
    pub home: Option<N>,
}

impl<'a, N: Node> Focus<'a, N> {
    fn on(item: &'a Item<N>) -> Self {
        Self { item, position: 1, size: 1, home: item.node() }
    }
}

/// One evaluation. What it remembers, by the address of a part of the expression and a node, keeps
/// nested predicates from multiplying each other's work.
pub(super) struct Run<'r, N> {
    pub evaluator: &'r Evaluator,
    pub inquiry: Inquiry<'r, N>,
    variables: Variables<'r, N>,
    /// The expressions being evaluated, until the first absolute path has them searched for invariant parts.
    unsearched: Cell<&'r [Expr]>,
    open_predicates: Cell<usize>,
    verdicts: RefCell<BTreeMap<(*const Expr, N), bool>>,
    absolute_paths: RefCell<BTreeMap<(*const Step, N), Vec<N>>>,
}

impl<'r, N: Node> Run<'r, N> {
    fn new(evaluator: &'r Evaluator, expressions: &'r [Expr], variables: Variables<'r, N>) -> Self {
        Self {
            evaluator,
            inquiry: Inquiry::flagging(&evaluator.doubted),
            variables,
            unsearched: Cell::new(expressions),
            open_predicates: Cell::new(0),
            verdicts: RefCell::default(),
            absolute_paths: RefCell::default(),
        }
    }

    /// The expression's items, with arithmetic at its top done exactly.
    pub fn items(&self, expr: &Expr, focus: Focus<N>) -> Vec<Item<N>> {
        match expr {
            Expr::If(parts) => self.items(self.branch(parts, focus), focus),
            Expr::Call(Function::Coalesce, arguments) => self.coalesce(arguments, focus).1,
            _ if expr.gives() == Type::Number => self.exact_item(expr, focus).into_iter().collect(),
            _ => self.value(expr, focus).into_items(),
        }
    }

    /// The branch of an `if` that its condition chooses.
    pub fn branch<'e>(&self, [condition, then, otherwise]: &'e [Expr; 3], focus: Focus<N>) -> &'e Expr {
        if self.boolean(condition, focus) { then } else { otherwise }
    }

    /// The first argument that has a value, or else the last, with its items.
    pub fn coalesce<'e>(&self, arguments: &'e [Expr], focus: Focus<N>) -> (&'e Expr, Vec<Item<N>>) {
        let (last, earlier) = arguments.split_last().expect("`coalesce` has at least two arguments");
        let outer = self.inquiry.expects_absence.replace(true);
        let mut evaluated = earlier.iter().map(|argument| (argument, self.items(argument, focus)));
        let found = evaluated.find(|(_, items)| items.iter().any(|item| !item.value().is_empty()));
        self.inquiry.expects_absence.set(outer);
        found.unwrap_or_else(|| (last, self.items(last, focus)))
    }

    /// Nodes come once each and in document order; strings and numbers come as often as they are given.
    fn map(&self, nodes: &Expr, each: &Expr, focus: Focus<N>) -> Vec<Item<N>> {
        let contexts = self.list(nodes, focus);
        let from =
            |(at, item)| self.items(each, Focus { item, position: at + 1, size: contexts.len(), ..focus });
        nodes_first(contexts.iter().enumerate().flat_map(from))
    }

    /// The cached value of an invariant `part`, which `evaluate` computes once for each document. `None` means that the
    /// caller has to evaluate the part itself.
    pub fn once<T: Any + Clone + Send>(
        &self,
        part: &Expr,
        focus: Focus<N>,
        evaluate: impl FnOnce(&Run<'_, N>) -> T,
    ) -> Option<T> {
        let invariants = &self.evaluator.invariants;
        let node = focus.item.node().filter(|_| invariants.is_candidate(part))?;
        let (document, _) = node.address().filter(|_| part.is_invariant())?;
        let mode = self.inquiry.mode();
        let (value, recording) = invariants.get(document, part, mode).unwrap_or_else(|| {
            let flag = Cell::new(false);
            let run = Run {
                inquiry: self.inquiry.recorder(&flag),
                ..Run::new(self.evaluator, from_ref(part), self.variables)
            };
            let answer = (evaluate(&run), run.inquiry.into_recording(number_of));
            invariants.keep(document, part, mode, answer.clone());
            answer
        });
        self.inquiry.replay(&recording, |number| node.numbered(number));
        Some(value)
    }

    pub fn value<'e>(&self, expr: &'e Expr, focus: Focus<N>) -> Value<'e, N> {
        match (self.once(expr, focus, |run| run.fresh_value(expr, focus).map(number_of)), focus.item) {
            (Some(kept), Item::Node(node)) => kept.map(|number| node.numbered(number)),
            _ => self.fresh_value(expr, focus),
        }
    }

    fn fresh_value<'e>(&self, expr: &'e Expr, focus: Focus<N>) -> Value<'e, N> {
        match expr {
            Expr::Or(parts) => Value::Boolean(parts.iter().any(|part| self.boolean(part, focus))),
            Expr::And(parts) => Value::Boolean(parts.iter().all(|part| self.boolean(part, focus))),
            Expr::Compare(comparison, left, right) => Value::Boolean(
                self.inquiry
                    .test(comparison.is_equality(), || self.compare(*comparison, [left, right], focus)),
            ),
            Expr::Arithmetic(..) | Expr::Negate(_) => Value::Number(self.number(expr, focus)),
            Expr::Union(parts) => {
                Value::List(nodes_first(parts.iter().flat_map(|part| self.list(part, focus))))
            }
            Expr::Map(nodes, each) => Value::List(self.map(nodes, each, focus)),
            Expr::If(parts) => self.value(self.branch(parts, focus), focus),
            Expr::Path(start, steps) => self.path(start, steps, focus),
            Expr::Filter(list, predicates) => {
                Value::List(self.filter(self.list(list, focus), predicates, focus.home))
            }
            Expr::Call(function, arguments) => self.call(expr, *function, arguments, focus),
            Expr::Variable(label) => Value::List((self.variables)(label)),
            Expr::Text(text) => Value::Text(text.into()),
            Expr::Number(digits) => Value::Number(number(digits)),
        }
    }

    pub fn boolean(&self, expr: &Expr, focus: Focus<N>) -> bool {
        // One node is proof enough.
        if let (Expr::Path(Start::Context, steps), Item::Node(node)) = (expr, focus.item)
            && let [step] = &steps[..]
            && !step.is_positional()
        {
            let found = |node| {
                if self.passes(step, node) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            return step.walk(*node, found).is_break();
        }
        match expr.gives() {
            // Keeping only whether there are nodes saves copying them for each fact.
            Type::Nodes
                if let Some(exist) = self.once(expr, focus, |run| run.fresh_value(expr, focus).boolean()) =>
            {
                exist
            }
            Type::Nodes | Type::Boolean => self.value(expr, focus).boolean(),
            Type::Items | Type::Text | Type::Number => {
                self.inquiry.test(true, || self.value(expr, focus).boolean())
            }
        }
    }

    pub fn list(&self, expr: &Expr, focus: Focus<N>) -> Vec<Item<N>> {
        self.value(expr, focus).into_items()
    }

    fn path<'e>(&self, start: &Start, steps: &[Step], focus: Focus<N>) -> Value<'e, N> {
        let mut items = match (start, focus.item) {
            (Start::Context, Item::Node(node)) => return Value::nodes(self.steps(steps, vec![*node])),
            (Start::Root, Item::Node(node)) => return Value::nodes(self.absolute_path(steps, node.root())),
            (Start::Root, _) => Vec::new(),
            (Start::Context, string) => vec![string.clone()],
            (Start::Nodes(list), _) => self.list(list, focus),
        };
        let mut nodes: Vec<N> = items.iter().filter_map(Item::node).collect();
        nodes.sort();
        nodes.dedup();
        items.retain(|item| item.node().is_none() && steps.iter().all(|step| self.stays(step, item)));
        Value::List(self.steps(steps, nodes).into_iter().map(Item::Node).chain(items).collect())
    }

    fn stays(&self, step: &Step, string: &Item<N>) -> bool {
        step.axis == Axis::Itself
            && step.test == NodeTest::Node
            && step.predicates.iter().all(|predicate| self.predicate(predicate, Focus::on(string)))
    }

    /// Inside a predicate, a path that is no invariant because it names a variable is still followed only once.
    fn absolute_path(&self, steps: &[Step], root: N) -> Vec<N> {
        if root.address().is_some() {
            self.unsearched.take().iter().for_each(|expr| self.evaluator.invariants.find_candidates(expr));
        }
        if self.open_predicates.get() == 0 {
            return self.steps(steps, vec![root]);
        }
        let key = (steps.as_ptr(), root);
        if let Some(nodes) = self.absolute_paths.borrow().get(&key) {
            return nodes.clone();
        }
        let nodes = self.steps(steps, vec![root]);
        self.absolute_paths.borrow_mut().insert(key, nodes.clone());
        nodes
    }

    fn steps(&self, steps: &[Step], contexts: Vec<N>) -> Vec<N> {
        steps.iter().fold(contexts, |contexts, step| self.step(step, &contexts))
    }

    fn step(&self, step: &Step, contexts: &[N]) -> Vec<N> {
        let Some(counted) = step.predicates.iter().position(Expr::is_positional) else {
            let mut nodes = step.reach(contexts);
            nodes.retain(|node| self.passes(step, *node));
            return nodes;
        };
        let (plain, positional) = step.predicates.split_at(counted);
        // `[3]` needs no more than three candidates.
        let enough = if let Expr::Number(digits) = &positional[0] { number(digits) } else { f64::INFINITY };
        let mut nodes = Vec::new();
        for &context in contexts {
            let mut candidates = Vec::new();
            let _ = step.walk(context, |node| {
                if plain.iter().all(|predicate| self.verdict(predicate, node)) {
                    candidates.push(Item::Node(node));
                }
                if candidates.len() as f64 >= enough {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            nodes.extend(self.filter(candidates, positional, Some(context)).iter().filter_map(Item::node));
        }
        nodes.sort();
        nodes.dedup();
        nodes
    }

    fn passes(&self, step: &Step, node: N) -> bool {
        step.predicates.iter().all(|predicate| self.verdict(predicate, node))
    }

    /// A predicate that does not count positions. Only a nested one can be asked of a node twice.
    fn verdict(&self, predicate: &Expr, node: N) -> bool {
        let decide = || self.predicate(predicate, Focus::on(&Item::Node(node)));
        if self.open_predicates.get() == 0 {
            return decide();
        }
        let key = (std::ptr::from_ref(predicate), node);
        if let Some(verdict) = self.verdicts.borrow().get(&key) {
            return *verdict;
        }
        let verdict = decide();
        self.verdicts.borrow_mut().insert(key, verdict);
        verdict
    }

    fn predicate(&self, predicate: &Expr, focus: Focus<N>) -> bool {
        self.open_predicates.update(|open| open + 1);
        let verdict = match predicate.gives() {
            Type::Number => self.number(predicate, focus) == focus.position as f64,
            _ => self.boolean(predicate, focus),
        };
        self.open_predicates.update(|open| open - 1);
        verdict
    }

    fn filter(&self, mut items: Vec<Item<N>>, predicates: &[Expr], home: Option<N>) -> Vec<Item<N>> {
        for predicate in predicates {
            let (mut position, size, positional) = (0, items.len(), predicate.is_positional());
            items.retain(|item| {
                position += 1;
                match item {
                    Item::Node(node) if !positional => self.verdict(predicate, *node),
                    _ => self.predicate(predicate, Focus { item, position, size, home }),
                }
            });
        }
        items
    }
}

fn number_of(node: impl Node) -> u64 {
    node.address().map_or(0, |(_, number)| number)
}

/// The distinct nodes in document order, and then the other items as they came.
fn nodes_first<N: Node>(items: impl Iterator<Item = Item<N>>) -> Vec<Item<N>> {
    let (mut nodes, others): (Vec<_>, Vec<_>) = items.partition(|item| item.node().is_some());
    nodes.sort();
    nodes.dedup();
    nodes.extend(others);
    nodes
}
