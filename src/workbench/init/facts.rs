//! Which element is the fact.

use super::field::Field;
use super::measures;
use super::profile::{Profile, Shape};

pub(super) struct Facts<'a> {
    pub path: String,
    /// All the facts, wherever they stand.
    pub shape: Shape,
    /// The way down to each place where they stand, the fact included.
    pub trails: Vec<Vec<&'a Shape>>,
    /// Other paths that could serve, the best first, with their counts.
    pub others: Vec<(String, u64)>,
}

impl<'a> Facts<'a> {
    /// Nothing only if no element was read.
    pub fn choose(profile: &'a Profile) -> Option<Self> {
        let all = profile.top.trails();
        let kin = |shape: &Shape| {
            all.iter()
                .map(|trail| end(trail))
                .filter(|other| other.name == shape.name && are_alike(other, shape))
                .map(|other| other.count)
                .sum()
        };
        let mut ranked: Vec<(f64, Vec<&Shape>)> =
            all.iter().map(|trail| (merit(end(trail), kin(end(trail))), trail.clone())).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = &ranked.first()?.1;
        let fact = end(best);

        // Records that skip an enclosing level stand at several paths.
        let mut trails: Vec<_> = ranked
            .iter()
            .map(|(_, trail)| trail)
            .filter(|trail| end(trail).name == fact.name)
            .cloned()
            .collect();
        if !profile.is_complete || !trails.iter().all(|trail| are_alike(end(trail), fact)) {
            trails.truncate(1);
        }
        let mut shape = fact.clone();
        trails[1..].iter().for_each(|trail| shape.merge(end(trail)));

        let mut others: Vec<&Vec<&Shape>> = Vec::new();
        for (_, trail) in
            ranked.iter().filter(|(merit, trail)| *merit * 5.0 >= ranked[0].0 && end(trail).repeats())
        {
            if others.iter().chain([&best]).all(|known| end(known).name != end(trail).name) {
                others.push(trail);
            }
        }
        Some(Self {
            path: if trails.len() > 1 { format!("//{}", fact.name) } else { absolute(best) },
            others: others.into_iter().take(3).map(|trail| (absolute(trail), end(trail).count)).collect(),
            shape,
            trails,
        })
    }
}

pub(super) fn end<'a>(trail: &[&'a Shape]) -> &'a Shape {
    trail[trail.len() - 1]
}

pub(super) fn absolute(trail: &[&Shape]) -> String {
    trail.iter().flat_map(|shape| ["/", &shape.name]).collect()
}

/// A good fact is frequent, has many fields of its own, and has something to add up.
/// There are `count` of its kind, at this path and others.
fn merit(shape: &Shape, count: u64) -> f64 {
    let is_dated = shape.children.iter().any(|child| child.values.mostly(child.values.iso_dates));
    let fields = Field::all_from(shape, Vec::new());
    let own =
        || fields.iter().filter(|field| field.repeats == 0 || (field.repeats == 1 && field.steps.len() == 1));
    let width: f64 =
        own().filter(|field| field.is_plain() || field.repeats == 1).map(|field| field.coverage).sum();
    let factors = [
        (own().any(|field| field.coverage >= 0.5 && field.steps.len() <= 2 && measures::adds_up(field)), 3.0),
        // An element with text is a field of something else, unless it is an entry in a ledger.
        (shape.values.count > 0, if is_dated { 1.5 } else { 0.3 }),
        (!shape.repeats(), 0.05),
    ];
    let factor: f64 = factors.into_iter().filter(|(holds, _)| *holds).map(|(_, factor)| factor).product();
    (count as f64).sqrt() * width.max(0.1) * factor
}

fn are_alike(a: &Shape, b: &Shape) -> bool {
    let shared = a.children.iter().filter(|child| b.child(&child.name).is_some()).count();
    shared * 2 >= a.children.len() && (shared > 0 || b.children.is_empty())
}
