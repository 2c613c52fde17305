//! Matches a pattern against a tree.
//!
//! Matching has two parts. `search` finds the nodes from which a part of the pattern can be matched
//! at all, and remembers them wherever it could be asked twice. Witnesses are then put together from
//! those nodes alone, so nothing is built that only the structure would have ruled out.

mod answers;
mod hit;
mod search;
#[cfg(test)]
mod tests;
mod twig;
mod write;

use std::cell::Cell;

pub(crate) use answers::missing_answer;
pub(crate) use write::{Shown, write_tree};

use self::hit::{Hit, sorted_set};
use self::search::Search;
use self::twig::{Link, Twig};
use crate::error::Result;
use crate::limits::Limits;
use crate::pattern::{Branch, Mark, Pattern};
use crate::xpath::{Evaluator, Item, Label, Node, Variables};

/// Each label of the pattern, in the order of [`Pattern::labels`], with what it is bound to.
pub(crate) type Witness<N> = Vec<(Label, Vec<Item<N>>)>;

/// A witness of a part of the pattern: hits by the number of their label, sorted.
type Row<N> = Vec<(usize, Hit<N>)>;

fn bound<N>(row: &Row<N>, slot: usize) -> impl Iterator<Item = &Hit<N>> {
    let from_first = &row[row.partition_point(|(other, _)| *other < slot)..];
    from_first.iter().take_while(move |(other, _)| *other == slot).map(|(_, hit)| hit)
}

/// Keep one for all the nodes that a pattern starts from: what it learns of a document is reused.
pub(crate) struct Matcher<'p, N> {
    pattern: &'p Pattern,
    labels: Vec<Label>,
    top: Twig<'p, N>,
    evaluator: &'p Evaluator,
    limits: Limits,
    /// Whether what matches depends on labels from outside, so that it cannot be reused.
    is_volatile: bool,
    epoch: Cell<u64>,
}

impl<'p, N: Node> Matcher<'p, N> {
    pub fn new(pattern: &'p Pattern, evaluator: &'p Evaluator, limits: Limits) -> Self {
        let labels = pattern.labels();
        let demands = pattern.all_branches().filter(|branch| !matches!(branch, Branch::Computed(..)));
        let is_volatile = demands.flat_map(Branch::expressions).any(|expr| !expr.variables().is_empty());
        let top = Twig::new(None, &pattern.branches, &labels, false);
        Self { pattern, labels, top, evaluator, limits, is_volatile, epoch: Cell::new(0) }
    }

    /// The witnesses from the anchor's item, in document order. `outer` gives the labels that earlier
    /// operators have bound.
    pub fn witnesses(&self, start: &Item<N>, outer: Variables<N>) -> Result<Vec<Witness<N>>> {
        let witness = |row: Row<N>| {
            let items = |slot| bound(&row, slot).map(Hit::item).collect();
            self.labels.iter().enumerate().map(|(slot, label)| (label.clone(), items(slot))).collect()
        };
        Ok(self.rows_from(start, outer)?.into_iter().map(witness).collect())
    }

    /// The output nodes of each witness, ready for [`write_tree`].
    pub fn trees(&self, start: &Item<N>, outer: Variables<N>) -> Result<Vec<Vec<Shown<N>>>> {
        let is_output = |branch: &Branch| branch.binding().is_some_and(|binding| binding.output);
        let labelled = self.pattern.all_branches().filter(|branch| branch.binding().is_some());
        let is_leaf: Vec<Option<bool>> =
            labelled.map(|branch| is_output(branch).then(|| !branch.all().skip(1).any(is_output))).collect();
        let shown = |(slot, hit): (usize, Hit<N>)| {
            let label = self.labels[slot].clone();
            let rank = self.pattern.order.iter().position(|listed| *listed == label);
            Some(Shown { is_leaf: is_leaf[slot]?, label, rank, item: hit.item(), source: hit.source() })
        };
        Ok(self
            .rows_from(start, outer)?
            .into_iter()
            .map(|row| row.into_iter().filter_map(shown).collect())
            .collect())
    }

    fn rows_from(&self, start: &Item<N>, outer: Variables<N>) -> Result<Vec<Row<N>>> {
        self.epoch.update(|epoch| epoch + u64::from(self.is_volatile));
        let search = Search { evaluator: self.evaluator, outer, epoch: self.epoch.get() };
        let hit = Hit::new(start.clone(), None, (0, 0));
        if !search.fits(&self.top, &hit) {
            return Ok(Vec::new());
        }
        let mut rows = self.rows(&search, &self.top, &[hit])?;
        if let Some(formula) = &self.pattern.formula {
            rows.retain(|row| self.evaluator.holds(formula, start, &|label| self.lookup(row, label, outer)));
        }
        Ok(rows)
    }

    fn lookup(&self, row: &Row<N>, label: &Label, outer: Variables<N>) -> Vec<Item<N>> {
        match self.labels.iter().position(|own| own == label) {
            Some(slot) => bound(row, slot).map(Hit::item).collect(),
            None => outer(label),
        }
    }

    /// The distinct ways to bind the labels of `twig` from any of `hits`, all of which fit it.
    fn rows(&self, search: &Search<N>, twig: &Twig<N>, hits: &[Hit<N>]) -> Result<Vec<Row<N>>> {
        // Which node with no label lay on the way makes no difference, so all go on together.
        if let (None, [only], []) = (twig.slot, &twig.links[..], &twig.computed[..])
            && only.mark == Mark::One
        {
            return self.rows(search, &only.target, &search.matches(only, hits));
        }
        let mut all = Vec::new();
        for hit in hits {
            let mut rows = vec![Vec::from_iter(twig.slot.map(|slot| (slot, hit.clone())))];
            for link in &twig.links {
                rows = self.product(rows, &self.link_rows(search, link, hit)?)?;
            }
            if !twig.computed.is_empty() && rows.len() > 1 {
                // Computed values keep this order in a cluster, so the order of the branches must not decide it.
                rows.sort_by_cached_key(|row| {
                    sorted_set(row.iter().map(|(slot, hit)| (hit.clone(), &self.labels[*slot])).collect())
                });
            }
            for (number, row) in rows.iter_mut().enumerate() {
                self.compute(search, twig, hit, number, row);
            }
            all.append(&mut rows);
        }
        Ok(sorted_set(all))
    }

    fn link_rows(&self, search: &Search<N>, link: &Link<N>, from: &Hit<N>) -> Result<Vec<Row<N>>> {
        let matches = search.matches(link, std::slice::from_ref(from));
        if link.mark.clusters() || matches.is_empty() {
            let mut cluster = Vec::new();
            self.gather(search, &link.target, &matches, &mut cluster)?;
            return Ok(vec![sorted_set(cluster)]);
        }
        self.rows(search, &link.target, &matches)
    }

    /// Adds what all the rows of `twig` hold, without making each row where that can be helped.
    fn gather(
        &self,
        search: &Search<N>,
        twig: &Twig<N>,
        hits: &[Hit<N>],
        cluster: &mut Row<N>,
    ) -> Result<()> {
        if !twig.computed.is_empty() {
            cluster.extend(self.rows(search, twig, hits)?.into_iter().flatten());
            return Ok(());
        }
        cluster.extend(hits.iter().filter_map(|hit| Some((twig.slot?, hit.clone()))));
        twig.links
            .iter()
            .try_for_each(|link| self.gather(search, &link.target, &search.matches(link, hits), cluster))
    }

    fn product(&self, left: Vec<Row<N>>, right: &[Row<N>]) -> Result<Vec<Row<N>>> {
        if left.len().min(right.len()) > 1
            && left.len().saturating_mul(right.len()) > self.limits.combinations
        {
            return Err(self.limits.too_many_combinations());
        }
        Ok(left.iter().flat_map(|left| right.iter().map(|right| [&left[..], right].concat())).collect())
    }

    fn compute(&self, search: &Search<N>, twig: &Twig<N>, hit: &Hit<N>, number: usize, row: &mut Row<N>) {
        for &(slot, expr) in &twig.computed {
            let items =
                self.evaluator.items(expr, &hit.item(), &|label| self.lookup(row, label, search.outer));
            let made = |(index, item)| (slot, Hit::new(item, Some(hit), (number, index)));
            row.extend(items.into_iter().enumerate().map(made));
            row.sort();
        }
    }
}
