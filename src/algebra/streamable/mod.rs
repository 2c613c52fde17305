//! Which rollups one pass over the input can compute, and which nodes that pass has to keep.
//!
//! The pass keeps the open elements, and below them only what some path may read. It evaluates a
//! fact when the highest ancestor whose content the fact needs has closed.

mod facts;
mod graph;
mod holds;
mod projection;
mod reads;

pub(crate) use facts::{Chain, FactStep, Rank, RankTest};
pub(crate) use graph::{Edge, Move, NodeClass, State, StateId};
pub(crate) use holds::{Base, Hold};
pub(crate) use projection::{Projection, Target};

use self::holds::Spot;
use self::reads::Reads;
use super::{
    Audit, FactPaths, Form, LinkFields, LinkSource, Naming, Overlap, Rollup, Rows, Scope, Wanted, may_doubt,
};
use crate::xpath::{Expr, Start};

/// Says why a rollup needs the whole tree, if it does.
pub(crate) fn check(rollup: &Rollup) -> Result<(), String> {
    Projection::default().add_rollup(rollup).map(drop)
}

impl Projection {
    pub fn add_rollup(&mut self, rollup: &Rollup) -> Result<FactPaths, String> {
        let paths = rollup.paths().ok_or("its pattern is more than a fact and paths from it")?;
        self.add_target(&paths.facts, |reads, facts| {
            let aggregates = rollup.measures.iter().flat_map(|measure| measure.formula.aggregates());
            let measured: Vec<_> = aggregates.filter_map(|aggregate| aggregate.operand()).collect();
            let own = (rollup.fact.clone(), Expr::CONTEXT);
            for (label, path) in paths.labels.iter().chain([&own]) {
                let items = reads.nodes(path, facts)?;
                if measured.contains(&label) {
                    reads.values(&items);
                }
                for rows in rollup.using.iter().chain(&rollup.by).filter(|rows| rows.members == *label) {
                    read_rows(reads, rows, &items)?;
                }
            }
            Ok(())
        })?;
        Ok(paths)
    }

    pub fn add_link(&mut self, each: &Expr, fields: &LinkFields<Expr>) -> Result<(), String> {
        self.add_values(each, &fields.all())
    }

    /// Adds a target of whose nodes these paths read values.
    pub fn add_values(&mut self, nodes: &Expr, paths: &[&Expr]) -> Result<(), String> {
        self.add_target(nodes, |reads, nodes| paths.iter().try_for_each(|path| reads.value(path, nodes)))
    }

    /// Lets an audit look at the facts of the target `host` when that does. Gives the chains of the audit's
    /// candidates, if it has to look at those that its condition rejects.
    pub fn host_audit(&mut self, host: usize, audit: &Audit) -> Result<Option<Target>, String> {
        let facts = self.targets[host].facts.clone();
        let mut reads = Reads { holds: self.targets[host].holds.clone(), projection: self };
        let mut candidates = None;
        if let Some(condition) = audit.doubtful_condition() {
            let mut chains = facts::chains(&audit.candidates)?;
            let facts = chains.iter_mut().map(|chain| reads.chain(chain)).collect::<Result<Vec<_>, _>>()?;
            reads.nodes(condition, &facts)?;
            candidates = Some(Target { chains, holds: Vec::new(), facts });
        }
        for climbing in audit.slices.iter().chain(&audit.dimensions) {
            if may_doubt(&climbing.members) || climbing.member_paths().iter().any(|(_, path)| may_doubt(path))
            {
                let items = reads.nodes(&climbing.members, &facts)?;
                read_rows(&mut reads, &climbing.rows, &items)?;
            }
        }
        for aggregated in &audit.aggregates {
            let items = reads.nodes(&aggregated.values, &facts)?;
            reads.values(&items);
            // An element's children and attributes tell whether its text is all that the user takes it for.
            reads.down(&items, Move::Child, &NodeClass::Element(None));
            if !aggregated.function.is_numeric() {
                reads.down(&items, Move::Child, &NodeClass::Attribute(None));
            }
            if audit.shared_paths(aggregated).iter().any(|path| path.reads_inside()) {
                reads.hold_nested(&facts);
            }
        }
        self.targets[host].holds = reads.holds;
        Ok(candidates)
    }

    /// Whether a target's facts have just the names on their way that the nodes of a path have.
    pub fn has_names_of(&self, target: usize, path: &Expr) -> bool {
        let names = |chains: &[Chain]| -> Vec<Vec<_>> {
            chains.iter().map(|chain| chain.iter().map(|step| (step.step, step.class())).collect()).collect()
        };
        facts::chains(path).is_ok_and(|chains| names(&chains) == names(&self.targets[target].chains))
    }

    fn add_target(
        &mut self,
        facts: &Expr,
        read: impl FnOnce(&mut Reads<'_>, &[Spot]) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut chains = facts::chains(facts)?;
        let mut reads = Reads { projection: self, holds: Vec::new() };
        let spots = chains.iter_mut().map(|chain| reads.chain(chain)).collect::<Result<Vec<_>, _>>()?;
        read(&mut reads, &spots)?;
        let holds = reads.holds;
        for spot in &spots {
            self.states[spot.state].fact_of.push(self.targets.len());
        }
        self.targets.push(Target { chains, holds, facts: spots });
        Ok(())
    }
}

fn read_rows(reads: &mut Reads<'_>, rows: &Rows, items: &[Spot]) -> Result<(), String> {
    let read_naming = |reads: &mut Reads<'_>, naming: &Naming, from: &[Spot]| {
        std::iter::once(&naming.key).chain(&naming.caption).try_for_each(|path| reads.value(path, from))
    };
    match (&rows.wanted, &rows.hierarchy.form) {
        (Wanted::Values { .. }, _) | (_, Form::Pulled(..)) => reads.values(items),
        (_, Form::Flat(naming) | Form::Separated(naming, _) | Form::Linked(naming, _)) => {
            read_naming(reads, naming, items)?;
        }
        (_, Form::NestedUp(naming) | Form::NestedDown(naming)) => {
            let elements = [items, &reads.down(items, Move::Descendant, &NodeClass::Element(None))].concat();
            read_naming(reads, naming, &elements)?;
        }
        (_, Form::Levels(levels)) => {
            levels.iter().try_for_each(|(_, naming)| read_naming(reads, naming, items))?
        }
    }
    for link in rows.hierarchy.form.links().iter().filter(|link| link.scope == Some(Scope::File)) {
        if let LinkSource::Xml { each, fields, .. } = &link.source {
            // The graph of these links would be built again for each fact that did not wait.
            reads.projection.needs_whole_documents = true;
            let document = reads.nodes(&Expr::Path(Start::Root, Vec::new()), &[])?;
            let nodes = reads.nodes(each, &document)?;
            fields.all().into_iter().try_for_each(|path| reads.value(path, &nodes))?;
        }
    }
    match &rows.hierarchy.weight {
        Some(weight) if rows.overlap == Overlap::Split => reads.value(weight, items),
        _ => Ok(()),
    }
}
