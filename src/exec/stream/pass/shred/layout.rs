//! Which columns there are: a tree of them, each reached from its parent by steps that test only names, or computed
//! for each entry of its parent.

use super::super::name_test::NameTest;
use super::super::paths::{Condition, Path};
use super::columns::{ColumnId, FACTS};
use super::expr::Program;
use super::route::{Leg, Route, Test};
use crate::number::DecimalMark;
use crate::xpath::{Axis, Comparison, Constant, Expr};

/// What a column has of each node.
#[derive(Clone, PartialEq)]
pub(in crate::exec::stream) enum Content {
    /// Only that it is there. Other columns may start from it.
    Nodes,
    /// The same for an element and for all elements inside it, with their names. Given the name of an attribute,
    /// each has that as its text, or else none; no other column may then start from it.
    Elements(Option<Box<str>>),
    Text,
    /// Texts that are counted. A blank one may be an element with other content, which an audit has to see.
    CountedText,
    Number,
    /// Whether the value stands in this comparison.
    Verdict(Comparison, Constant<'static>),
    /// Whether a computed condition holds.
    Truth,
}

impl Content {
    pub(super) fn is_value(&self) -> bool {
        !matches!(self, Self::Nodes | Self::Elements(_))
    }
}

#[derive(Clone)]
pub(super) struct Column {
    pub parent: ColumnId,
    pub steps: Vec<(Axis, NameTest)>,
    pub content: Content,
    /// For a computed column, which has no steps: its expression, and the program for that.
    pub computation: Option<(Expr, Program)>,
    /// The targets that read this column.
    pub targets: Vec<usize>,
    /// For `CountedText`, the columns of the attributes and the children of its elements.
    pub inner: Vec<ColumnId>,
}

impl Column {
    fn new(parent: ColumnId, content: Content) -> Self {
        Self { parent, steps: Vec::new(), content, computation: None, targets: Vec::new(), inner: Vec::new() }
    }

    pub fn is_read_by(&self, targets: &[usize]) -> bool {
        self.targets.iter().any(|target| targets.contains(target))
    }

    fn has_values_of(&self, other: &Self) -> bool {
        let [expr, other_expr] =
            [self, other].map(|column| column.computation.as_ref().map(|(expr, _)| expr));
        (self.parent, &self.steps, &self.content, expr)
            == (other.parent, &other.steps, &other.content, other_expr)
    }
}

#[derive(Clone)]
pub(in crate::exec::stream) struct Layout {
    pub(super) columns: Vec<Column>,
    /// Those whose facts may come as columns.
    pub(super) targets: Vec<usize>,
    pub(super) decimal: Option<DecimalMark>,
}

impl Layout {
    pub fn new(decimal: Option<DecimalMark>) -> Self {
        Self { columns: vec![Column::new(FACTS, Content::Nodes)], targets: Vec::new(), decimal }
    }

    /// Lets a target's facts come as columns, unless `plan` finds something that no column can give.
    pub fn add<T>(&mut self, target: usize, plan: impl FnOnce(&mut Reads) -> Option<T>) -> Option<T> {
        let mut reads = Reads { layout: self.clone(), target };
        let planned = plan(&mut reads)?;
        *self = reads.layout;
        self.targets.push(target);
        Some(planned)
    }

    pub(in crate::exec::stream::pass) fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }
}

/// Adds the columns that one target reads.
pub(in crate::exec::stream) struct Reads {
    layout: Layout,
    target: usize,
}

impl Reads {
    /// None if columns cannot give what the path does.
    pub fn route<'a>(&mut self, from: ColumnId, path: &Path<'a>, content: Content) -> Option<Route> {
        let Some(downward) = path.downward_steps() else {
            return self.general_route(from, path.expr, content);
        };
        let (mut route, mut steps) = (Route::at(from), Vec::new());
        for step in downward {
            // The templates know an attribute only by its local name.
            if step.axis == Axis::Attribute
                && (matches!(content, Content::Elements(_)) || step.name.tests_namespace())
            {
                return None;
            }
            steps.push((step.axis, step.name.clone()));
            if !step.conditions.is_empty() {
                let column = self.column(route.end(), std::mem::take(&mut steps), Content::Nodes);
                route.legs.push(Leg { column, test: Some(self.test(column, &step.conditions)?) });
            }
        }
        if !steps.is_empty() || content != Content::Nodes {
            route.legs.push(Leg { column: self.column(route.end(), steps, content), test: None });
        }
        Some(route)
    }

    /// That all the conditions hold of an entry of `column`.
    pub(in crate::exec::stream::pass) fn test<'a>(
        &mut self,
        column: ColumnId,
        conditions: &[Condition<'a>],
    ) -> Option<Test> {
        self.tests(column, conditions).map(Test::All)
    }

    fn tests<'a>(&mut self, column: ColumnId, conditions: &[Condition<'a>]) -> Option<Vec<Test>> {
        let test = |condition: &Condition<'a>| {
            Some(match condition {
                Condition::All(parts) => self.test(column, parts)?,
                Condition::Any(parts) => Test::Any(self.tests(column, parts)?),
                Condition::Not(part) => Test::Not(Box::new(self.test(column, std::slice::from_ref(part))?)),
                Condition::Exists(path) => Test::Exists(self.route(column, path, Content::Nodes)?),
                Condition::Compares(path, comparison, constant) => Test::Holds(self.route(
                    column,
                    path,
                    Content::Verdict(*comparison, constant.clone().into_owned()),
                )?),
                Condition::General(expr) => self.general_test(column, expr)?,
            })
        };
        conditions.iter().map(test).collect()
    }

    fn column(&mut self, parent: ColumnId, steps: Vec<(Axis, NameTest)>, content: Content) -> ColumnId {
        let mut inner = Vec::new();
        if content == Content::CountedText && steps.last().is_none_or(|(axis, _)| *axis != Axis::Attribute) {
            for axis in [Axis::Attribute, Axis::Child] {
                inner.push(self.column(
                    parent,
                    [&steps[..], &[(axis, NameTest::ANY)]].concat(),
                    Content::Nodes,
                ));
            }
        }
        self.add(Column { steps, inner, ..Column::new(parent, content) })
    }

    /// The route to a column that `program` fills with the values of `expr`.
    pub(super) fn computed(
        &mut self,
        from: ColumnId,
        expr: &Expr,
        program: Program,
        content: Content,
    ) -> Route {
        let column =
            self.add(Column { computation: Some((expr.clone(), program)), ..Column::new(from, content) });
        let mut route = Route::at(from);
        route.legs.push(Leg { column, test: None });
        route
    }

    fn add(&mut self, column: Column) -> ColumnId {
        let columns = &mut self.layout.columns;
        let id = columns.iter().rposition(|known| known.has_values_of(&column)).unwrap_or_else(|| {
            columns.push(column);
            columns.len() - 1
        });
        columns[id].targets.push(self.target);
        id
    }
}
