//! Follows the steps of all columns down a path of names, to tell the templates what to take there.

use std::sync::Arc;

use super::super::automaton::{Automaton, IGNORED, RoleId};
use super::super::name_test::NameTest;
use super::columns::{ColumnId, FACTS, Names};
use super::layout::{Content, Layout};
use super::shredder::{Action, EMPTY_REGISTER, Register, SPARE_REGISTER};
use crate::xml::scan::{Guide, Interest, ResolvedName};
use crate::xpath::Axis;

/// The guide for facts of one role.
pub(in crate::exec::stream::pass) struct Guidance<'g, 'a> {
    pub layout: &'g Layout,
    pub automaton: &'g mut Automaton<'a>,
    pub names: &'g mut Names,
    pub role: RoleId,
    pub reads_namespaces: bool,
}

/// An element in a fact.
pub(in crate::exec::stream::pass) struct Spot {
    role: RoleId,
    /// The paths that its children may go on.
    standings: Vec<Standing>,
    /// Those up to this one are taken by it and its ancestors.
    last_register: Register,
}

/// A column's path, of which `steps` lie behind.
#[derive(Clone, Copy)]
struct Standing {
    column: ColumnId,
    steps: usize,
    owner: Register,
    above: Register,
}

impl Standing {
    fn at_start(column: ColumnId, owner: Register) -> Self {
        Self { column, steps: 0, owner, above: EMPTY_REGISTER }
    }
}

impl Guide<Spot, Action> for Guidance<'_, '_> {
    fn reads_namespaces(&self) -> bool {
        self.reads_namespaces
    }

    fn enter(
        &mut self,
        parent: Option<&Spot>,
        resolved: ResolvedName<'_>,
    ) -> Option<(Spot, Interest<Action>)> {
        let name = resolved.local;
        let role = match parent {
            None => self.role,
            Some(Spot { role: IGNORED, .. }) => IGNORED,
            Some(parent) => self.automaton.child(parent.role, name),
        };
        let last_register = parent.map_or(SPARE_REGISTER, |parent| parent.last_register);
        let (layout, targets) = (self.layout, &self.automaton.role(self.role).fact_of);
        let spot = Spot { role, standings: Vec::new(), last_register };
        let known = self.names.get_index_of(name);
        let number = known.unwrap_or_else(|| Arc::make_mut(self.names).insert_full(name.into()).0);
        let mut arrival =
            Arrival { layout, targets, name: number.try_into().ok()?, spot, interest: Interest::default() };
        match parent {
            None if targets.iter().all(|target| layout.targets.contains(target)) => {
                arrival.arrive(Standing::at_start(FACTS, EMPTY_REGISTER))?
            }
            // A fact inside a fact needs the arena.
            Some(parent) if role == IGNORED || self.automaton.role(role).fact_of.is_empty() => {
                parent.standings.iter().try_for_each(|&standing| arrival.step(standing, resolved))?
            }
            _ => return None,
        }
        Some((arrival.spot, arrival.interest))
    }
}

/// What is known so far of an element. Its methods give nothing when it runs out of registers or numbers.
struct Arrival<'g> {
    layout: &'g Layout,
    targets: &'g [usize],
    name: u16,
    spot: Spot,
    interest: Interest<Action>,
}

impl Arrival<'_> {
    /// Goes on from the parent to the element.
    fn step(&mut self, standing: Standing, name: ResolvedName<'_>) -> Option<()> {
        let Some((axis, test)) = self.layout.columns[standing.column].steps.get(standing.steps) else {
            return self.add_entry(standing, None);
        };
        if *axis == Axis::Descendant {
            self.spot.standings.push(standing);
        }
        if test.accepts_name(name) {
            self.arrive(Standing { steps: standing.steps + 1, ..standing })?;
        }
        Some(())
    }

    /// A path has come to the element.
    fn arrive(&mut self, standing: Standing) -> Option<()> {
        match &self.layout.columns[standing.column].steps[standing.steps..] {
            [] => self.add_entry(standing, None)?,
            [(Axis::Attribute, test)] => self.add_entry(standing, Some(test))?,
            [(Axis::Attribute, _), ..] => {}
            _ => self.spot.standings.push(standing),
        }
        Some(())
    }

    /// A path has ended at the element, or at the attributes that pass a test.
    fn add_entry(&mut self, standing: Standing, attribute: Option<&NameTest>) -> Option<()> {
        let (Standing { column, owner, above, .. }, spot) = (standing, &mut self.spot);
        let content = &self.layout.columns[column].content;
        let is_value = content.is_value();
        spot.last_register = spot.last_register.checked_add(u8::from(!is_value))?;
        let own = if is_value { SPARE_REGISTER } else { spot.last_register };
        let action = Action { column: column.try_into().ok()?, name: self.name, owner, above, own };
        match (attribute, content) {
            (Some(test), _) => self.interest.attributes.push((test.name().map(Box::from), action)),
            _ if is_value => self.interest.text.push(action),
            (_, Content::Elements(Some(key))) => self.interest.sole_attributes.push((key.clone(), action)),
            _ => self.interest.start.push(action),
        }
        if let Content::Elements(_) = content {
            spot.standings.push(Standing { above: own, ..standing });
        }
        self.start_from(column, own, attribute)
    }

    /// Starts the paths of the columns below `parent`, whose entry is in the register `owner`.
    fn start_from(&mut self, parent: ColumnId, owner: Register, attribute: Option<&NameTest>) -> Option<()> {
        for (column, child) in self.layout.columns.iter().enumerate() {
            if child.parent == parent && child.computation.is_none() && child.is_read_by(self.targets) {
                let standing = Standing::at_start(column, owner);
                match attribute {
                    None => self.arrive(standing)?,
                    Some(_) if child.steps.is_empty() => self.add_entry(standing, attribute)?,
                    Some(_) => {}
                }
            }
        }
        Some(())
    }
}
