//! Turns the census of a dimension into findings.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::census::{Cases, Census, Feature};
use super::links;
use super::report::{DimensionReport, Example, Finding, Kind, LevelReport, Mode, Verdict};
use super::sums::{Additive, Sums};
use crate::algebra::Form;
use crate::error::Result;
use crate::exec::Context;
use crate::exec::visit::{Mark, Places};
use crate::hierarchy::{Member, MemberGraph, MemberId, compare_keys};
use crate::text::{counted, listed};

/// The names of fused rows are readable up to about this many members.
const WIDEST_FUSED: usize = 4;

pub(super) struct Examiner<'a> {
    pub context: &'a Context<'a>,
    pub places: &'a Places,
    pub measures: &'a [Additive<'a>],
    pub total: &'a Sums,
}

impl Examiner<'_> {
    pub fn dimension(&self, census: &Census<'_>) -> Result<DimensionReport> {
        let order = LevelOrder::new(census);
        let edges = census.edges.keys().map(|&(child, parent)| (MemberId::new(child), MemberId::new(parent)));
        let graph = MemberGraph::new(census.members.keys().cloned().collect(), edges.collect());
        let (mut levels, mut findings) = (Vec::new(), Vec::new());
        for at in order.general_first(census) {
            let (name, level) = census.levels.get_index(at).expect("a level of the census");
            let members: Vec<MemberId> = graph.ids().filter(|&id| graph.member(id).level == *name).collect();
            let found = [
                (Kind::SeveralMembers, &level.several),
                (Kind::SeveralParents, &several_parents(census, &graph, &members)),
                (Kind::SkipsLevel, &order.skipping(census, at)),
                (Kind::AboveBottom, &order.attaching_above(census, at)),
                (Kind::SimilarKeys, &similar_keys(census, &members)),
            ];
            findings
                .extend(found.into_iter().filter_map(|(kind, cases)| self.finding(kind, Some(name), cases)));
            levels.push(LevelReport {
                name: name.to_string(),
                members: members.len() as u64,
                facts: level.reaching.facts,
                sums: self.total.against(&[&level.counted], self.measures)?,
            });
        }
        let found = [
            (Kind::NoMember, &census.memberless),
            (Kind::UnknownKey, &unknown_keys(census)),
            (Kind::WeightSum, &census.weight_sums),
            (Kind::AbsentWeight, &census.absent_weights),
            (Kind::BadWeight, &census.bad_weights),
        ];
        findings.extend(found.into_iter().filter_map(|(kind, cases)| self.finding(kind, None, cases)));
        findings.extend(self.cycles(census, &graph)?);

        let widest = census.levels.values().map(|level| level.widest).max().unwrap_or(0);
        let mut report = DimensionReport {
            name: census.dimension.name().to_owned(),
            verdict: Verdict::of(findings.iter()),
            recommended_overlap: Mode::Once,
            levels,
            findings,
        };
        report.recommended_overlap = mode_for(census, &report, widest);
        Ok(report)
    }

    fn finding(&self, kind: Kind, level: Option<&str>, cases: &Cases) -> Option<Finding> {
        let (mark, detail) = cases.first.clone()?;
        Some(finding(kind, level, cases.count, Example::new(self.places.place(mark)?.clone(), detail)))
    }

    /// A cycle in links counts whether or not a fact reaches it, as it does for `split`.
    fn cycles(&self, census: &Census<'_>, reached: &MemberGraph) -> Result<Option<Finding>> {
        let cycles = census.links.map_or(reached, |links| &links.graph).cycles();
        let Some(cycle) = cycles.first() else { return Ok(None) };
        let (count, detail) =
            (cycles.len() as u64, format!("through {}", listed(cycle.iter().map(|member| &member.key))));
        let is_on_it = |position: usize| cycle.binary_search(&census.member(position)).is_ok();
        let place = match census.links {
            Some(_) => links::place_of_pair(&census.dimension.hierarchy, cycle, self.context)?,
            None => {
                let closing =
                    census.edges.iter().rfind(|((child, parent), _)| is_on_it(*child) && is_on_it(*parent));
                closing.and_then(|(_, &mark)| self.places.place(mark).cloned())
            }
        };
        Ok(place.map(|place| finding(Kind::Cycle, None, count, Example::new(place, detail))))
    }
}

/// Whether `split` would refuse the dimension.
pub(super) fn split_obstacle<'a>(census: &Census<'_>, report: &'a DimensionReport) -> Option<&'a Finding> {
    let cycle = report.finding(Kind::Cycle).filter(|_| census.links.is_some() || census.has_own_cycle);
    cycle.or(report.finding(Kind::BadWeight))
}

/// The mode for rows of which one fact reaches up to `widest`. Given weights are worth using; without
/// them `fuse` assumes nothing, as long as its rows stay few.
pub(super) fn mode_for(census: &Census<'_>, report: &DimensionReport, widest: usize) -> Mode {
    match widest {
        ..2 => Mode::Once,
        _ if split_obstacle(census, report).is_some() => Mode::Fuse,
        _ if census.has_weights || widest > WIDEST_FUSED => Mode::Split,
        _ => Mode::Fuse,
    }
}

fn finding(kind: Kind, level: Option<&str>, count: u64, example: Example) -> Finding {
    let (noun, one, many, rest) = match kind {
        Kind::SeveralMembers => ("fact", "reaches", "reach", "several members"),
        Kind::SeveralParents => ("member", "has", "have", "several parents"),
        Kind::SkipsLevel => ("fact", "skips", "skip", "the level"),
        Kind::AboveBottom => ("fact", "attaches", "attach", "here, above the bottom"),
        Kind::NoMember => ("fact", "has", "have", "no member"),
        Kind::UnknownKey => ("fact", "names", "name", "a key that the links lack"),
        Kind::Cycle => ("cycle", "makes", "make", "members their own ancestors"),
        Kind::WeightSum => ("fact", "has", "have", "weights that sum to neither 1 nor 100"),
        Kind::AbsentWeight => ("fact", "has", "have", "a member with no weight beside members with one"),
        Kind::BadWeight => ("fact", "has", "have", "a weight that cannot be used"),
        Kind::SimilarKeys => ("key", "differs", "differ", "from another only in case or spacing"),
    };
    let message = format!("{} {} {rest}", counted(count, noun), if count == 1 { one } else { many });
    Finding { kind, level: level.map(str::to_owned), count, message, example }
}

/// Counts cases, each with a function for its detail, and keeps the one that was marked first.
fn gathered<D: FnOnce() -> String>(cases: impl Iterator<Item = (u64, Mark, D)>) -> Cases {
    let mut count = 0;
    let first = cases.inspect(|(more, ..)| count += more).min_by_key(|(_, mark, _)| *mark);
    Cases { count, first: first.map(|(_, mark, detail)| (mark, detail())) }
}

/// A parent that is also an ancestor of another parent only shows that a level was skipped.
fn several_parents(census: &Census<'_>, graph: &MemberGraph, members: &[MemberId]) -> Cases {
    gathered(members.iter().filter(|&&id| graph.parents(id).nth(1).is_some()).filter_map(|&id| {
        let mut parents: Vec<MemberId> = graph.parents(id).collect();
        let higher: BTreeSet<MemberId> =
            parents.iter().flat_map(|&parent| graph.reach(parent).split_off(1)).collect();
        parents.retain(|parent| !higher.contains(parent));
        let mark = |parent: &MemberId| census.edges[&(id.index(), parent.index())];
        parents.sort_by_key(mark);
        let second = mark(parents.get(1)?);
        let key = |id: MemberId| &graph.member(id).key;
        Some((1, second, move || format!("`{}` lies in {}", key(id), listed(parents.into_iter().map(key)))))
    }))
}

fn folded(key: &str) -> String {
    crate::text::folded(key).collect()
}

/// Each spelling after the first is a case.
fn similar_keys(census: &Census<'_>, members: &[MemberId]) -> Cases {
    let mut spellings: BTreeMap<String, &str> = BTreeMap::new();
    gathered(members.iter().filter_map(|id| {
        let key: &str = &census.member(id.index()).key;
        let first = *spellings.entry(folded(key)).or_insert(key);
        (first != key).then_some((1, census.members[id.index()], move || format!("`{key}` and `{first}`")))
    }))
}

fn unknown_keys(census: &Census<'_>) -> Cases {
    let first = census.unknown.first.as_ref().map(|(mark, key)| {
        let near = census.links.and_then(|links| links.similar_key(key));
        let hint = near.map(|near| format!(", where the links have `{near}`"));
        (*mark, format!("`{key}`{}", hint.unwrap_or_default()))
    });
    Cases { count: census.unknown.count, first }
}

/// Which levels lie above which: as the query lists them, or else as the members' parents have it.
struct LevelOrder(Vec<BTreeSet<usize>>);

impl LevelOrder {
    fn new(census: &Census<'_>) -> Self {
        let features = census.sorts.keys().flatten();
        let mut edges: Vec<(usize, usize)> = features
            .filter_map(|feature| if let Feature::Edge(a, b) = *feature { Some((a, b)) } else { None })
            .collect();
        if let Form::Levels(levels) = &census.dimension.hierarchy.form {
            edges.extend((1..levels.len()).map(|above| (above - 1, above)));
        }
        let edges = edges.into_iter().map(|(below, above)| (MemberId::new(below), MemberId::new(above)));
        let graph = MemberGraph::new(
            census.levels.keys().map(|name| Member::new(name, "")).collect(),
            edges.collect(),
        );
        Self(graph.ids().map(|id| graph.reach(id).into_iter().map(MemberId::index).collect()).collect())
    }

    fn is_below(&self, low: usize, high: usize) -> bool {
        self.0[low].contains(&high) && !self.0[high].contains(&low)
    }

    fn general_first(&self, census: &Census<'_>) -> Vec<usize> {
        let mut levels: Vec<(usize, &str)> = census.levels.keys().map(|name| &**name).enumerate().collect();
        levels.sort_by(|a, b| compare_keys(a.1, b.1));
        levels.sort_by_cached_key(|&(at, _)| {
            Reverse((0..self.0.len()).filter(|&low| self.is_below(low, at)).count())
        });
        levels.into_iter().map(|(at, _)| at).collect()
    }

    /// The facts with a way up that starts below the level and never meets it.
    fn skipping(&self, census: &Census<'_>, level: usize) -> Cases {
        let passes_by = |feature: Feature| match feature {
            Feature::Edge(child, parent) => self.is_below(child, level) && self.is_below(level, parent),
            Feature::Top(top) => self.is_below(top, level),
            _ => false,
        };
        facts_with(census, passes_by, |member, parent| match member == parent {
            true => format!("{member} has no parent"),
            false => format!("{member} lies directly in {parent}"),
        })
    }

    fn attaching_above(&self, census: &Census<'_>, level: usize) -> Cases {
        let has_lower = (0..self.0.len()).any(|low| self.is_below(low, level));
        let is_above =
            |feature| feature == Feature::Inner(level) || (has_lower && feature == Feature::Direct(level));
        facts_with(census, is_above, |member, _| format!("`{}`", member.key))
    }
}

fn facts_with(
    census: &Census<'_>,
    test: impl Fn(Feature) -> bool,
    detail: fn(&Member, &Member) -> String,
) -> Cases {
    gathered(census.sorts.iter().filter_map(|(features, sort)| {
        let (member, parent) = sort.members[features.iter().position(|&feature| test(feature))?];
        Some((sort.facts, sort.first, move || detail(census.member(member), census.member(parent))))
    }))
}
