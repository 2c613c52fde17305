//! Which nodes match a part of a pattern, whatever its labels come to hold.

use std::cell::RefMut;
use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::rc::Rc;

use super::twig::{Condition, Link, Twig};
use super::{Hit, sorted_set};
use crate::pattern::Route;
use crate::xpath::{Axis, Evaluator, Node, Step, Type, Variables};

pub(super) struct Search<'a, N> {
    pub evaluator: &'a Evaluator,
    pub outer: Variables<'a, N>,
    /// What was remembered in another epoch no longer holds.
    pub epoch: u64,
}

/// A stretch of a remembered list.
struct Stretch<N>(Rc<[Hit<N>]>, Range<usize>);

impl<N: Node> Search<'_, N> {
    /// Whether the twig has a witness from this hit.
    pub fn fits(&self, twig: &Twig<N>, hit: &Hit<N>) -> bool {
        self.all_hold(&twig.conditions, hit)
            && twig.links.iter().all(|link| link.mark.is_optional() || self.exists(link, hit))
    }

    fn all_hold(&self, conditions: &[Condition<N>], hit: &Hit<N>) -> bool {
        conditions.iter().all(|condition| match condition {
            Condition::Exists(link) => self.exists(link, hit),
            Condition::Value(comparison, constant) => {
                self.evaluator.compares(&hit.item(), *comparison, constant)
            }
            Condition::Not(denied) => !self.all_hold(denied, hit),
            Condition::Any(alternatives) => alternatives.iter().any(|all| self.all_hold(all, hit)),
            Condition::Test(test) => self.evaluator.holds(test, &hit.item(), self.outer),
        })
    }

    fn exists(&self, link: &Link<N>, from: &Hit<N>) -> bool {
        if let Some(Stretch(_, range)) = self.remembered(link, from) {
            return !range.is_empty();
        }
        match (link.route, from) {
            (Route::Step(step), Hit::Node(node)) if step.predicates.is_empty() => {
                let stop_at_match = |node| match self.fits(&link.target, &Hit::Node(node)) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                };
                step.walk(*node, stop_at_match).is_break()
            }
            _ => !self.seek(link, std::slice::from_ref(from)).is_empty(),
        }
    }

    /// The hits that the link leads to from any of `from`, and that fit its target. Both lists are sorted.
    pub fn matches(&self, link: &Link<N>, from: &[Hit<N>]) -> Vec<Hit<N>> {
        match from {
            [only] if let Some(Stretch(all, range)) = self.remembered(link, only) => all[range].to_vec(),
            _ => self.seek(link, from),
        }
    }

    fn seek(&self, link: &Link<N>, from: &[Hit<N>]) -> Vec<Hit<N>> {
        let mut hits = match link.route {
            Route::Step(step) => self.step(step, from),
            Route::Items(expr) => {
                let mut hits = Vec::new();
                for hit in from {
                    let items = self.evaluator.items(expr, &hit.item(), self.outer).into_iter().enumerate();
                    hits.extend(items.map(|(index, item)| Hit::new(item, Some(hit), (0, index))));
                }
                sorted_set(hits)
            }
        };
        hits.retain(|hit| self.fits(&link.target, hit));
        hits
    }

    fn step(&self, step: &Step, from: &[Hit<N>]) -> Vec<Hit<N>> {
        let nodes: Vec<N> = from.iter().filter_map(|hit| hit.item().node()).collect();
        let strings =
            from[nodes.len()..].iter().filter(|hit| self.evaluator.stays(step, &hit.item(), self.outer));
        self.evaluator
            .step(step, &nodes, self.outer)
            .into_iter()
            .map(Hit::Node)
            .chain(strings.cloned())
            .collect()
    }

    /// The matches from one node, where they are worth remembering.
    fn remembered(&self, link: &Link<N>, from: &Hit<N>) -> Option<Stretch<N>> {
        let Hit::Node(node) = *from else { return None };
        let key = match link.route {
            Route::Step(step) if step.predicates.is_empty() && is_deep(step.axis) => {
                return node.first_child().map(|_| self.descendants(link, step.axis, node));
            }
            Route::Items(expr) if expr.gives() == Type::Nodes && expr.is_absolute() => node.root(),
            _ if link.is_shared => node,
            _ => return None,
        };
        let known = self.memory(link).get(&key).cloned();
        let all = known.unwrap_or_else(|| self.learn(link, key));
        let range = 0..all.len();
        Some(Stretch(all, range))
    }

    /// A subtree is searched once, and the matches within any part of it are a stretch of its matches.
    /// The subtrees that are remembered never overlap.
    fn descendants(&self, link: &Link<N>, axis: Axis, node: N) -> Stretch<N> {
        let known = self
            .memory(link)
            .range(..=node)
            .next_back()
            .filter(|(top, _)| top.contains(node))
            .map(|(_, all)| all.clone());
        let all = known.unwrap_or_else(|| {
            let inner: Vec<N> = self
                .memory(link)
                .range(node..)
                .map(|(top, _)| *top)
                .take_while(|top| node.contains(*top))
                .collect();
            inner.iter().for_each(|top| drop(self.memory(link).remove(top)));
            self.learn(link, node)
        });
        let itself = Hit::Node(node);
        let start = all.partition_point(|hit| *hit < itself || (axis == Axis::Descendant && *hit == itself));
        let length =
            all[start..].partition_point(|hit| matches!(hit, Hit::Node(below) if node.contains(*below)));
        Stretch(all, start..start + length)
    }

    fn learn(&self, link: &Link<N>, from: N) -> Rc<[Hit<N>]> {
        let all: Rc<[Hit<N>]> = self.seek(link, &[Hit::Node(from)]).into();
        self.memory(link).insert(from, all.clone());
        all
    }

    fn memory<'l>(&self, link: &'l Link<N>) -> RefMut<'l, BTreeMap<N, Rc<[Hit<N>]>>> {
        let mut memory = link.memory.borrow_mut();
        if std::mem::replace(&mut memory.epoch, self.epoch) != self.epoch {
            memory.matches.clear();
        }
        RefMut::map(memory, |memory| &mut memory.matches)
    }
}

fn is_deep(axis: Axis) -> bool {
    matches!(axis, Axis::Descendant | Axis::DescendantOrSelf)
}
