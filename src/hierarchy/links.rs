//! A hierarchy that is held apart from the facts, as child-to-parent pairs.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Member, MemberGraph, MemberId, prefixes};

/// What one link of a dimension gave.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct LinkPairs {
    pub level: Option<String>,
    pub separator: Option<String>,
    /// Child and parent.
    pub pairs: Vec<(String, String)>,
    /// Key and display name.
    pub child_captions: Vec<(String, String)>,
    pub parent_captions: Vec<(String, String)>,
}

/// Pairs are followed by key. A key has the level of the link that names it as a parent, and
/// else the dimension's name.
#[derive(Debug)]
pub(crate) struct LinkGraph {
    pub graph: MemberGraph,
    keys: HashMap<Arc<str>, Roles>,
    captions: HashMap<MemberId, String>,
    reaches: Vec<OnceLock<Box<[MemberId]>>>,
}

/// The members that have one key. There are several only when a key is reused across levels.
#[derive(Debug, Default)]
struct Roles {
    /// The member below every link.
    base: Option<MemberId>,
    /// The member that the key is as a parent, for each link that has it, in their order.
    as_parent: SmallVec<[(u32, MemberId); 1]>,
}

impl LinkGraph {
    pub fn new(dimension: &str, links: &[LinkPairs]) -> Self {
        let pair_count = links.iter().map(|link| link.pairs.len()).sum();
        let mut builder = Builder {
            base_level: dimension.into(),
            members: Vec::with_capacity(pair_count),
            edges: Vec::with_capacity(pair_count),
            keys: HashMap::with_capacity(pair_count),
            depths: Vec::new(),
        };
        // Parents come first, because a child's level depends on whether it is also a parent.
        let parents: Vec<Vec<Option<MemberId>>> =
            (0..).zip(links).map(|(index, link)| builder.add_parents(index, link)).collect();
        let mut captions = HashMap::new();
        for ((index, link), parents) in (0..).zip(links).zip(parents) {
            for ((child, _), parent) in link.pairs.iter().zip(parents) {
                if let Some(parent) = parent {
                    let child = builder.child(index, child, Some(parent));
                    builder.edges.push((child, parent));
                }
            }
            builder.add_captions(index, link, &mut captions);
        }
        let reaches = builder.members.iter().map(|_| OnceLock::new()).collect();
        Self {
            graph: MemberGraph::new(builder.members, builder.edges),
            keys: builder.keys,
            captions,
            reaches,
        }
    }

    /// The member that a fact attaches to by naming `key`, if the links know the key.
    pub fn direct(&self, key: &str) -> Option<MemberId> {
        self.keys.get(key)?.lowest()
    }

    /// The member and its ancestors, computed on first use and kept.
    pub fn reach(&self, id: MemberId) -> &[MemberId] {
        self.reaches[id.index()].get_or_init(|| self.graph.reach(id).into())
    }

    pub fn caption(&self, id: MemberId) -> Option<&str> {
        self.captions.get(&id).map(String::as_str)
    }
}

impl Roles {
    fn lowest(&self) -> Option<MemberId> {
        self.base.or(self.as_parent.first().map(|&(_, id)| id))
    }
}

struct Builder {
    base_level: Arc<str>,
    members: Vec<Member>,
    edges: Vec<(MemberId, MemberId)>,
    keys: HashMap<Arc<str>, Roles>,
    /// The level names `1`, `2` and so on.
    depths: Vec<Arc<str>>,
}

impl Builder {
    /// The parent of each pair; none for a path string with no parts.
    fn add_parents(&mut self, index: u32, link: &LinkPairs) -> Vec<Option<MemberId>> {
        let level: Option<Arc<str>> = link.level.as_deref().map(Arc::from);
        let parents = link.pairs.iter().map(|(_, parent)| parent.as_str());
        let Some(separator) = &link.separator else {
            let level = level.unwrap_or_else(|| self.base_level.clone());
            return parents.map(|key| Some(self.parent(index, key, &level))).collect();
        };
        if let Some(level) = level {
            for key in parents.clone().filter_map(|path| prefixes(path, separator).pop()) {
                self.parent(index, &key, &level);
            }
        }
        let mut climbed = HashMap::with_capacity(link.pairs.len());
        parents.map(|path| self.path(index, path, separator, &mut climbed).map(|(id, _)| id)).collect()
    }

    /// Adds a path string and its prefixes. `climbed` holds the member and depth of each spelling
    /// seen, so a path costs one step once its parent is known.
    fn path<'a>(
        &mut self,
        index: u32,
        path: &'a str,
        separator: &str,
        climbed: &mut HashMap<&'a str, (MemberId, usize)>,
    ) -> Option<(MemberId, usize)> {
        let mut ends: SmallVec<[usize; 16]> = path.match_indices(separator).map(|(at, _)| at).collect();
        ends.push(path.len());
        let known =
            ends.iter().enumerate().rev().find_map(|(at, &end)| Some((at, *climbed.get(&path[..end])?)));
        let mut above = known.map(|(_, found)| found);
        for at in known.map_or(0, |(at, _)| at + 1)..ends.len() {
            let start = at.checked_sub(1).map_or(0, |before| ends[before] + separator.len());
            let part = path[start..ends[at]].trim();
            if part.is_empty() {
                continue;
            }
            let (key, depth) = match above {
                Some((id, depth)) => ([&self.members[id.index()].key, separator, part].concat(), depth + 1),
                None => (part.to_owned(), 0),
            };
            if depth == self.depths.len() {
                self.depths.push((depth + 1).to_string().into());
            }
            let id = self.parent(index, &key, &self.depths[depth].clone());
            self.edges.extend(above.map(|(parent, _)| (id, parent)));
            above = Some((id, depth));
            climbed.insert(&path[..ends[at]], (id, depth));
        }
        above
    }

    fn parent(&mut self, index: u32, key: &str, level: &Arc<str>) -> MemberId {
        let (key, roles) = roles_of(&mut self.keys, key);
        if let Some(&(_, id)) = roles.as_parent.iter().find(|&&(link, _)| link == index) {
            return id;
        }
        let same_level = roles.as_parent.iter().find(|(_, id)| self.members[id.index()].level == *level);
        let id = same_level.map(|&(_, id)| id).unwrap_or_else(|| {
            self.members.push(Member { level: level.clone(), key });
            MemberId::new(self.members.len() - 1)
        });
        roles.as_parent.push((index, id));
        id
    }

    /// The member that `key` is as a child in link `index`: the highest that is not above that link.
    /// Where a key is its own parent at a named level, as the city Berlin lies in the state Berlin,
    /// the child is a member below that one, and there is no cycle.
    fn child(&mut self, index: u32, key: &str, parent: Option<MemberId>) -> MemberId {
        let (key, roles) = roles_of(&mut self.keys, key);
        let fits = |id: &MemberId| Some(*id) != parent || self.members[id.index()].level == self.base_level;
        let below = roles.as_parent.iter().rev().filter(|&&(link, _)| link <= index).map(|&(_, id)| id);
        below.chain(roles.lowest()).find(fits).unwrap_or_else(|| {
            self.members.push(Member { level: self.base_level.clone(), key });
            *roles.base.insert(MemberId::new(self.members.len() - 1))
        })
    }

    /// Of several names for one member the least is kept, whatever order they came in.
    fn add_captions(&mut self, index: u32, link: &LinkPairs, captions: &mut HashMap<MemberId, String>) {
        let mut offer = |id: MemberId, caption: &String| {
            let kept = captions.entry(id).or_insert_with(|| caption.clone());
            if caption < kept {
                kept.clone_from(caption);
            }
        };
        for (key, caption) in &link.child_captions {
            offer(self.child(index, key, None), caption);
        }
        for (key, caption) in &link.parent_captions {
            let whole_path = link.separator.as_ref().and_then(|separator| prefixes(key, separator).pop());
            let roles = self.keys.get(whole_path.as_deref().unwrap_or(key));
            let found = roles.and_then(|roles| roles.as_parent.iter().find(|&&(link, _)| link == index));
            if let Some(&(_, id)) = found {
                offer(id, caption);
            }
        }
    }
}

/// The roles of `key`, new if need be, with the one shared copy of its text.
fn roles_of<'a>(keys: &'a mut HashMap<Arc<str>, Roles>, key: &str) -> (Arc<str>, &'a mut Roles) {
    let (key, roles) =
        keys.raw_entry_mut().from_key(key).or_insert_with(|| (Arc::from(key), Roles::default()));
    (key.clone(), roles)
}
