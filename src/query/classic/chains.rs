//! The rigid pattern of each form of hierarchy, and the rows of its witnesses.

use std::collections::BTreeSet;
use std::path::Path;

use super::Ladder;
use crate::algebra::{Form, Hierarchy, JoinKind, JoinOn, Naming, Overlap, Plan, Rows, Wanted};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::pattern::{Anchor, Binding, Branch, Edge, Mark, Pattern};
use crate::query::lower::{Lowering, union};
use crate::text;
use crate::xpath::{Axis, Comparison, Expr, Label, NodeTest, Space, Start, Step};

/// The names that labels have taken.
pub(super) struct Labels(BTreeSet<String>);

impl Labels {
    pub fn apart_from(lowering: &Lowering<'_>) -> Self {
        let labels = (lowering.by.iter().map(|rows| &rows.label))
            .chain(lowering.measures.iter().map(|measure| &measure.label))
            .chain(lowering.request.operands.iter().map(|(label, _)| label))
            .chain(&lowering.members)
            .chain([&lowering.fact]);
        Self(labels.map(|label| label.name().to_owned()).collect())
    }

    pub fn fresh(&mut self, name: &str) -> Label {
        Label::new(&text::unused_name(name, |name| self.0.insert(name.to_owned())))
    }
}

/// One level of a chain.
struct Rung {
    level: String,
    key: Label,
    /// The key of the member above.
    parent: Option<Expr>,
    /// Binds `key`, where the chain's own pattern does not.
    search: Option<Pattern>,
}

pub(super) struct Chains {
    /// One tree for each fact and full chain.
    pub plan: Plan,
    fact: Label,
    /// The key of the member that the fact is attached to.
    direct: Label,
    /// Together they give every key of a chain.
    keys: Vec<Expr>,
    rungs: Vec<Rung>,
}

impl Chains {
    pub fn new(
        lowering: &Lowering<'_>,
        dimension: usize,
        ladder: &Ladder,
        labels: &mut Labels,
        limits: &Limits,
    ) -> Result<Self> {
        let height = match ladder {
            Ladder::Declared => 1,
            Ladder::Elements { names: levels, .. } | Ladder::Paths { levels, .. } => levels.len(),
            Ladder::Parts(count) => *count,
        };
        if height > limits.nesting / 4 {
            return Err(limits.nested_too_deeply().context(format!("a rigid pattern of {height} levels")));
        }
        let member = &lowering.members[dimension];
        let dimension = &lowering.request.dimensions[dimension];
        let hierarchy = &dimension.hierarchy;
        let mut builder = Builder { lowering, hierarchy, members: &dimension.members, member, labels };
        if hierarchy.is_qualified() || hierarchy.has_file_scope() {
            let cause = "its chains of keys cannot express `qualified = true` or `scope = \"file\"`";
            return Err(crate::error::Error::query(cause));
        }
        Ok(match (&hierarchy.form, ladder) {
            (Form::NestedUp(naming), Ladder::Elements { names, has_wrappers }) => {
                builder.nested(naming, names, *has_wrappers, true)
            }
            (Form::NestedDown(naming), Ladder::Elements { names, has_wrappers }) => {
                builder.nested(naming, names, *has_wrappers, false)
            }
            (Form::Separated(naming, separator), Ladder::Parts(count)) => {
                builder.separated(naming, separator, *count)
            }
            (Form::Linked(naming, _), Ladder::Paths { file, levels, required }) => {
                builder.linked(naming, file, levels, required)
            }
            (Form::Levels(levels), _) => builder.levels(levels),
            (Form::Pulled(..), _) => builder.pulled(),
            (form, _) => builder.levels(&[(hierarchy.name.clone(), form.namings()[0].clone())]),
        })
    }

    /// Keeps the chains that hold one of the keys.
    pub fn slice(&mut self, wanted: &Wanted) {
        if let Wanted::Keys(keys) = wanted {
            let condition = Expr::any(self.keys.iter().map(|key| is_among(key, keys)).collect());
            self.plan = self.filtered(self.plan.clone(), condition);
        }
    }

    /// Binds the label of `rows`: a union with one side for each level that can give a row.
    pub fn rows(&self, chains: Plan, rows: &Rows, limits: &Limits) -> Result<Plan> {
        let kept = chains.schema()?.labels.into_iter().map(|(label, _)| label);
        let kept: Vec<Label> = kept.chain([rows.label.clone()]).collect();
        let as_row = |key: &Label, level: &str, wanted: Wanted, plan: Plan| {
            let form = Form::Flat(own_value());
            let hierarchy = Hierarchy::new(level, form);
            Plan::Climb(vec![climb(&rows.label, key, hierarchy, wanted)], plan.into())
        };
        let side = |rung: &Rung, condition: Option<Expr>| {
            let plan = rung
                .search
                .iter()
                .fold(chains.clone(), |plan, search| Plan::Select(search.clone(), plan.into()));
            let plan = condition.into_iter().fold(plan, |plan, condition| self.filtered(plan, condition));
            let plan = as_row(&rung.key, &rung.level, Wanted::Values { optional: false }, plan);
            if rung.search.is_some() { Plan::Project(kept.clone(), plan.into()) } else { plan }
        };
        let sides = self.rungs.iter().filter_map(|rung| match &rows.wanted {
            Wanted::Level(level) => (rung.level == *level).then(|| side(rung, None)),
            Wanted::Keys(keys) => Some(side(rung, Some(is_among(&Expr::Variable(rung.key.clone()), keys)))),
            Wanted::Children(key) => {
                Some(side(rung, Some(is_among(rung.parent.as_ref()?, std::slice::from_ref(key)))))
            }
            _ => Some(side(rung, None)),
        });
        let mut sides: Vec<Plan> = sides.collect();
        match &rows.wanted {
            // The missing row of a drill-down holds what is attached to the member itself.
            Wanted::Children(_) => {
                sides.push(as_row(&self.direct, &rows.hierarchy.name, rows.wanted.clone(), chains.clone()));
            }
            _ if sides.is_empty() => sides.push(side(&self.rungs[0], Some(Expr::any(Vec::new())))),
            _ => {}
        }
        let plan = union(sides);
        if plan.operators().len() > limits.pattern_nodes {
            return Err(Error::limit(
                "the number of operators for one dimension",
                limits.pattern_nodes,
                "--max-pattern-nodes",
            ));
        }
        Ok(plan)
    }

    fn filtered(&self, plan: Plan, condition: Expr) -> Plan {
        let anchored = Pattern::new(Anchor::Bound(self.fact.clone()), Vec::new());
        Plan::Select(Pattern { formula: Some(condition), ..anchored }, plan.into())
    }
}

struct Builder<'a> {
    lowering: &'a Lowering<'a>,
    hierarchy: &'a Hierarchy,
    members: &'a Expr,
    member: &'a Label,
    labels: &'a mut Labels,
}

impl Builder<'_> {
    fn label(&mut self, suffix: &str) -> Label {
        self.labels.fresh(&format!("{}_{suffix}", self.hierarchy.name))
    }

    /// The facts, once for each member that has these branches.
    fn select(&self, branches: Vec<Branch>) -> Plan {
        self.lowering.select_facts(vec![bound(self.members, self.member, branches)])
    }

    /// Chains that bind one key for each level, the most detailed first.
    fn in_columns(&self, plan: Plan, columns: Vec<(String, Label)>) -> Chains {
        let keys: Vec<Expr> = columns.iter().map(|(_, key)| Expr::Variable(key.clone())).collect();
        let direct = columns[0].1.clone();
        let rung = |(at, (level, key))| Rung { level, key, parent: keys.get(at).cloned(), search: None };
        let rungs = (1_usize..).zip(columns).map(rung).collect();
        Chains { plan, fact: self.lowering.fact.clone(), direct, keys, rungs }
    }

    fn levels(&mut self, levels: &[(String, Naming)]) -> Chains {
        let columns: Vec<_> = levels.iter().map(|(level, _)| (level.clone(), self.label(level))).collect();
        let keys = levels.iter().zip(&columns).map(|((_, naming), (_, label))| keyed(naming, label));
        self.in_columns(self.select(keys.collect()), columns)
    }

    fn nested(&mut self, naming: &Naming, names: &[String], has_wrappers: bool, upwards: bool) -> Chains {
        let mut columns: Vec<_> = names.iter().map(|name| (name.clone(), self.label(name))).collect();
        let (first_axis, axis) = if has_wrappers {
            (Axis::DescendantOrSelf, Axis::Descendant)
        } else {
            (Axis::Itself, Axis::Child)
        };
        let mut below = None;
        for (at, (name, key)) in columns.iter().enumerate().rev() {
            let element = match at {
                0 => narrowed(self.members, step(first_axis, name)),
                _ => relative([step(axis, name)]),
            };
            let branches = [keyed(naming, key)].into_iter().chain(below).collect();
            below = Some(Branch::Edge(Edge::chain(&element, Mark::One, None, branches)));
        }
        if !upwards {
            columns.reverse();
        }
        self.in_columns(self.lowering.select_facts(below.into_iter().collect()), columns)
    }

    /// No pattern cuts a string, so `climb` does that, for one path at a time.
    fn separated(&mut self, naming: &Naming, separator: &str, parts: usize) -> Chains {
        let path = self.label("path");
        let levels = (1..=parts).rev().map(|depth| depth.to_string());
        let columns: Vec<_> = levels.map(|level| (level.clone(), self.label(&level))).collect();
        let form = Form::Separated(own_value(), separator.to_owned());
        let hierarchy = Hierarchy { form, weight: None, ..self.hierarchy.clone() };
        let cuts = columns
            .iter()
            .map(|(level, key)| climb(key, &path, hierarchy.clone(), Wanted::Level(level.clone())));
        let plan = Plan::Climb(cuts.collect(), self.select(vec![keyed(naming, &path)]).into());
        self.in_columns(having(&columns[0].1, plan), columns)
    }

    fn pulled(&mut self) -> Chains {
        let key = self.label("range");
        let values =
            Edge::chain(self.members, Mark::All, Some(Binding::hidden(self.member.clone())), Vec::new());
        let range = climb(&key, self.member, self.hierarchy.clone(), Wanted::Every);
        let plan = Plan::Climb(vec![range], self.lowering.select_facts(vec![Branch::Edge(values)]).into());
        self.in_columns(having(&key, plan), vec![(self.hierarchy.name.clone(), key)])
    }

    fn linked(&mut self, naming: &Naming, file: &Path, levels: &[String], required: &[String]) -> Chains {
        let [direct, path, from, found, key] =
            ["key", "path", "from", "step", "found"].map(|name| self.label(name));
        let (member, attribute) = (step(Axis::Child, "member"), |name| step(Axis::Attribute, name));
        let of_level = |level: &String| {
            let is_of_level = is_among(&relative([attribute("level")]), std::slice::from_ref(level));
            relative([Step { predicates: vec![is_of_level], ..member.clone() }])
        };
        let demands = required.iter().flat_map(|level| Branch::conditions(&of_level(level)));
        let branches = demands.chain([bound(&relative([attribute("from")]), &from, Vec::new())]).collect();
        let paths =
            bound(&relative(["hierarchy", "path"].map(|name| step(Axis::Child, name))), &path, branches);
        let paths =
            Plan::Select(Pattern::new(Anchor::Document, vec![paths]), Plan::Document(file.into()).into());
        let on = vec![JoinOn::Equal(direct.clone(), from)];
        let plan =
            Plan::Join(JoinKind::Inner, on, self.select(vec![keyed(naming, &direct)]).into(), paths.into());

        let below =
            |label: &Label, steps| Expr::Path(Start::Nodes(Expr::Variable(label.clone()).into()), steps);
        let rung = |level: &String| {
            let search =
                bound(&of_level(level), &found, vec![bound(&relative([attribute("key")]), &key, Vec::new())]);
            Rung {
                level: level.clone(),
                key: key.clone(),
                parent: Some(below(&found, vec![attribute("parent")])),
                search: Some(Pattern::new(Anchor::Bound(path.clone()), vec![search])),
            }
        };
        let keys = vec![below(&path, vec![member.clone(), attribute("key")])];
        Chains {
            plan,
            fact: self.lowering.fact.clone(),
            direct,
            keys,
            rungs: levels.iter().map(rung).collect(),
        }
    }
}

fn step(axis: Axis, name: &str) -> Step {
    Step::new(axis, NodeTest::Name(Space::Any, Some(name.to_owned())))
}

fn relative(steps: impl IntoIterator<Item = Step>) -> Expr {
    Expr::Path(Start::Context, steps.into_iter().collect())
}

/// `path/next`, where `a/*/self::b` is written `a/b`.
fn narrowed(path: &Expr, next: Step) -> Expr {
    let Expr::Path(start, steps) = path else {
        return Expr::Path(Start::Nodes(path.clone().into()), vec![next]);
    };
    let mut steps = steps.clone();
    let takes_name = |last: &Step| {
        let is_wider = last.test == NodeTest::Name(Space::Any, None) || last.test == next.test;
        is_wider && next.axis == Axis::Itself && !last.is_positional()
    };
    match steps.last_mut() {
        Some(last) if takes_name(last) => last.test = next.test,
        _ => steps.push(next),
    }
    Expr::Path(start.clone(), steps)
}

fn bound(path: &Expr, label: &Label, branches: Vec<Branch>) -> Branch {
    Branch::Edge(Edge::chain(path, Mark::One, Some(Binding::hidden(label.clone())), branches))
}

/// A witness for each key that is not blank.
fn keyed(naming: &Naming, label: &Label) -> Branch {
    bound(&naming.key, label, vec![Branch::Value(Comparison::NotEqual, Expr::Text(String::new()))])
}

fn own_value() -> Naming {
    Naming { key: Expr::CONTEXT, caption: None }
}

fn climb(label: &Label, members: &Label, hierarchy: Hierarchy, wanted: Wanted) -> Rows {
    Rows { label: label.clone(), members: members.clone(), hierarchy, wanted, overlap: Overlap::Once }
}

/// Drops the trees that have the missing row for `label`.
fn having(label: &Label, plan: Plan) -> Plan {
    Plan::Select(Pattern::new(Anchor::Bound(label.clone()), Vec::new()), plan.into())
}

fn is_among(value: &Expr, keys: &[String]) -> Expr {
    let is =
        |key: &String| Expr::Compare(Comparison::Equal, value.clone().into(), Expr::Text(key.clone()).into());
    Expr::any(keys.iter().map(is).collect())
}
