//! The optimizer: a plan goes into an e-graph, the rules of `rules/` add its equals, and the cheapest comes out.
//!
//! This happens once for each stage. The rules of a stage see the plan that the stage before it chose.
//!
//! | Module | Job |
//! | --- | --- |
//! | `rules` | Rule text, and the guards and functions that it may call |
//! | `graph`, `properties` | The egg language and its analysis |
//! | `matcher`, `saturate` | Finding and applying rules, within budgets |
//! | `cost`, `extract` | Statistics, estimates, and the choice of a plan |
//! | `check` | Naming the rule that made an ill-formed plan |
//! | `derivation`, `removals`, `export` | What happened, worked out on demand |

mod check;
mod cost;
mod derivation;
mod export;
mod extract;
mod graph;
mod matcher;
mod properties;
mod removals;
mod reshape;
mod rules;
mod saturate;
mod spine;
mod stage;
#[cfg(test)]
mod tests;

pub(crate) use self::cost::{CostModel, Statistics};
pub(crate) use self::derivation::Step;
use self::extract::Choice;
use self::graph::Graph;
pub(crate) use self::removals::Removal;
use self::rules::Context;
pub(crate) use self::rules::{Rule, RuleSet};
pub(crate) use self::saturate::Budget;
use self::saturate::{Rewrite, Search};
pub(crate) use self::stage::Stage;
use crate::algebra::Plan;
use crate::algebra::term::{Decoder, Encode, Term};
use crate::error::Result;
use crate::pattern::{Constraints, Pattern};

#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub rules: &'a RuleSet,
    pub constraints: &'a Constraints,
    pub statistics: &'a Statistics,
    /// Whether the plan may use the streaming executor.
    pub streaming: bool,
}

pub(crate) struct Optimized<'a> {
    pub plan: Plan,
    /// The budgets that stopped a search, after which a cheaper plan may exist.
    pub stopped: Vec<(Stage, Budget)>,
    /// Gives estimates for any operator of any plan, the first and the chosen one too, from the same statistics.
    pub costs: CostModel<'a>,
    constraints: &'a Constraints,
    rounds: Vec<Round<'a>>,
}

/// What one stage did.
struct Round<'r> {
    stage: Stage,
    first: Term,
    last: Term,
    rewrites: Vec<Rewrite<'r>>,
    stopped: Option<Budget>,
}

#[derive(Clone, Debug)]
pub(crate) struct Alternative {
    pub plan: Plan,
}

/// Fails if the plan is ill-formed, or if a rule makes it so.
pub(crate) fn optimize<'a>(plan: &Plan, options: &Options<'a>) -> Result<Optimized<'a>> {
    let schema = plan.schema()?;
    let context = Context::new(options.constraints, options.streaming);
    let costs = CostModel::new(options.statistics);
    let mut term = plan.term().canonical();
    let (mut graph, mut rounds) = (Graph::default(), Vec::new());
    for stage in Stage::ALL {
        let round = Round::run(stage, &mut graph, &term, options.rules, &context, &costs)?;
        if !round.rewrites.is_empty() {
            check::chosen(&round, |plan| check::binds_the_same(plan, &schema))?;
            (term, graph) = (round.last.canonical(), Graph::default());
        }
        rounds.push(round);
    }
    let stopped = rounds.iter().filter_map(|round| Some((round.stage, round.stopped?))).collect();
    let plan = Decoder::TERMS.plan(&term)?.printing_as(plan)?;
    Ok(Optimized { plan, stopped, costs, constraints: options.constraints, rounds })
}

pub(crate) struct Minimized<'a> {
    pub pattern: Pattern,
    pub removals: Vec<Removal<'a>>,
    pub stopped: Option<Budget>,
}

/// Makes one pattern as small as the rules can.
pub(crate) fn minimize<'a>(
    pattern: &Pattern,
    rules: &'a RuleSet,
    constraints: &Constraints,
) -> Result<Minimized<'a>> {
    let (context, statistics) = (Context::new(constraints, false), Statistics::default());
    let term = pattern.term().canonical();
    let round = Round::run(
        Stage::Minimize,
        &mut Graph::default(),
        &term,
        rules,
        &context,
        &CostModel::new(&statistics),
    )?;
    check::chosen(&round, |smaller| check::keeps_labels(smaller, pattern))?;
    Ok(Minimized {
        pattern: Decoder::TERMS.pattern(&round.last.canonical())?,
        removals: removals::of_round(&round, constraints),
        stopped: round.stopped,
    })
}

/// Each way to use a rule once somewhere in a term: the part that it matches, and what it makes of that.
pub(crate) fn uses_of(rule: &Rule, term: &Term, constraints: &Constraints) -> Vec<(Term, Term)> {
    saturate::single_steps(rule, term, &Context::new(constraints, true))
}

impl<'r> Round<'r> {
    fn run(
        stage: Stage,
        graph: &mut Graph,
        first: &Term,
        rules: &'r RuleSet,
        context: &Context<'_>,
        costs: &CostModel<'_>,
    ) -> Result<Self> {
        let rules: Vec<&Rule> = rules.iter().filter(|rule| stage.uses_rules_of(rule.stage)).collect();
        let (rewrites, stopped) = Search::run(graph, first, &rules, stage.is_directed(), context);
        check::users_rewrites(&rewrites)?;
        let root = graph.add(first);
        let last = if rewrites.is_empty() || stage.is_directed() {
            graph.smallest(root).clone()
        } else {
            Choice::new(graph, costs).cheapest(root)
        };
        Ok(Self { stage, first: first.clone(), last, rewrites, stopped })
    }
}

impl<'a> Optimized<'a> {
    /// Each rule that added to the e-graph, and how often, in the order of first use.
    /// A rule may fire and its result still not be chosen.
    pub fn fired(&self) -> Vec<(&'a Rule, usize)> {
        let mut fired: Vec<(&Rule, usize)> = Vec::new();
        for Rewrite { rule, .. } in self.rounds.iter().flat_map(|round| &round.rewrites) {
            match fired.iter_mut().find(|(known, _)| known.name == rule.name) {
                Some((_, count)) => *count += 1,
                None => fired.push((rule, 1)),
            }
        }
        fired
    }

    /// The plans and subplans that rules matched or made, and that stages chose.
    pub fn plans_made(&self) -> impl Iterator<Item = &Term> {
        let rounds = self.rounds.iter().filter(|round| !round.rewrites.is_empty());
        let terms = rounds.flat_map(|round| {
            round.rewrites.iter().flat_map(|rewrite| [&rewrite.before, &rewrite.after]).chain([&round.last])
        });
        terms.filter(|term| term.is_plan())
    }

    /// From the first plan to the chosen one, a rule a step.
    pub fn derivation(&self) -> Vec<Step<'a>> {
        self.rounds.iter().flat_map(derivation::steps).collect()
    }

    /// The branches that minimization took out of patterns, in order.
    pub fn removals(&self) -> Vec<Removal<'a>> {
        let rounds = self.rounds.iter().filter(|round| round.stage == Stage::Minimize);
        rounds.flat_map(|round| removals::of_round(round, self.constraints)).collect()
    }

    /// The next-cheapest plans, each of which makes one other choice than the chosen plan.
    pub fn alternatives(&self, count: usize) -> Vec<Alternative> {
        let (graph, chosen) = self.whole_graph();
        let others = Choice::new(&graph, &self.costs).neighbours(&chosen).into_iter().filter_map(|other| {
            let plan = Decoder::TERMS.plan(&other.term).ok().filter(|plan| plan.schema().is_ok())?;
            Some(Alternative { plan })
        });
        others.take(count).collect()
    }

    /// All that the stages found, as one e-graph. `export` describes its classes and costs.
    pub fn egraph(&self) -> egraph_serialize::EGraph {
        let (graph, chosen) = self.whole_graph();
        export::serialized(&graph, &chosen, &self.costs)
    }

    fn whole_graph(&self) -> (Graph, Term) {
        let mut graph = Graph::default();
        for round in &self.rounds {
            graph.add(&round.first);
            let reordered = round.last.canonical();
            let rewrites = round.rewrites.iter().map(|rewrite| (&rewrite.before, &rewrite.after));
            for (before, after) in rewrites.chain([(&round.last, &reordered)]) {
                let (before, after) = (graph.add(before), graph.add(after));
                graph.egraph.union(before, after);
            }
        }
        let chosen = self.plan.term();
        graph.add(&chosen);
        graph::rebuild(&mut graph.egraph);
        (graph, chosen)
    }
}
