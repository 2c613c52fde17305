//! A dimension's members as a graph in columns, with what makes it complex marked.

use indexmap::IndexSet;
use serde::Serialize;

use super::MOST_ROWS;
use crate::error::Result;
use crate::hierarchy::{Member, MemberGraph, MemberId, outline};
use crate::workbench::compare::Survey;

#[derive(Default, Serialize)]
pub(super) struct HierarchyFigure {
    name: String,
    members: Vec<MemberFigure>,
    /// How many more there are than the page holds.
    left_out: usize,
    /// Why there is nothing to show.
    error: Option<String>,
}

#[derive(Serialize)]
struct MemberFigure {
    key: String,
    level: String,
    caption: Option<String>,
    column: usize,
    facts: u64,
    /// The facts that attach to it although there is a level below.
    coarse_facts: u64,
    parents: Vec<usize>,
    /// Those of the parents that lie beyond a skipped level.
    skips: Vec<usize>,
}

impl HierarchyFigure {
    pub fn new(name: &str, survey: Result<Survey>) -> Self {
        let name = name.to_owned();
        match survey {
            Ok(survey) => Self {
                name,
                members: members(&survey),
                left_out: survey.members.len().saturating_sub(MOST_ROWS),
                error: None,
            },
            Err(error) => Self { name, error: Some(error.to_string()), ..Self::default() },
        }
    }
}

fn members(Survey { graph, members }: &Survey) -> Vec<MemberFigure> {
    let levels = Levels::of(graph);
    let mut downwards: Vec<MemberId> = graph.ids().collect();
    downwards.sort_by_key(|id| members[id.index()].depth);
    let mut columns: Vec<Option<usize>> = vec![None; graph.len()];
    for id in downwards {
        let beside_parents = graph.parents(id).filter_map(|parent| Some(columns[parent.index()]? + 1));
        columns[id.index()] = beside_parents.chain([levels.rank(graph.member(id))]).max();
    }
    let figure = |id: MemberId| {
        let (member, surveyed) = (graph.member(id), &members[id.index()]);
        let mut parents: Vec<MemberId> =
            graph.parents(id).filter(|parent| parent.index() < MOST_ROWS).collect();
        parents.sort_unstable();
        MemberFigure {
            key: member.key.to_string(),
            level: member.level.to_string(),
            caption: surveyed.caption.clone(),
            column: columns[id.index()].unwrap_or(0),
            facts: surveyed.facts,
            coarse_facts: if levels.graph.children(levels.id(member)).next().is_some() {
                surveyed.attached
            } else {
                0
            },
            skips: parents
                .iter()
                .filter(|&&up| levels.is_skip(member, graph.member(up)))
                .map(|up| up.index())
                .collect(),
            parents: parents.iter().map(|parent| parent.index()).collect(),
        }
    };
    graph.ids().take(MOST_ROWS).map(figure).collect()
}

/// The levels as a hierarchy of their own, each a member with no key.
struct Levels {
    all: IndexSet<Member>,
    graph: MemberGraph,
    depths: Vec<usize>,
}

impl Levels {
    fn of(members: &MemberGraph) -> Self {
        let level = |id| level_of(members.member(id));
        let all: IndexSet<Member> = members.ids().map(level).collect();
        let edges = members.edges().map(|(child, parent)| (level(child), level(parent)));
        let edges: IndexSet<_> = edges.filter(|(child, parent)| child != parent).collect();
        let id = |level: &Member| MemberId::new(all.get_index_of(level).unwrap_or(0));
        let ids = edges.iter().map(|(child, parent)| (id(child), id(parent))).collect();
        Self {
            graph: MemberGraph::new(all.iter().cloned().collect(), ids),
            depths: outline(all.iter(), &edges.into_iter().collect(), &[])
                .iter()
                .map(|place| place.depth as usize)
                .collect(),
            all,
        }
    }

    fn id(&self, member: &Member) -> MemberId {
        MemberId::new(self.all.get_index_of(&level_of(member)).unwrap_or(0))
    }

    fn rank(&self, member: &Member) -> usize {
        self.depths[self.id(member).index()]
    }

    /// Whether other members pass a third level on the way between the levels of these two.
    fn is_skip(&self, child: &Member, parent: &Member) -> bool {
        let (from, to) = (self.id(child), self.id(parent));
        from != to
            && self
                .graph
                .parents(from)
                .any(|between| between != to && self.graph.reach(between).contains(&to))
    }
}

fn level_of(member: &Member) -> Member {
    Member::new(&member.level, "")
}
