//! The labels that a plan binds, and the check that each operator finds those that it names.

use super::{
    Aggregate, Column, DimensionColumn, JoinOn, Key, Layout, Measure, Overlap, Plan, Rollup, Rows, SetKey,
    SetOperator, Shape, SortKey, Update,
};
use crate::error::{Error, Result};
use crate::pattern::{Anchor, Bound, Pattern};
use crate::xpath::{Expr, Label};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    /// Nodes or computed values, which printed trees show if they are `output`.
    Items {
        output: bool,
    },
    Row,
    Measure,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schema {
    /// In the order in which they get bound.
    pub labels: Vec<(Label, Holds)>,
    /// The schema of the trees that each tree holds, if it is a group.
    pub held: Option<Box<Schema>>,
    /// Whether each tree is a whole document.
    is_documents: bool,
    /// Whether the held trees have been laid across columns.
    is_spread: bool,
}

impl Plan {
    /// Checks the whole plan, and gives the schema of its trees.
    pub fn schema(&self) -> Result<Schema> {
        let operands = self.operands().into_iter().map(|operand| match operand {
            Self::Table(..) => Err(Error::query("`table` stands only at the top of a plan")),
            Self::Witnesses(..) => Err(Error::query("`witnesses` stands only at the top of a plan")),
            _ => operand.schema(),
        });
        self.schema_over(operands.collect::<Result<_>>()?)
    }

    /// Puts a table with a column for each label on top, if there is none and the trees are cells or it is `wanted`.
    pub fn tabulated(self, wanted: bool) -> Result<Self> {
        let schema = self.schema()?;
        Ok(match self {
            Self::Witnesses(shape, input) if wanted => {
                Self::Table(schema.layout(shape.shown.iter().filter_map(Anchor::label).collect()), input)
            }
            Self::Table(..) | Self::Witnesses(..) => self,
            _ if wanted || schema.is_tabular() => Self::Table(schema.layout(schema.shown()), self.into()),
            _ => self,
        })
    }

    /// The same as `schema` for this operator alone, given the schemas of its operands.
    pub fn schema_over(&self, operands: Vec<Schema>) -> Result<Schema> {
        let mut operands = operands.into_iter();
        let (input, right) = (operands.next().unwrap_or_default(), operands.next().unwrap_or_default());
        match self {
            Self::Input | Self::Document(_) => Ok(Schema::documents()),
            Self::Select(pattern, _) => input.ungrouped("select")?.selected(pattern),
            Self::Project(labels, _) => input.ungrouped("project")?.projected(labels),
            Self::Product(..) => input.joined(right, &[]),
            Self::Join(_, on, ..) => input.joined(right, on),
            Self::Climb(rows, _) => input.ungrouped("climb")?.climbed(rows),
            Self::Distinct(keys, _) => {
                input.needs(keys.iter().map(|(Key::Identity(label) | Key::Value(label))| label))?;
                input.ungrouped("distinct")
            }
            Self::Group(keys, _) => input.grouped(keys),
            Self::Aggregate(measures, _) => input.aggregated(measures),
            Self::Summarize(keys, measures, _) => input.grouped(keys)?.aggregated(measures),
            Self::Order(keys, _) | Self::Switch(keys, ..) => {
                input.needs(keys.iter().map(SortKey::label)).map(|()| input)
            }
            Self::Limit(..) => Ok(input),
            Self::Spread(label, _) => input.spread(label),
            Self::Rotate(label, others, _) => input.grouped(others)?.spread(label),
            Self::Set(operator, ..) => input.combined(*operator, right),
            Self::Update(update, _) => input.ungrouped("a node update")?.updated(update),
            Self::Rollup(rollup, _) => input.ungrouped("rollup")?.rolled_up(rollup),
            Self::Stream(rollups) => {
                let mut schemas = rollups.iter().map(|rollup| Schema::documents().rolled_up(rollup));
                let first = schemas.next().ok_or_else(|| Error::query("`stream` needs a rollup"))?;
                schemas.fold(first, |all, next| all?.combined(SetOperator::Union, next?))
            }
            Self::Table(Layout { dimensions, measures, .. }, _) => {
                let columns = dimensions.iter().map(|dimension| &dimension.column).chain(measures);
                input.needs(columns.map(|column| &column.label))?;
                if input.is_spread { Ok(input) } else { input.ungrouped("table") }
            }
            Self::Witnesses(shape, _) => input.can_show(shape).map(|()| input),
        }
    }
}

impl SortKey {
    pub fn label(&self) -> &Label {
        let (Self::Ascending(label) | Self::Descending(label) | Self::Listed(label, _)) = self;
        label
    }
}

impl Schema {
    fn documents() -> Self {
        Self { is_documents: true, ..Self::default() }
    }

    pub fn is_documents(&self) -> bool {
        self.is_documents
    }

    pub fn holds(&self, label: &Label) -> Option<Holds> {
        self.labels.iter().find(|(known, _)| known == label).map(|&(_, holds)| holds)
    }

    /// Whether the trees bind the label, or the trees that they hold.
    pub fn binds_at_any_depth(&self, label: &Label) -> bool {
        self.holds(label).is_some() || self.held.as_ref().is_some_and(|held| held.holds(label).is_some())
    }

    /// The labels that a printed tree shows: those marked as output, or all when none is.
    pub fn shown(&self) -> Vec<&Label> {
        let is_hidden = |holds: &Holds| *holds == Holds::Items { output: false };
        let all_hidden = self.labels.iter().all(|(_, holds)| is_hidden(holds));
        self.labels
            .iter()
            .filter(|(_, holds)| all_hidden || !is_hidden(holds))
            .map(|(label, _)| label)
            .collect()
    }

    /// Whether the trees are rows and measures alone, which a table shows best.
    fn is_tabular(&self) -> bool {
        let is_cell = |&(_, holds): &(Label, Holds)| matches!(holds, Holds::Row | Holds::Measure);
        !self.labels.is_empty() && self.labels.iter().all(is_cell) && (self.held.is_none() || self.is_spread)
    }

    /// A column for each of these labels.
    fn layout(&self, shown: Vec<&Label>) -> Layout {
        let column = |label: &Label| Column { label: label.clone(), name: label.name().to_owned() };
        let (rows, values): (Vec<_>, Vec<_>) =
            shown.into_iter().partition(|label| self.holds(label) == Some(Holds::Row));
        Layout {
            root: "rollup".to_owned(),
            dimensions: rows
                .into_iter()
                .map(|label| DimensionColumn { column: column(label), captioned: false })
                .collect(),
            measures: values.into_iter().map(column).collect(),
        }
    }

    fn needs<'a>(&self, labels: impl IntoIterator<Item = &'a Label>) -> Result<()> {
        labels.into_iter().find(|label| self.holds(label).is_none()).map_or(Ok(()), |label| {
            let error = Error::query(format!("the label `{label}` is not bound here"));
            Err(error.suggesting(label.name(), self.labels.iter().map(|(known, _)| known.name())))
        })
    }

    fn can_show(&self, shape: &Shape) -> Result<()> {
        let has = |schema: &Self, shown: &[Anchor]| {
            if shown.contains(&Anchor::Document) && !schema.is_documents {
                return Err(Error::query("`root` shows whole documents, and these trees are none"));
            }
            schema.needs(shown.iter().filter_map(Anchor::label))
        };
        has(self, &shape.shown)?;
        has(self.held.as_deref().unwrap_or(&Self::default()), &shape.held)?;
        let nested = shape.within.iter().flat_map(|(label, above)| above.iter().chain([label]));
        self.needs(nested.chain(&shape.siblings).filter(|label| !self.binds_at_any_depth(label)))
    }

    fn needs_items(&self, label: &Label) -> Result<()> {
        self.needs([label])?;
        match self.holds(label) {
            Some(Holds::Row) => Err(Error::query(format!("`{label}` holds a row, which cannot be changed"))),
            _ => Ok(()),
        }
    }

    fn with(mut self, label: &Label, holds: Holds) -> Result<Self> {
        if self.holds(label).is_some() {
            return Err(Error::query(format!("the label `{label}` is bound twice")));
        }
        self.labels.push((label.clone(), holds));
        self.is_documents = false;
        Ok(self)
    }

    fn ungrouped(self, operator: &str) -> Result<Self> {
        match self.held {
            Some(_) => {
                Err(Error::query(format!("{operator} cannot take groups")).with_help("aggregate them first"))
            }
            None => Ok(self),
        }
    }

    fn selected(mut self, pattern: &Pattern) -> Result<Self> {
        match &pattern.anchor {
            Anchor::Bound(label) => self.needs([label])?,
            Anchor::Document if self.is_documents => {}
            Anchor::Document => {
                let error = Error::query("a pattern that starts at the document takes whole documents");
                return Err(error.with_help("start it at a label, as in {$book[price]}"));
            }
        }
        for Bound { binding, .. } in pattern.bindings() {
            self = self.with(&binding.label, Holds::Items { output: binding.output })?;
        }
        self.needs(&pattern.variables())?;
        Ok(self)
    }

    fn projected(self, labels: &[Label]) -> Result<Self> {
        self.needs(labels)?;
        labels.iter().try_fold(Self::default(), |kept, label| match self.holds(label) {
            Some(Holds::Items { .. }) | None => kept.with(label, Holds::Items { output: true }),
            Some(holds) => kept.with(label, holds),
        })
    }

    fn joined(self, right: Self, on: &[JoinOn]) -> Result<Self> {
        let (mut left, right) = (self.ungrouped("a join")?, right.ungrouped("a join")?);
        for condition in on {
            let (in_left, in_right) = match condition {
                JoinOn::Same(label) => (label, label),
                JoinOn::Equal(a, b) | JoinOn::Parent(a, b) | JoinOn::Ancestor(a, b) => (a, b),
            };
            left.needs([in_left]).map_err(|error| error.context("on the left of a join"))?;
            right.needs([in_right]).map_err(|error| error.context("on the right of a join"))?;
        }
        left.is_documents = false;
        for (label, holds) in &right.labels {
            if !on.contains(&JoinOn::Same(label.clone())) {
                left = left.with(label, *holds)?;
            } else if *holds == (Holds::Items { output: true }) {
                left.labels.iter_mut().filter(|(known, _)| known == label).for_each(|entry| entry.1 = *holds);
            }
        }
        Ok(left)
    }

    fn climbed(self, list: &[Rows]) -> Result<Self> {
        self.needs(list.iter().map(|rows| &rows.members))?;
        list.iter().try_fold(self, |schema, rows| match rows.overlap {
            Overlap::Push => schema.with(&rows.label, Holds::Items { output: false }),
            _ => schema.with(&rows.label, Holds::Row),
        })
    }

    fn grouped(self, keys: &[Label]) -> Result<Self> {
        self.needs(keys)?;
        let head = Self { held: Some(self.ungrouped("group")?.into()), ..Self::default() };
        keys.iter().try_fold(head, |head, key| head.with(key, Holds::Row))
    }

    fn take_held(&mut self, operator: &str) -> Result<Box<Self>> {
        let held = self.held.take().filter(|_| !self.is_spread);
        held.ok_or_else(|| Error::query(format!("{operator} takes groups")).with_help("put `group` below it"))
    }

    fn aggregated(mut self, measures: &[Measure]) -> Result<Self> {
        let held = self.take_held("aggregate")?;
        self.measured(measures, &held)
    }

    fn measured(self, measures: &[Measure], facts: &Self) -> Result<Self> {
        facts.needs(
            measures.iter().flat_map(|measure| measure.formula.aggregates()).filter_map(Aggregate::operand),
        )?;
        measures.iter().try_fold(self, |schema, measure| schema.with(&measure.label, Holds::Measure))
    }

    fn spread(mut self, label: &Label) -> Result<Self> {
        let held = self.take_held("spread")?;
        held.needs([label])?;
        if self.holds(label).is_some() {
            return Err(Error::query(format!("`{label}` cannot be both grouped by and spread")));
        }
        let lifted: Vec<_> =
            held.labels.iter().filter(|(label, _)| self.holds(label).is_none()).cloned().collect();
        self.labels.extend(lifted);
        Ok(Self { held: Some(held), is_spread: true, ..self })
    }

    fn combined(self, operator: SetOperator, right: Self) -> Result<Self> {
        let name = format!("{operator:?}").to_lowercase();
        let (mut left, right) = (self.ungrouped(&name)?, right.ungrouped(&name)?);
        let both = left.needs(right.labels.iter().map(|(label, _)| label));
        both.and(right.needs(left.labels.iter().map(|(label, _)| label)))
            .map_err(|error| error.context(format!("both sides of {name} need the same labels")))?;
        left.is_documents &= right.is_documents;
        Ok(left)
    }

    fn updated(mut self, update: &Update) -> Result<Self> {
        let reads = |schema: &Self, target: &Label, value: &Expr| {
            schema.needs_items(target).and(schema.needs(&value.variables()))
        };
        match update {
            Update::Rename(label, name) if crate::text::element_name(name) != *name => {
                Err(Error::query(format!("`{label}` cannot be renamed to `{name}`, which is no XML name")))
            }
            Update::Rename(label, _) => self.needs_items(label).map(|()| self),
            Update::SetValue(label, value) => reads(&self, label, value).map(|()| self),
            Update::Insert { parent, label, value } => {
                reads(&self, parent, value)?;
                self.with(label, Holds::Items { output: false })
            }
            Update::InsertAll(label) => self.with(label, Holds::Row),
            Update::Delete(label) => {
                self.needs([label])?;
                self.labels.retain(|(known, _)| known != label);
                Ok(self)
            }
        }
    }

    fn rolled_up(self, rollup: &Rollup) -> Result<Self> {
        let facts = self.selected(&rollup.pattern)?;
        facts.needs([&rollup.fact])?;
        let facts = rollup.using.chunks(1).try_fold(facts, Self::climbed)?;
        facts.clone().climbed(&rollup.by)?;
        if let Some(rows) = rollup.by.iter().find(|rows| rows.overlap == Overlap::Push) {
            return Err(Error::query(format!("`{}` is pushed, and gives no rows to group by", rows.label)));
        }
        let by = Self::default().with_rows(rollup.by.iter().map(|rows| &rows.label))?;
        let mut sets = rollup.sets.iter().map(|set| {
            by.needs(
                set.iter().filter_map(|key| if let SetKey::By(label) = key { Some(label) } else { None }),
            )?;
            Self::default().with_rows(set.iter().map(|(SetKey::By(label) | SetKey::All(label))| label))
        });
        let first = sets.next().ok_or_else(|| Error::query("a rollup needs a grouping set"))?;
        let cells = sets.fold(first, |all, next| all?.combined(SetOperator::Union, next?))?;
        // The measures see the fact and what was pushed, not the rows.
        let seen = facts.labels.iter().filter(|(label, holds)| {
            *holds != Holds::Row || rollup.using.iter().all(|rows| rows.label != *label)
        });
        cells.measured(&rollup.measures, &Self { labels: seen.cloned().collect(), ..Self::default() })
    }

    fn with_rows<'a>(self, mut labels: impl Iterator<Item = &'a Label>) -> Result<Self> {
        labels.try_fold(self, |schema, label| schema.with(label, Holds::Row))
    }
}
