//! What kind of number each label holds. This is told from the plan alone, so that the type of a column
//! is the same for any data.

use indexmap::IndexSet;

use super::{Aggregate, AggregateFunction, Formula, Measure, Overlap, Plan, Rollup, Rows, Update};
use crate::pattern::{Anchor, Branch, Pattern, Route};
use crate::xpath::{Expr, Function, Label, Operator, Type};

/// Each kind has room for the values of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NumberKind {
    /// Whole numbers, whatever the data.
    Count,
    /// Numbers from the data, and results that are rounded to six places.
    Amount,
    /// Made of quotients that a path computes, which keep 18 places.
    Quotient,
}

/// What a label holds.
#[derive(Clone, Copy)]
struct Content {
    /// The kind that a measure finds when it reads the values as numbers.
    kind: NumberKind,
    /// Whether it is at most one number, and not nodes, strings or a list.
    is_number: bool,
}

impl Content {
    const TEXT: Self = Self { kind: NumberKind::Amount, is_number: false };

    fn either(self, other: Self) -> Self {
        Self { kind: self.kind.max(other.kind), is_number: self.is_number && other.is_number }
    }
}

impl Plan {
    /// The kind of a column for this label, unless that is a column of text.
    pub fn number_kind(&self, label: &Label) -> Option<NumberKind> {
        self.content(label).filter(|content| content.is_number).map(|content| content.kind)
    }

    fn content(&self, label: &Label) -> Option<Content> {
        match self {
            Self::Select(pattern, input) => selected(pattern, label, input),
            Self::Project(kept, _) if !kept.contains(label) => None,
            Self::Climb(list, _) if list.iter().any(|rows| rows.label == *label) => Some(Content::TEXT),
            Self::Aggregate(measures, input) | Self::Summarize(_, measures, input) => {
                Some(measured(measures, label, input.has_shares(), &|label| input.content(label)))
            }
            Self::Rollup(rollup, input) => Some(rolled_up(rollup, label, input)),
            Self::Stream(rollups) => {
                rollups.iter().map(|rollup| rolled_up(rollup, label, &Self::Input)).reduce(Content::either)
            }
            Self::Update(Update::Delete(deleted), _) if deleted == label => None,
            // Below a node these make nodes, and below a computed value they make values.
            Self::Update(
                Update::SetValue(target @ changed, value)
                | Update::Insert { parent: target, label: changed, value },
                input,
            ) if changed == label => {
                let old = input.content(target)?;
                let new = computed(value, &Pattern::new(Anchor::Document, Vec::new()), input);
                Some(Content { kind: new.kind.max(old.kind), is_number: new.is_number && old.is_number })
            }
            _ => self
                .operands()
                .into_iter()
                .filter_map(|operand| operand.content(label))
                .reduce(Content::either),
        }
    }

    /// Whether a tree may count for less than one.
    fn has_shares(&self) -> bool {
        match self {
            Self::Climb(list, _) if splits(list) => true,
            Self::Aggregate(..) | Self::Summarize(..) | Self::Rollup(..) => false,
            _ => self.operands().into_iter().any(Self::has_shares),
        }
    }
}

fn splits(list: &[Rows]) -> bool {
    list.iter().any(|rows| rows.overlap == Overlap::Split)
}

fn rolled_up(rollup: &Rollup, label: &Label, input: &Plan) -> Content {
    let has_shares = splits(&rollup.by) || input.has_shares();
    measured(&rollup.measures, label, has_shares, &|label| selected(&rollup.pattern, label, input))
}

type Lookup<'a> = &'a dyn Fn(&Label) -> Option<Content>;

/// A label that is none of the measures is a key.
fn measured(measures: &[Measure], label: &Label, has_shares: bool, facts: Lookup<'_>) -> Content {
    let measure = measures.iter().find(|measure| measure.label == *label);
    measure.map_or(Content::TEXT, |measure| Content {
        kind: formula_kind(&measure.formula, has_shares, facts),
        is_number: true,
    })
}

fn formula_kind(formula: &Formula, has_shares: bool, facts: Lookup<'_>) -> NumberKind {
    let weighted = if has_shares { NumberKind::Amount } else { NumberKind::Count };
    let of = |label| facts(label).unwrap_or(Content::TEXT).kind;
    match formula {
        Formula::Aggregate(Aggregate::Facts | Aggregate::Of(AggregateFunction::Count, _)) => weighted,
        Formula::Aggregate(Aggregate::Of(AggregateFunction::CountDistinct, _)) => NumberKind::Count,
        Formula::Aggregate(Aggregate::Of(AggregateFunction::Sum, label)) => of(label).max(weighted),
        Formula::Aggregate(Aggregate::Of(AggregateFunction::Min | AggregateFunction::Max, label)) => {
            of(label)
        }
        Formula::Constant(number) if number.trimmed().scale() == 0 => NumberKind::Count,
        Formula::Aggregate(Aggregate::Of(AggregateFunction::Avg, _))
        | Formula::Constant(_)
        | Formula::Arithmetic(Operator::Divide, ..) => NumberKind::Amount,
        Formula::Arithmetic(_, left, right) => {
            formula_kind(left, has_shares, facts).max(formula_kind(right, has_shares, facts))
        }
    }
}

fn selected(pattern: &Pattern, label: &Label, input: &Plan) -> Option<Content> {
    let Some(bound) = pattern.bindings().into_iter().find(|bound| bound.binding.label == *label) else {
        return input.content(label);
    };
    let content = definition(pattern, label).map_or(Content::TEXT, |expr| computed(expr, pattern, input));
    Some(Content { is_number: content.is_number && !bound.clustered, ..content })
}

/// The expression that gives a label its values, unless a step does.
fn definition<'p>(pattern: &'p Pattern, label: &Label) -> Option<&'p Expr> {
    match pattern.all_branches().find(|branch| branch.binding().is_some_and(|own| own.label == *label))? {
        Branch::Computed(_, expr) => Some(expr),
        branch => branch
            .edge()
            .and_then(|edge| if let Route::Items(expr) = &edge.route { Some(expr) } else { None }),
    }
}

fn computed(expr: &Expr, pattern: &Pattern, input: &Plan) -> Content {
    // The labels that it reads, itself or through the pattern's other computed nodes.
    let (mut read, mut visited) = (IndexSet::<Label>::from_iter(expr.variables()), 0);
    let mut has_quotient = !matches!(expr, Expr::Call(Function::Avg, _)) && divides(expr);
    while let Some(label) = read.get_index(visited) {
        if let Some(expr) = definition(pattern, label) {
            has_quotient |= divides(expr);
            read.extend(expr.variables());
        } else {
            has_quotient |= input.content(label).is_some_and(|content| content.kind == NumberKind::Quotient);
        }
        visited += 1;
    }
    let kind = match (is_count(expr), has_quotient) {
        (true, _) => NumberKind::Count,
        (_, true) => NumberKind::Quotient,
        _ => NumberKind::Amount,
    };
    Content { kind, is_number: expr.gives() == Type::Number }
}

fn divides(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| {
        found |= matches!(
            part,
            Expr::Arithmetic(Operator::Divide | Operator::Modulo, ..) | Expr::Call(Function::Avg, _)
        );
    });
    found
}

fn is_count(expr: &Expr) -> bool {
    match expr {
        Expr::Call(function, _) => {
            matches!(function, Function::Count | Function::CountDistinct | Function::StringLength)
        }
        Expr::Number(digits) => digits.bytes().all(|digit| digit.is_ascii_digit()),
        Expr::Negate(operand) => is_count(operand),
        Expr::Arithmetic(operator, left, right) => {
            *operator != Operator::Divide && is_count(left) && is_count(right)
        }
        _ => false,
    }
}
