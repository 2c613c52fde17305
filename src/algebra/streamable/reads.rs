//! Runs expressions over the states of a projection in place of nodes, to learn what they may read.

use super::holds::{Base, Hold, Spot};
use super::{Chain, Move, NodeClass, Projection, Rank, RankTest};
use crate::xpath::{Axis, Expr, Function, NodeTest, Space, Start, Step};

/// Only paths that go up and down many times come near this.
const MOST_STATES: usize = 4096;

type Spots = Result<Vec<Spot>, String>;

pub(super) struct Reads<'a> {
    pub projection: &'a mut Projection,
    pub holds: Vec<Hold>,
}

impl Reads<'_> {
    /// Adds the way to the facts and what its predicates read, and gives the facts.
    pub fn chain(&mut self, chain: &mut Chain) -> Result<Spot, String> {
        let mut withins = vec![Hold::at(Base::Fact)];
        for pair in chain.windows(2).rev() {
            withins.push(match (pair[1].step, withins.last()) {
                (Move::Child, Some(below)) => below.parent(),
                _ => Hold::outermost(pair[0].name()),
            });
        }
        let mut state = 0;
        for (step, within) in chain.iter_mut().zip(withins.into_iter().rev()) {
            state = self.projection.follow(state, step.step, &step.class(), false);
            let here = [Spot { state, within }];
            self.note_namespaces(&step.test);
            if let Rank::Among(among) = &step.rank {
                let tests = &mut self.projection.rank_tests;
                if let Some(test) = RankTest::of(among).filter(|_| tests.len() < u16::BITS as usize) {
                    self.projection.states[state].rank_tests.push(tests.len());
                    step.rank = Rank::Counted(tests.len());
                    tests.push(test);
                } else {
                    let parents = self.parents(&here, None);
                    self.step(among, &parents)?;
                }
            }
            step.conditions.iter().try_for_each(|condition| self.nodes(condition, &here).map(drop))?;
        }
        Ok(Spot { state, within: Hold::at(Base::Fact) })
    }

    /// Reads an expression for its value.
    pub fn value(&mut self, expr: &Expr, from: &[Spot]) -> Result<(), String> {
        self.nodes(expr, from).map(|nodes| self.values(&nodes))
    }

    pub fn values(&mut self, spots: &[Spot]) {
        for spot in self.containers(spots) {
            let state = &mut self.projection.states[spot.state];
            state.needs_value = true;
            self.projection.needs_whole_documents |= spot.within.is_for_document() && !state.is_content;
            self.hold(&spot);
        }
    }

    /// Reads an expression, and gives the nodes among its result, whose values are not yet read.
    pub fn nodes(&mut self, expr: &Expr, from: &[Spot]) -> Spots {
        let mut found = Vec::new();
        match expr {
            Expr::Or(parts) | Expr::And(parts) => {
                parts.iter().try_for_each(|part| self.nodes(part, from).map(drop))?
            }
            Expr::Compare(..) | Expr::Arithmetic(..) | Expr::Negate(_) => {
                expr.operands().try_for_each(|operand| self.value(operand, from))?;
            }
            Expr::Union(parts) => {
                for part in parts {
                    found.extend(self.nodes(part, from)?);
                }
            }
            Expr::Path(start, steps) => {
                found = match start {
                    Start::Root => vec![Spot { state: 0, within: Hold::at(Base::Document) }],
                    Start::Context => from.to_vec(),
                    Start::Nodes(nodes) => self.nodes(nodes, from)?,
                };
                for step in steps {
                    found = self.step(step, &found)?;
                }
            }
            Expr::Filter(list, predicates) => {
                found = self.nodes(list, from)?;
                predicates.iter().try_for_each(|predicate| self.nodes(predicate, &found).map(drop))?;
            }
            Expr::Map(nodes, each) => {
                let contexts = self.nodes(nodes, from)?;
                found = self.nodes(each, &contexts)?;
            }
            Expr::If(parts) => {
                self.nodes(&parts[0], from)?;
                found = [self.nodes(&parts[1], from)?, self.nodes(&parts[2], from)?].concat();
            }
            Expr::Call(Function::Coalesce, arguments) => {
                for argument in arguments {
                    found.extend(self.nodes(argument, from)?);
                }
                self.values(&found);
            }
            Expr::Call(function, arguments) => self.call(*function, arguments, from)?,
            Expr::Variable(label) => return Err(format!("a path names the node ${}", label.name())),
            Expr::Text(_) | Expr::Number(_) => {}
        }
        Ok(found)
    }

    fn call(&mut self, function: Function, arguments: &[Expr], from: &[Spot]) -> Result<(), String> {
        use Function::*;
        self.projection.reads_namespaces |= matches!(function, Name | NamespaceUri | Lang);
        match function {
            Id => return Err("id() may lead anywhere in the document".into()),
            Last | Position | True | False | FileName | FilePath => return Ok(()),
            Count | Boolean | Not | LocalName | Name | NamespaceUri => {
                return arguments.iter().try_for_each(|argument| self.nodes(argument, from).map(drop));
            }
            Lang => {
                let elements = self.step(&Step::new(Axis::AncestorOrSelf, NodeTest::Node), from)?;
                self.down(&elements, Move::Child, &NodeClass::Attribute(Some("lang".into())));
            }
            _ if arguments.is_empty() => self.values(from),
            _ => {}
        }
        arguments.iter().try_for_each(|argument| self.value(argument, from))
    }

    fn step(&mut self, step: &Step, from: &[Spot]) -> Spots {
        self.note_namespaces(&step.test);
        let name = if let NodeTest::Name(_, name) = &step.test { name.as_ref() } else { None };
        let classes = match &step.test {
            NodeTest::Name(..) => vec![NodeClass::Element(name.cloned())],
            NodeTest::Node => vec![NodeClass::Element(None), NodeClass::Leaf],
            _ => vec![NodeClass::Leaf],
        };
        let down = |reads: &mut Self, from: &[Spot], by| -> Vec<Spot> {
            classes.iter().flat_map(|class| reads.down(from, by, class)).collect()
        };
        let mut found = match step.axis {
            Axis::Attribute => self.down(from, Move::Child, &NodeClass::Attribute(name.cloned())),
            Axis::Child => down(self, from, Move::Child),
            Axis::Descendant => down(self, from, Move::Descendant),
            Axis::DescendantOrSelf => [from, &down(self, from, Move::Descendant)].concat(),
            Axis::Itself => from.to_vec(),
            Axis::Parent => self.parents(from, name),
            Axis::Ancestor => self.ancestors(from, step, name),
            Axis::AncestorOrSelf => [from, &self.ancestors(from, step, name)].concat(),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                let parents = self.parents(from, None);
                down(self, &parents, Move::Child)
            }
            Axis::Following | Axis::Preceding => {
                return Err(format!("`{step}` ranges over the whole document"));
            }
            Axis::Namespace => return Err(format!("`{step}` reads namespace nodes")),
        };
        found.retain(|spot| match (self.projection.class(spot.state), &step.test) {
            (Some(NodeClass::Element(Some(own))), _) => name.is_none_or(|name| name == own),
            (None, test) => *test == NodeTest::Node,
            _ => true,
        });
        found.sort();
        found.dedup();
        if self.projection.states.len().max(found.len()) > MOST_STATES * (self.projection.targets.len() + 1) {
            return Err("its paths go up and down too often to tell what they read".into());
        }
        step.predicates.iter().try_for_each(|predicate| self.nodes(predicate, &found).map(drop))?;
        Ok(found)
    }

    pub fn down(&mut self, from: &[Spot], step: Move, class: &NodeClass) -> Vec<Spot> {
        let containers = self.containers(from);
        let one = |spot: Spot| {
            // The root element is open whenever a fact is, so naming it is no reason to wait.
            let is_document = spot.state == 0 && spot.within.base == Base::Document;
            if is_document && step == Move::Child && matches!(class, NodeClass::Element(_)) {
                return Spot {
                    state: self.projection.follow(0, step, class, false),
                    within: Hold::outermost(None),
                };
            }
            let state = self.projection.follow(spot.state, step, class, true);
            if !matches!(class, NodeClass::Attribute(_)) {
                self.hold(&spot);
                self.projection.states[state].is_in_header |= spot.within.is_for_document();
                self.projection.needs_whole_documents |=
                    spot.within.is_for_document() && *class == NodeClass::Leaf;
            }
            Spot { state, ..spot }
        };
        containers.into_iter().map(one).collect()
    }

    fn parents(&mut self, from: &[Spot], name: Option<&String>) -> Vec<Spot> {
        let mut found = Vec::new();
        for spot in from {
            let is_content = self.projection.states[spot.state].is_content;
            let within = if is_content { spot.within.clone() } else { spot.within.parent() };
            let states = self.projection.parents(spot.state, name);
            found.extend(states.into_iter().map(|state| Spot { state, within: within.clone() }));
        }
        found
    }

    fn ancestors(&mut self, from: &[Spot], step: &Step, name: Option<&String>) -> Vec<Spot> {
        let takes_nearest = step.axis == Axis::Ancestor
            && matches!(step.test, NodeTest::Name(Space::Any, _))
            && matches!(step.predicates.first(), Some(Expr::Number(digits)) if digits == "1");
        let mut found = Vec::new();
        for spot in from {
            let is_fact =
                spot.within == Hold::at(Base::Fact) && !self.projection.states[spot.state].is_content;
            let highest = match name {
                Some(name) if takes_nearest && is_fact => Hold::at(Base::Nearest(name.clone())),
                None if takes_nearest && is_fact => spot.within.parent(),
                _ if step.test == NodeTest::Node => Hold::at(Base::Document),
                _ => Hold::outermost(name),
            };
            let mut below = spot.state;
            while let parents @ &[above, ..] = &self.projection.parents(below, name)[..] {
                for &state in parents {
                    let within =
                        if self.projection.states[state].is_content { &spot.within } else { &highest };
                    found.push(Spot { state, within: within.clone() });
                }
                below = above;
            }
        }
        found
    }

    /// Those that are elements or the document.
    fn containers(&self, spots: &[Spot]) -> Vec<Spot> {
        let has_content =
            |spot: &&Spot| matches!(self.projection.class(spot.state), None | Some(NodeClass::Element(_)));
        spots.iter().filter(has_content).cloned().collect()
    }

    /// Makes facts that lie in one another wait for the outermost, so that they come in document order.
    pub fn hold_nested(&mut self, facts: &[Spot]) {
        for fact in facts {
            if let Some(NodeClass::Element(name)) = self.projection.class(fact.state) {
                let within = Hold::outermost(name.as_ref());
                self.projection.needs_whole_documents |= within.is_for_document();
                self.hold(&Spot { state: fact.state, within });
            }
        }
    }

    fn hold(&mut self, spot: &Spot) {
        if spot.within != Hold::at(Base::Fact) && !self.holds.contains(&spot.within) {
            self.holds.push(spot.within.clone());
        }
    }

    fn note_namespaces(&mut self, test: &NodeTest) {
        self.projection.reads_namespaces |= matches!(test, NodeTest::Name(space, _) if *space != Space::Any);
    }
}
