//! The term itself: an immutable tree that is cheap to clone, hash and compare.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use super::vocabulary;
use crate::error::Error;
use crate::xpath::{Expr, Label};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    /// `(word a b)`, or the bare word when there are no children.
    Word(Cow<'static, str>),
    /// `[a b]`
    List,
    Label(Label),
    Text(Arc<str>),
    /// A file name that is already resolved. It prints as text.
    File(Arc<Path>),
    Number(Arc<str>),
    Expr(Arc<Expr>),
    /// `{…}` as it was read. Where it stands decides whether it is a pattern or an expression.
    Braces(Arc<str>),
    /// `?x` in a rule.
    Variable(Arc<str>),
    /// `?xs...` in a rule: any number of neighbouring terms.
    Segment(Arc<str>),
}

impl Head {
    pub fn word(&self) -> Option<&str> {
        match self {
            Self::Word(word) => Some(word),
            _ => None,
        }
    }

    /// Whether the order of the children has no meaning.
    pub fn is_unordered(&self) -> bool {
        matches!(self.word(), Some("and" | "or"))
    }

    /// Whether this, with so many children, gives a forest. A rollup inside `stream` has no input, and does not.
    pub fn is_plan(&self, arity: usize) -> bool {
        self.word().is_some_and(|word| vocabulary::is_operator(word) && (word, arity) != ("rollup", 6))
    }

    /// An expression is opaque to the rules, so it counts for more than any pattern nodes that say the same.
    fn size(&self) -> usize {
        match self {
            Self::Expr(expr) if !matches!(**expr, Expr::Text(_) | Expr::Number(_)) => {
                let mut parts = 0;
                expr.walk(&mut |part| match part {
                    Expr::Path(_, steps) => parts += 1 + steps.len(),
                    Expr::Variable(_) => parts += 2,
                    _ => parts += 1,
                });
                16 * parts
            }
            _ => 1,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Term(Arc<Node>);

struct Node {
    head: Head,
    children: Vec<Term>,
    size: usize,
    depth: usize,
    binds: bool,
    hash: u64,
    /// Where it was read. This takes no part in equality.
    offset: usize,
}

impl Term {
    pub fn new(head: Head, children: Vec<Term>) -> Self {
        Self::read_at(0, head, children)
    }

    pub fn read_at(offset: usize, head: Head, children: Vec<Term>) -> Self {
        let size = children.iter().fold(head.size(), |size, child| size.saturating_add(child.size()));
        let depth = children.iter().map(|child| child.depth() + 1).max().unwrap_or(0);
        let hash = foldhash::fast::FixedState::default().hash_one((&head, &children));
        let binds = matches!(head.word(), Some("output" | "hidden")) || children.iter().any(Self::binds);
        Self(Arc::new(Node { head, children, size, depth, binds, hash, offset }))
    }

    pub fn leaf(head: Head) -> Self {
        Self::new(head, Vec::new())
    }

    pub fn word(word: &'static str) -> Self {
        Self::form(word, [])
    }

    pub fn form(word: &'static str, children: impl IntoIterator<Item = Term>) -> Self {
        Self::new(Head::Word(word.into()), children.into_iter().collect())
    }

    pub fn list(items: impl IntoIterator<Item = Term>) -> Self {
        Self::new(Head::List, items.into_iter().collect())
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn children(&self) -> &[Term] {
        &self.0.children
    }

    /// The word, or nothing when the head is no word, and the children: what a `match` wants.
    pub fn parts(&self) -> (&str, &[Term]) {
        (self.head().word().unwrap_or(""), self.children())
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    pub fn offset(&self) -> usize {
        self.0.offset
    }

    pub fn is_plan(&self) -> bool {
        self.head().is_plan(self.children().len())
    }

    /// The plans that an operator takes.
    pub fn inputs(&self) -> impl Iterator<Item = &Term> {
        self.children().iter().filter(|child| child.is_plan())
    }

    pub fn with_children(&self, children: Vec<Term>) -> Self {
        Self::read_at(self.offset(), self.head().clone(), children)
    }

    /// Calls `visit` on this term and on each one inside it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// Rebuilds the term from the leaves up. Parts that `change` leaves alone stay shared.
    pub fn rewritten(&self, change: &mut impl FnMut(Term) -> Term) -> Self {
        let children: Vec<Term> = self.children().iter().map(|child| child.rewritten(change)).collect();
        change(if children == self.children() { self.clone() } else { self.with_children(children) })
    }

    /// The term with `new` wherever it had `old`.
    pub fn replacing(&self, old: &Self, new: &Self) -> Self {
        if self == old {
            new.clone()
        } else if self.size() <= old.size() {
            self.clone()
        } else {
            let children: Vec<Term> = self.children().iter().map(|child| child.replacing(old, new)).collect();
            if children == self.children() { self.clone() } else { self.with_children(children) }
        }
    }

    pub fn has_braces(&self) -> bool {
        matches!(self.head(), Head::Braces(_)) || self.children().iter().any(Self::has_braces)
    }

    /// The same term with every list of branches in canonical order.
    pub fn canonical(&self) -> Self {
        self.rewritten(&mut |term| {
            let is_settled =
                !term.head().is_unordered() || term.children().is_sorted_by(|a, b| a.rank() <= b.rank());
            if is_settled { term } else { Self::arranged(term.head().clone(), term.children().to_vec()) }
        })
    }

    /// A new term, with its children in canonical order if their order has no meaning.
    pub fn arranged(head: Head, mut children: Vec<Term>) -> Self {
        if head.is_unordered() {
            children.sort_by(|a, b| a.rank().cmp(&b.rank()));
        }
        Self::new(head, children)
    }

    /// What binds nothing comes first, so that a pattern prints as a path with predicates.
    fn rank(&self) -> (bool, &Self) {
        (self.binds(), self)
    }

    /// Whether a pattern node in it has a label.
    pub fn binds(&self) -> bool {
        self.0.binds
    }

    /// Every label that the term binds or reads, those inside expressions included.
    pub fn labels(&self) -> BTreeSet<Label> {
        let mut labels = BTreeSet::new();
        self.walk(&mut |term| match term.head() {
            Head::Label(label) => labels.extend([label.clone()]),
            Head::Expr(expr) => labels.extend(expr.variables()),
            _ => {}
        });
        labels
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::query(cause).at_offset(self.offset())
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.head() {
            Head::List => "a list".to_owned(),
            Head::Word(word) if !self.children().is_empty() => format!("`({word} …)`"),
            // Not the term: printing one decodes it, and may come back here.
            leaf => format!("`{leaf}`"),
        };
        self.error(format!("expected {what}, found {found}"))
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.parts_in_order() == other.parts_in_order())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Term {
    fn parts_in_order(&self) -> (&Head, &[Term]) {
        (self.head(), self.children())
    }
}

/// By text, from left to right, so that ties fall the same way on every machine.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        self.parts_in_order().cmp(&other.parts_in_order())
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self}")
    }
}
