//! What can be told of an expression without evaluating it, and ways to build one.

use super::{Axis, Comparison, Expr, Function, Label, NodeTest, Start, Step, Type};
use crate::error::Error;

impl Expr {
    /// `.`
    pub const CONTEXT: Self = Self::Path(Start::Context, Vec::new());

    /// The conjunction, as a condition.
    pub fn all(mut conditions: Vec<Self>) -> Self {
        match conditions.len() {
            0 => Self::Call(Function::True, Vec::new()),
            1 => conditions.remove(0),
            _ => Self::And(conditions),
        }
    }

    /// The disjunction, as a condition.
    pub fn any(mut conditions: Vec<Self>) -> Self {
        match conditions.len() {
            0 => Self::Call(Function::False, Vec::new()),
            1 => conditions.remove(0),
            _ => Self::Or(conditions),
        }
    }

    pub fn gives(&self) -> Type {
        match self {
            Self::Or(_) | Self::And(_) | Self::Compare(..) => Type::Boolean,
            Self::Arithmetic(..) | Self::Negate(_) | Self::Number(_) => Type::Number,
            Self::Union(_) | Self::Path(..) | Self::Variable(_) => Type::Nodes,
            Self::Filter(list, _) => list.gives(),
            Self::Map(_, each) if each.gives() == Type::Nodes => Type::Nodes,
            Self::Map(..) => Type::Items,
            Self::If(parts) => common_type(&parts[1..]),
            Self::Call(Function::Coalesce, arguments) => common_type(arguments),
            Self::Call(function, _) => function.result(),
            Self::Text(_) => Type::Text,
        }
    }

    /// Whether it gives any number of nodes or strings, not one text, number or truth value.
    pub fn is_list(&self) -> bool {
        matches!(self.gives(), Type::Nodes | Type::Items)
    }

    /// Whether, as a predicate, it depends on the position of the node among the candidates.
    pub fn is_positional(&self) -> bool {
        self.gives() == Type::Number || self.reads_position()
    }

    /// Whether it calls `position()` or `last()` outside its own predicates.
    pub fn reads_position(&self) -> bool {
        matches!(self, Self::Call(Function::Position | Function::Last, _))
            || self.operands().any(Self::reads_position)
    }

    /// Whether it gives the same from every node of a document.
    pub fn is_absolute(&self) -> bool {
        match self {
            Self::Path(Start::Context, _) | Self::Call(Function::Lang, _) => false,
            Self::Call(function, arguments) if arguments.is_empty() => {
                matches!(function, Function::True | Function::False | Function::FileName | Function::FilePath)
            }
            _ => self.operands().all(Self::is_absolute),
        }
    }

    /// The parts that are evaluated from the same context as the whole.
    pub fn operands(&self) -> impl Iterator<Item = &Self> {
        let (boxed, listed): ([Option<&Self>; 2], &[Self]) = match self {
            Self::Or(parts) | Self::And(parts) | Self::Union(parts) | Self::Call(_, parts) => {
                ([None, None], parts)
            }
            Self::Compare(_, left, right) | Self::Arithmetic(_, left, right) => {
                ([Some(left), Some(right)], &[])
            }
            Self::If(parts) => ([None, None], &parts[..]),
            Self::Negate(part)
            | Self::Filter(part, _)
            | Self::Map(part, _)
            | Self::Path(Start::Nodes(part), _) => ([Some(part), None], &[]),
            Self::Path(..) | Self::Variable(_) | Self::Text(_) | Self::Number(_) => ([None, None], &[]),
        };
        boxed.into_iter().flatten().chain(listed)
    }

    /// Visits the expression and all its parts, predicates included, in the order of the text.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().for_each(|operand| operand.walk(visit));
        match self {
            Self::Filter(_, predicates) => predicates.iter().for_each(|predicate| predicate.walk(visit)),
            Self::Path(_, steps) => {
                steps.iter().flat_map(|step| &step.predicates).for_each(|predicate| predicate.walk(visit));
            }
            Self::Map(_, each) => each.walk(visit),
            _ => {}
        }
    }

    /// Changes the expression and all its parts, predicates included, the innermost first.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Self)) {
        let parts: Vec<&mut Self> = match self {
            Self::Or(parts) | Self::And(parts) | Self::Union(parts) | Self::Call(_, parts) => {
                parts.iter_mut().collect()
            }
            Self::Compare(_, left, right) | Self::Arithmetic(_, left, right) | Self::Map(left, right) => {
                vec![left, right]
            }
            Self::If(parts) => parts.iter_mut().collect(),
            Self::Negate(part) => vec![part],
            Self::Filter(list, predicates) => predicates.iter_mut().chain([&mut **list]).collect(),
            Self::Path(start, steps) => {
                let start = if let Start::Nodes(nodes) = start { Some(&mut **nodes) } else { None };
                steps.iter_mut().flat_map(|step| &mut step.predicates).chain(start).collect()
            }
            Self::Variable(_) | Self::Text(_) | Self::Number(_) => Vec::new(),
        };
        parts.into_iter().for_each(|part| part.rewrite(change));
        change(self);
    }

    /// Whether the expression or any part of it, predicates included, passes the test.
    pub fn has_part(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |part| is_found = is_found || test(part));
        is_found
    }

    /// Whether a path in it stays within the context node.
    pub fn reads_inside(&self) -> bool {
        match self {
            Self::Path(Start::Context, steps) => steps.iter().all(|step| step.axis.is_downward()),
            Self::Call(Function::Number | Function::String | Function::StringLength, none)
                if none.is_empty() =>
            {
                true
            }
            _ => self.operands().any(Self::reads_inside),
        }
    }

    /// A function's first argument, which is `.` when it is left out.
    pub fn first_or_context(arguments: &[Self]) -> &Self {
        &Self::all_or_context(arguments)[0]
    }

    /// A function's arguments, or `.` if it is given none.
    pub fn all_or_context(arguments: &[Self]) -> &[Self] {
        static CONTEXT: [Expr; 1] = [Expr::CONTEXT];
        if arguments.is_empty() { &CONTEXT } else { arguments }
    }

    /// The labels that it names, each once, in the order of the text.
    pub fn variables(&self) -> Vec<Label> {
        let mut labels = Vec::new();
        self.walk(&mut |part| match part {
            Self::Variable(label) if !labels.contains(label) => labels.push(label.clone()),
            _ => {}
        });
        labels
    }

    pub(super) fn not_nodes(&self, user: &str) -> Error {
        let given = match self.gives() {
            Type::Nodes => "nodes",
            Type::Items => "a list of values",
            Type::Text => "a string",
            Type::Number => "a number",
            Type::Boolean => "true or false",
        };
        Error::query(format!("{user} needs nodes, but `{self}` is {given}"))
    }
}

/// The type of an expression that gives what one of `alternatives` does.
fn common_type(alternatives: &[Expr]) -> Type {
    let types = alternatives.iter().map(Expr::gives);
    types.reduce(|known, next| if known == next { known } else { Type::Items }).unwrap_or(Type::Items)
}

impl Step {
    pub fn new(axis: Axis, test: NodeTest) -> Self {
        Self { axis, test, predicates: Vec::new() }
    }

    pub fn is_positional(&self) -> bool {
        self.predicates.iter().any(Expr::is_positional)
    }

    /// Whether it is `AXIS::node()` and no more.
    pub fn is_bare(&self, axis: Axis) -> bool {
        self.axis == axis && self.test == NodeTest::Node && self.predicates.is_empty()
    }
}

impl Comparison {
    /// The comparison that holds with the operands swapped.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }
}
