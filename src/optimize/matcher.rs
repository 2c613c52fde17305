//! Finds a rule's left side in the e-graph.
//!
//! egg's own matcher wants a fixed number of children. This one also matches lists: `?xs...` takes
//! any run of an ordered list, or whatever is left of an unordered one.

use std::ops::ControlFlow;

use egg::Id;
use smallvec::SmallVec;

use super::graph::{Graph, Node};
use super::rules::Template;
use crate::algebra::term::Term;

type Flow = ControlFlow<()>;
type Then<'t, 'g> = &'t mut dyn FnMut(&mut Matcher<'g>) -> Flow;

/// A matched node, and where it stands under its parent.
struct Visited<'g> {
    node: &'g Node,
    place: Place,
}

#[derive(Clone, Copy)]
struct Place {
    depth: usize,
    index: usize,
}

pub(super) struct Matcher<'g> {
    graph: &'g Graph,
    /// Looks at the smallest form of each class only.
    directed: bool,
    bindings: Vec<Option<SmallVec<[Id; 2]>>>,
    /// The nodes of the match so far, parents first.
    trail: Vec<Visited<'g>>,
    /// Where picking from an unordered list starts, and then where it last was. Carried from one
    /// match to the next, it lets a rule work through a long list in one sweep.
    pub cursor: usize,
    /// The steps that may still be taken.
    pub fuel: usize,
}

impl<'g> Matcher<'g> {
    pub fn new(graph: &'g Graph, directed: bool, variables: usize, cursor: usize, fuel: usize) -> Self {
        Self { graph, directed, bindings: vec![None; variables], trail: Vec::new(), cursor, fuel }
    }

    /// Calls `found` for each match until it breaks.
    pub fn search(&mut self, template: &Template, class: Id, found: Then<'_, 'g>) {
        let _ = self.class(template, class, Place { depth: 0, index: 0 }, found);
    }

    pub fn bound(&self, variable: usize) -> impl Iterator<Item = Term> {
        self.bindings[variable].iter().flatten().map(|&class| self.graph.smallest(class).clone())
    }

    /// The term that matched, with the smallest form of each class that a variable took.
    pub fn matched(&self) -> Term {
        self.assemble(&mut self.trail.as_slice())
    }

    fn assemble(&self, trail: &mut &[Visited<'g>]) -> Term {
        let Visited { node, place } = trail.split_off_first().expect("a match has a top");
        let mut children: Vec<Term> =
            node.children.iter().map(|&class| self.graph.smallest(class).clone()).collect();
        while let Some(next) = trail.first().filter(|next| next.place.depth > place.depth) {
            children[next.place.index] = self.assemble(trail);
        }
        Term::new(node.head.clone(), children)
    }

    fn class(&mut self, template: &Template, class: Id, place: Place, then: Then<'_, 'g>) -> Flow {
        let Template::Form(head, parts) = template else {
            return self.bind(template, &[class], then);
        };
        let class = &self.graph.egraph[class];
        let nodes = if self.directed { std::slice::from_ref(&class.data.top) } else { &class.nodes };
        for node in nodes.iter().filter(|node| node.head == *head) {
            self.trail.push(Visited { node, place });
            let first = Place { depth: place.depth + 1, index: 0 };
            let flow = if head.is_unordered() {
                self.unordered(parts, &node.children, &[], first.depth, then)
            } else {
                self.ordered(parts, &node.children, first, then)
            };
            self.trail.pop();
            flow?;
        }
        Flow::Continue(())
    }

    fn ordered(&mut self, parts: &[Template], classes: &[Id], at: Place, then: Then<'_, 'g>) -> Flow {
        self.burn()?;
        let after = |count| Place { index: at.index + count, ..at };
        match (parts, classes) {
            ([], []) => then(self),
            ([segment @ Template::Segment(_)], _) => self.bind(segment, classes, then),
            ([segment @ Template::Segment(_), rest @ ..], _) => (0..=classes.len()).try_for_each(|count| {
                let (taken, left) = classes.split_at(count);
                self.bind(segment, taken, &mut |this| this.ordered(rest, left, after(count), then))
            }),
            ([part, rest @ ..], [class, left @ ..]) => {
                self.class(part, *class, at, &mut |this| this.ordered(rest, left, after(1), then))
            }
            _ => Flow::Continue(()),
        }
    }

    /// The loader has put the one segment, if any, last.
    fn unordered(
        &mut self,
        parts: &[Template],
        classes: &[Id],
        taken: &[usize],
        depth: usize,
        then: Then<'_, 'g>,
    ) -> Flow {
        match parts {
            [] if taken.len() == classes.len() => then(self),
            [] => Flow::Continue(()),
            [segment @ Template::Segment(_)] => {
                let left =
                    (0..classes.len()).filter(|index| !taken.contains(index)).map(|index| classes[index]);
                self.bind(segment, &left.collect::<Vec<_>>(), then)
            }
            [part, rest @ ..] => {
                let start = self.cursor.min(classes.len());
                for index in (start..classes.len()).chain(0..start).filter(|index| !taken.contains(index)) {
                    self.burn()?;
                    let taken: SmallVec<[usize; 4]> = taken.iter().copied().chain([index]).collect();
                    let flow = self.class(part, classes[index], Place { depth, index }, &mut |this| {
                        this.unordered(rest, classes, &taken, depth, then)
                    });
                    if flow.is_break() {
                        self.cursor = index;
                        return flow;
                    }
                }
                Flow::Continue(())
            }
        }
    }

    fn bind(&mut self, variable: &Template, classes: &[Id], then: Then<'_, 'g>) -> Flow {
        let (Template::Variable(variable) | Template::Segment(variable)) = *variable else {
            unreachable!("the loader allows no function on a left side")
        };
        self.fuel = self.fuel.saturating_sub(classes.len() / 8);
        let egraph = &self.graph.egraph;
        let classes = classes.iter().map(|&class| egraph.find(class));
        match &self.bindings[variable] {
            Some(earlier) if earlier.iter().copied().eq(classes.clone()) => then(self),
            Some(_) => Flow::Continue(()),
            None => {
                self.bindings[variable] = Some(classes.collect());
                let flow = then(self);
                self.bindings[variable] = None;
                flow
            }
        }
    }

    fn burn(&mut self) -> Flow {
        self.fuel = self.fuel.saturating_sub(1);
        if self.fuel == 0 { Flow::Break(()) } else { Flow::Continue(()) }
    }
}
