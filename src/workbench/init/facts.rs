//! Chooses the element that the query counts as its fact.

use super::field::Field;
use super::measures;
use super::profile::{PathStats, Profile};

pub(super) struct Facts<'a> {
    pub path: String,
    /// The merged statistics of all the paths at which the facts occur.
    pub stats: PathStats,
    /// For each path at which facts occur, its elements from the root element down to the fact.
    pub ancestries: Vec<Vec<&'a PathStats>>,
    /// Other paths that could serve, the best first, with their counts.
    pub others: Vec<(String, u64)>,
}

impl<'a> Facts<'a> {
    /// Chooses the element with the best score. Returns `None` only if the profile has no element.
    pub fn choose(profile: &'a Profile) -> Option<Self> {
        let all = profile.top.ancestries();
        let like_elements = |stats: &PathStats| {
            all.iter()
                .map(|ancestry| end(ancestry))
                .filter(|other| other.name == stats.name && are_alike(other, stats))
                .map(|other| other.count)
                .sum()
        };
        let mut ranked: Vec<(f64, Vec<&PathStats>)> = all
            .iter()
            .map(|ancestry| (score(end(ancestry), like_elements(end(ancestry))), ancestry.clone()))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = &ranked.first()?.1;
        let fact = end(best);

        // Records that skip an enclosing level stand at several paths.
        let mut ancestries: Vec<_> = ranked
            .iter()
            .map(|(_, ancestry)| ancestry)
            .filter(|ancestry| end(ancestry).name == fact.name)
            .cloned()
            .collect();
        if !profile.is_complete || !ancestries.iter().all(|ancestry| are_alike(end(ancestry), fact)) {
            ancestries.truncate(1);
        }
        let mut stats = fact.clone();
        ancestries[1..].iter().for_each(|ancestry| stats.merge(end(ancestry)));

        let mut others: Vec<&Vec<&PathStats>> = Vec::new();
        for (_, ancestry) in
            ranked.iter().filter(|(score, ancestry)| *score * 5.0 >= ranked[0].0 && end(ancestry).repeats())
        {
            if others.iter().chain([&best]).all(|known| end(known).name != end(ancestry).name) {
                others.push(ancestry);
            }
        }
        Some(Self {
            path: if ancestries.len() > 1 { format!("//{}", fact.name) } else { absolute(best) },
            others: others
                .into_iter()
                .take(3)
                .map(|ancestry| (absolute(ancestry), end(ancestry).count))
                .collect(),
            stats,
            ancestries,
        })
    }
}

pub(super) fn end<'a>(ancestry: &[&'a PathStats]) -> &'a PathStats {
    ancestry[ancestry.len() - 1]
}

pub(super) fn absolute(ancestry: &[&PathStats]) -> String {
    ancestry.iter().flat_map(|stats| ["/", &stats.name]).collect()
}

/// A score for an element as the fact: a good fact is frequent, has many fields of its own, and has something to
/// add up. `count` is the number of like elements, at this path and at others.
fn score(stats: &PathStats, count: u64) -> f64 {
    let is_dated = stats.children.iter().any(|child| child.values.mostly(child.values.iso_dates));
    let fields = Field::all_from(stats, Vec::new());
    let own =
        || fields.iter().filter(|field| field.repeats == 0 || (field.repeats == 1 && field.steps.len() == 1));
    let width: f64 =
        own().filter(|field| field.is_plain() || field.repeats == 1).map(|field| field.coverage).sum();
    let factors = [
        (own().any(|field| field.coverage >= 0.5 && field.steps.len() <= 2 && measures::adds_up(field)), 3.0),
        // An element with text is a field of something else, unless it is an entry in a ledger.
        (stats.values.count > 0, if is_dated { 1.5 } else { 0.3 }),
        (!stats.repeats(), 0.05),
    ];
    let factor: f64 = factors.into_iter().filter(|(holds, _)| *holds).map(|(_, factor)| factor).product();
    (count as f64).sqrt() * width.max(0.1) * factor
}

fn are_alike(a: &PathStats, b: &PathStats) -> bool {
    let shared = a.children.iter().filter(|child| b.child(&child.name).is_some()).count();
    shared * 2 >= a.children.len() && (shared > 0 || b.children.is_empty())
}
