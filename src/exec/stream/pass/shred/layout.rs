//! Which columns there are: a tree of them, each reached from its parent by steps that test only names.

use super::super::paths::{Condition, NameTest, Path};
use super::columns::{ColumnId, FACTS};
use super::route::{Leg, Route, Test};
use crate::number::DecimalMark;
use crate::xpath::{Axis, Comparison, Constant};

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
    /// The targets that read this column.
    pub targets: Vec<usize>,
    /// For `CountedText`, the columns of the attributes and the children of its elements.
    pub inner: Vec<ColumnId>,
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
        let facts = Column {
            parent: FACTS,
            steps: Vec::new(),
            content: Content::Nodes,
            targets: Vec::new(),
            inner: Vec::new(),
        };
        Self { columns: vec![facts], targets: Vec::new(), decimal }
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
    /// None unless the path leads plainly downwards.
    pub fn route<'a>(&mut self, from: ColumnId, path: &Path<'a>, content: Content) -> Option<Route> {
        let (mut route, mut steps) = (Route::at(from), Vec::new());
        for step in path.downward_steps()? {
            (!matches!(content, Content::Elements(_)) || step.axis != Axis::Attribute).then_some(())?;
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
                Condition::General(_) => return None,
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
        let columns = &mut self.layout.columns;
        let is_same =
            |known: &Column| (known.parent, &known.steps, &known.content) == (parent, &steps, &content);
        let id = columns.iter().rposition(is_same).unwrap_or_else(|| {
            columns.push(Column { parent, steps, content, targets: Vec::new(), inner });
            columns.len() - 1
        });
        columns[id].targets.push(self.target);
        id
    }
}
