//! What to watch in the facts of a plan, so that a total which could be misread never comes in silence.
//!
//! Audits are taken from the plan as it is written. A run therefore warns in the user's own paths, and
//! warns of the same things whatever rules have fired and whichever executor runs.

use std::collections::BTreeMap;

use super::{
    Aggregate, AggregateFunction, JoinKind, JoinOn, Key, Measure, Overlap, Plan, Rollup, Rows, Wanted,
};
use crate::pattern::{Anchor, Mark, Pattern};
use crate::xpath::{Axis, Constant, Expr, Function, Label, Operator, Start, Step, Type};

#[derive(Clone, Debug, Default)]
pub(crate) struct Audits {
    pub list: Vec<Audit>,
    /// The path of each label: from its fact, or for a fact from the document.
    pub paths: BTreeMap<Label, Expr>,
}

/// Some nodes, the condition that they are put to, and what is read of those that pass.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Audit {
    pub candidates: Expr,
    /// It gives true or false.
    pub condition: Option<Expr>,
    /// The label of the facts and the whole path to them, unless the candidates only lie on the way there.
    pub facts: Option<(Label, Expr)>,
    pub slices: Vec<Climbing>,
    pub dimensions: Vec<Climbing>,
    pub aggregates: Vec<Aggregated>,
}

/// Rows, with the path from a fact to their members.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Climbing {
    pub members: Expr,
    pub rows: Rows,
}

/// An aggregate, with the path from a fact to its values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aggregated {
    pub function: AggregateFunction,
    pub label: Label,
    pub values: Expr,
}

impl Audits {
    pub fn of(plan: &Plan) -> Self {
        let mut audits = Self::default();
        audits.collect(plan);
        audits
    }

    /// What the user wrote for the values of a label.
    pub fn wording(&self, label: &Label) -> String {
        self.paths.get(label).map_or_else(|| label.name().to_owned(), Expr::to_string)
    }

    fn collect(&mut self, plan: &Plan) {
        let found = match plan {
            Plan::Stream(rollups) => {
                rollups.iter().map(|rollup| Facts::of_rollup(rollup, &Plan::Input)).collect()
            }
            Plan::Rollup(rollup, input) => vec![Facts::of_rollup(rollup, input)],
            Plan::Summarize(_, measures, input) => {
                vec![Facts::of(input).map(|facts| facts.measured(measures))]
            }
            Plan::Aggregate(measures, groups) if let Plan::Group(_, input) = &**groups => {
                vec![Facts::of(input).map(|facts| facts.measured(measures))]
            }
            _ => vec![Facts::of(plan)],
        };
        if found.iter().any(Option::is_none) {
            plan.operands().into_iter().for_each(|operand| self.collect(operand));
        }
        found.into_iter().flatten().for_each(|facts| _ = self.add_facts(&facts));
    }

    fn add_facts(&mut self, Facts { pattern, fact, slices, climbs, measures }: &Facts<'_>) -> Option<()> {
        let facts = pattern.path(None, fact).filter(|facts| facts.gives() == Type::Nodes)?;
        let path =
            |label: &Label| if label == fact { Some(Expr::CONTEXT) } else { pattern.path(Some(fact), label) };
        for label in pattern.labels().into_iter().filter(|label| label != fact) {
            self.paths.extend(path(&label).map(|path| (label, path)));
        }
        self.paths.insert(fact.clone(), facts.clone());

        let climbing =
            |rows: &&Rows| Some(Climbing { members: path(&rows.members)?, rows: Rows::clone(rows) });
        let aggregated = |aggregate: &Aggregate| {
            let Aggregate::Of(function, label) = aggregate else { return None };
            Some(Aggregated { function: *function, label: label.clone(), values: path(label)? })
        };
        let own = Audit::of_last_step(&facts);
        self.add_steps(&own.candidates);
        self.add(Audit {
            facts: Some((fact.clone(), facts)),
            slices: slices.iter().map(climbing).collect::<Option<_>>()?,
            dimensions: climbs.iter().filter_map(climbing).collect(),
            aggregates: measures
                .iter()
                .flat_map(|measure| measure.formula.aggregates())
                .filter_map(aggregated)
                .collect(),
            ..own
        });
        Some(())
    }

    /// Adds an audit for each step of a path that has a condition.
    fn add_steps(&mut self, path: &Expr) {
        let mut prefixes = Vec::new();
        match path {
            Expr::Path(start, steps) => {
                prefixes.extend(
                    (1..=steps.len()).map(|length| Expr::Path(start.clone(), steps[..length].to_vec())),
                );
            }
            Expr::Filter(..) => prefixes.push(path.clone()),
            _ => {}
        }
        path.operands().filter(|part| part.gives() == Type::Nodes).for_each(|part| self.add_steps(part));
        prefixes
            .iter()
            .map(Audit::of_last_step)
            .filter(|audit| audit.condition.is_some())
            .for_each(|audit| self.add(audit));
    }

    /// A plan goes over the same facts once for each grouping set, and they are audited once.
    fn add(&mut self, mut audit: Audit) {
        let (dimensions, aggregates) =
            (std::mem::take(&mut audit.dimensions), std::mem::take(&mut audit.aggregates));
        let is_same = |known: &Audit| {
            (&known.candidates, &known.condition, &known.facts, &known.slices)
                == (&audit.candidates, &audit.condition, &audit.facts, &audit.slices)
        };
        let at = self.list.iter().position(is_same).unwrap_or_else(|| {
            self.list.push(audit);
            self.list.len() - 1
        });
        add_new(&mut self.list[at].dimensions, dimensions);
        add_new(&mut self.list[at].aggregates, aggregates);
    }
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, more: Vec<T>) {
    for item in more {
        list.extend((!list.contains(&item)).then_some(item));
    }
}

impl Audit {
    /// Takes the conditions that end a path as the condition, and the rest of it as the candidates.
    fn of_last_step(path: &Expr) -> Self {
        let mut candidates = path.clone();
        let predicates = match &mut candidates {
            Expr::Path(_, steps) => steps.last_mut().map(|step| &mut step.predicates),
            Expr::Filter(_, predicates) => Some(predicates),
            _ => None,
        };
        let conditions = predicates.map_or_else(Vec::new, |predicates| {
            predicates.split_off(predicates.iter().rposition(Expr::is_positional).map_or(0, |last| last + 1))
        });
        let candidates = match candidates {
            Expr::Filter(list, predicates) if predicates.is_empty() => *list,
            other => other,
        };
        let condition = (!conditions.is_empty()).then(|| match Expr::all(conditions) {
            test if test.gives() == Type::Boolean => test,
            other => Expr::Call(Function::Boolean, vec![other]),
        });
        let (slices, dimensions, aggregates) = Default::default();
        Self { candidates, condition, facts: None, slices, dimensions, aggregates }
    }

    /// The condition, if evaluating it can raise a doubt.
    pub fn doubtful_condition(&self) -> Option<&Expr> {
        self.condition.as_ref().filter(|condition| may_doubt(condition))
    }

    /// The paths to nodes that several facts may each add to an aggregate. There are none where a
    /// value from outside the fact is combined with the fact's own, as in `price * ../@rate`.
    pub fn shared_paths<'a>(&self, Aggregated { function, values, .. }: &'a Aggregated) -> Vec<&'a Expr> {
        let mut sources = Vec::new();
        let is_additive =
            matches!(function, AggregateFunction::Sum | AggregateFunction::Avg | AggregateFunction::Count);
        if !(is_additive && value_sources(values, &mut sources)) {
            return Vec::new();
        }
        if !sources.iter().any(|source| source.reads_inside()) {
            return sources;
        }
        // Two facts meet in a node inside both only if one lies in the other, and by paths of different lengths.
        sources.retain(|source| source.reads_inside());
        let can_meet = sources.iter().copied().chain([&self.candidates]).all(has_no_fixed_length);
        if can_meet { sources } else { Vec::new() }
    }
}

impl Climbing {
    /// The paths that start from a member, each with the key of the query that holds it.
    pub fn member_paths(&self) -> Vec<(&'static str, &Expr)> {
        let Rows { hierarchy, overlap, wanted, .. } = &self.rows;
        let namings =
            hierarchy.form.namings().into_iter().filter(|_| !matches!(wanted, Wanted::Values { .. }));
        let weight =
            hierarchy.weight.iter().filter(|_| *overlap == Overlap::Split).map(|weight| ("weight", weight));
        namings
            .flat_map(|naming| {
                [("key", &naming.key)].into_iter().chain(naming.caption.iter().map(|label| ("label", label)))
            })
            .chain(weight)
            .collect()
    }
}

/// Gathers the paths whose nodes make up a value. Returns false where the expression itself shares a
/// value out among facts: by a condition, or by dividing it by a count or a sum.
fn value_sources<'e>(value: &'e Expr, sources: &mut Vec<&'e Expr>) -> bool {
    match value {
        Expr::If(_) => return false,
        Expr::Arithmetic(Operator::Divide, _, divisor)
            if matches!(**divisor, Expr::Call(Function::Count | Function::Sum, _)) =>
        {
            return false;
        }
        _ if value.gives() == Type::Nodes => sources.push(value),
        Expr::Map(nodes, _) => sources.push(nodes),
        _ => return value.operands().all(|operand| value_sources(operand, sources)),
    }
    true
}

fn has_no_fixed_length(path: &Expr) -> bool {
    let descends = |step: &Step| matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf);
    match path {
        Expr::Union(_) => true,
        Expr::Path(Start::Context | Start::Root, steps) => steps.iter().any(descends),
        Expr::Path(Start::Nodes(start), steps) => steps.iter().any(descends) || has_no_fixed_length(start),
        Expr::Filter(list, _) => has_no_fixed_length(list),
        Expr::Map(nodes, each) => has_no_fixed_length(nodes) || has_no_fixed_length(each),
        _ => false,
    }
}

/// Whether evaluating an expression can raise a doubt. Names, and comparisons with plain texts, cannot.
pub(crate) fn may_doubt(expr: &Expr) -> bool {
    use Function::{Boolean, Count, False, FileName, FilePath, Last, Not, Position, True};
    let is_plain_text = |side: &Expr| {
        Constant::of(side).is_some_and(|text| matches!(text, Constant::Text(_)) && text.moment().is_none())
    };
    expr.has_part(|part| match part {
        Expr::Compare(comparison, left, right) => {
            !(comparison.is_equality() && (is_plain_text(left) || is_plain_text(right)))
        }
        Expr::Call(Boolean | Count | False | FileName | FilePath | Last | Not | Position | True, _) => false,
        Expr::Call(..) | Expr::Arithmetic(..) | Expr::Negate(_) => true,
        _ => false,
    })
}

/// What a plan with one tree for each fact, or for each fact and row, does with its facts.
struct Facts<'p> {
    /// All its selections in one.
    pattern: Pattern,
    fact: Label,
    slices: Vec<&'p Rows>,
    climbs: Vec<&'p Rows>,
    measures: &'p [Measure],
}

impl<'p> Facts<'p> {
    fn of(plan: &'p Plan) -> Option<Self> {
        match plan {
            Plan::Select(pattern, input) => Self::selecting(pattern, input),
            Plan::Project(_, input) => Self::of(input),
            Plan::Climb(rows, input) => Self::of(input).map(|facts| facts.climbing(rows)),
            Plan::Distinct(keys, input) => {
                let mut facts =
                    Self::of(input).filter(|facts| keys.contains(&Key::Identity(facts.fact.clone())))?;
                if let (Plan::Climb(rows, _), 1) = (&**input, keys.len()) {
                    facts.climbs.truncate(facts.climbs.len() - rows.len());
                    facts = facts.using(rows);
                }
                Some(facts)
            }
            Plan::Join(JoinKind::Inner, on, left, right) => {
                let (mut facts, other) = (Self::of(left)?, Self::of(right)?);
                let on_fact =
                    |facts: &Self| Some(facts.pattern.route_to(&facts.fact)?.last()?.branches.clone());
                let (known, mut more) = (on_fact(&facts)?, on_fact(&other)?);
                more.retain(|branch| !known.contains(branch));
                let is_on_fact = other.fact == facts.fact && *on == [JoinOn::Same(other.fact)];
                (is_on_fact && other.slices.is_empty() && facts.pattern.graft(&facts.fact, more))
                    .then_some(facts)
            }
            _ => None,
        }
    }

    fn selecting(pattern: &Pattern, input: &'p Plan) -> Option<Self> {
        (pattern.formula.is_none() && pattern.variables().is_empty()).then_some(())?;
        match (&pattern.anchor, input) {
            (Anchor::Document, Plan::Input) => {
                let fact = pattern.labels().into_iter().next()?;
                pattern.route_to(&fact)?.iter().all(|edge| edge.mark == Mark::One).then_some(())?;
                Some(Self {
                    pattern: pattern.clone(),
                    fact,
                    slices: Vec::new(),
                    climbs: Vec::new(),
                    measures: &[],
                })
            }
            (Anchor::Document, _) => None,
            (Anchor::Bound(label), _) => {
                let mut facts = Self::of(input)?;
                facts.pattern.graft(label, pattern.branches.clone()).then_some(facts)
            }
        }
    }

    fn of_rollup(rollup: &'p Rollup, input: &'p Plan) -> Option<Self> {
        let facts = Self { fact: rollup.fact.clone(), ..Self::selecting(&rollup.pattern, input)? };
        Some(facts.using(&rollup.using).climbing(&rollup.by).measured(&rollup.measures))
    }

    fn using(mut self, list: &'p [Rows]) -> Self {
        for rows in list {
            let is_slice = matches!(rows.wanted, Wanted::Keys(_)) && rows.overlap != Overlap::Push;
            if is_slice { &mut self.slices } else { &mut self.climbs }.push(rows);
        }
        self
    }

    fn climbing(mut self, rows: &'p [Rows]) -> Self {
        self.climbs.extend(rows);
        self
    }

    fn measured(self, measures: &'p [Measure]) -> Self {
        Self { measures, ..self }
    }
}
