//! The path to the facts, as chains of steps that a pass can follow downwards.

use super::{Move, NodeClass};
use crate::xpath::{Axis, Comparison, Constant, Expr, Function, NodeTest, Space, Start, Step};

/// From the document node down to a fact.
pub(crate) type Chain = Vec<FactStep>;

#[derive(Debug)]
pub(crate) struct FactStep {
    pub step: Move,
    pub test: NodeTest,
    pub rank: Rank,
    /// None depends on position.
    pub conditions: Vec<Expr>,
}

/// How a step chooses among siblings.
#[derive(Debug)]
pub(crate) enum Rank {
    Any,
    /// By this rank test of the projection.
    Counted(usize),
    /// It takes what this step gives from the parent, which has to be held for it.
    Among(Step),
}

/// `position()` compared with a number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RankTest {
    pub comparison: Comparison,
    pub bound: f64,
}

impl RankTest {
    /// The test that is all there is to a step's choice among siblings.
    pub(super) fn of(step: &Step) -> Option<Self> {
        let number = |expr| Constant::of(expr).map(|constant| constant.number());
        let (comparison, bound) = match (&step.test, &step.predicates[..]) {
            (NodeTest::Name(Space::Any, _), [only @ Expr::Number(_)]) => (Comparison::Equal, number(only)?),
            (NodeTest::Name(Space::Any, _), [Expr::Compare(comparison, left, right)]) => {
                match (&**left, &**right) {
                    (Expr::Call(Function::Position, _), bound) => (*comparison, number(bound)?),
                    (bound, Expr::Call(Function::Position, _)) => (comparison.flipped(), number(bound)?),
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(Self { comparison, bound })
    }
}

impl FactStep {
    pub(super) fn class(&self) -> NodeClass {
        NodeClass::Element(self.name().cloned())
    }

    pub(super) fn name(&self) -> Option<&String> {
        if let NodeTest::Name(_, name) = &self.test { name.as_ref() } else { None }
    }
}

pub(super) fn chains(facts: &Expr) -> Result<Vec<Chain>, String> {
    let chains = alternatives(facts)?.into_iter().map(|steps| chain(&steps));
    chains.collect::<Result<_, _>>().map_err(|reason| format!("the path to the facts {reason}"))
}

/// The steps of each branch of a union.
fn alternatives(facts: &Expr) -> Result<Vec<Vec<Step>>, String> {
    let extended = |start: &Expr, steps: &[Step]| {
        Ok(alternatives(start)?.into_iter().map(|first| [&first, steps].concat()).collect())
    };
    match facts {
        Expr::Union(parts) => Ok(parts.iter().map(alternatives).collect::<Result<Vec<_>, _>>()?.concat()),
        Expr::Path(Start::Root | Start::Context, steps) => Ok(vec![steps.clone()]),
        Expr::Path(Start::Nodes(start), steps) => extended(start, steps),
        Expr::Map(start, each) if !each.reads_position() && !each.reads_root() => {
            let ends = alternatives(each)?;
            Ok(ends.iter().map(|end| extended(start, end)).collect::<Result<Vec<Vec<_>>, String>>()?.concat())
        }
        Expr::Filter(start, predicates) if !predicates.iter().any(Expr::is_positional) => extended(
            start,
            &[Step { axis: Axis::Itself, test: NodeTest::Node, predicates: predicates.clone() }],
        ),
        Expr::Filter(..) => Err("the facts are chosen by their position in the whole document".into()),
        _ => Err(format!("the facts are those of `{facts}`, which is no path")),
    }
}

fn chain(steps: &[Step]) -> Result<Chain, String> {
    let mut chain: Chain = Vec::new();
    let mut at_any_depth = false;
    for step in steps {
        let counted = step.predicates.iter().rposition(Expr::is_positional).map_or(0, |last| last + 1);
        let (ranking, conditions) = step.predicates.split_at(counted);
        match (step.axis, &step.test, chain.last_mut()) {
            _ if step.is_bare(Axis::Itself) => {}
            _ if step.is_bare(Axis::DescendantOrSelf) => at_any_depth = true,
            (Axis::Itself, _, Some(last)) if !at_any_depth => {
                last.conditions.push(Expr::Path(Start::Context, vec![step.clone()]));
            }
            (Axis::Descendant, ..) if counted > 0 => return Err("counts positions among descendants".into()),
            (Axis::Child | Axis::Descendant, NodeTest::Name(..), _) => {
                let descends = std::mem::take(&mut at_any_depth) || step.axis == Axis::Descendant;
                let among = Step { axis: Axis::Child, test: step.test.clone(), predicates: ranking.to_vec() };
                chain.push(FactStep {
                    step: if descends { Move::Descendant } else { Move::Child },
                    test: step.test.clone(),
                    rank: if counted == 0 { Rank::Any } else { Rank::Among(among) },
                    conditions: conditions.to_vec(),
                });
            }
            _ => return Err(format!("has the step `{step}`, which does not lead down to an element")),
        }
    }
    if chain.is_empty() || at_any_depth { Err("does not end at an element".into()) } else { Ok(chain) }
}
