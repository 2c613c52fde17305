//! A hierarchy that is held apart from the facts, as child-to-parent pairs.

use std::hash::{BuildHasher, Hasher};
use std::sync::OnceLock;

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashSet, HashTable};
use memchr::memmem::Finder;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::keys::Keys;
use super::{Member, MemberGraph, MemberId, ParentSets, prefixes};
use crate::text::{folded, listed, quoted};

/// What one link of a dimension gave.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct LinkPairs {
    pub level: Option<String>,
    pub separator: Option<String>,
    /// Child and parent.
    pub pairs: Vec<(SmolStr, SmolStr)>,
    /// Key and display name.
    pub child_captions: Vec<(SmolStr, SmolStr)>,
    pub parent_captions: Vec<(SmolStr, SmolStr)>,
    /// Empty unless the links are in the inputs and their scope is unsaid.
    pub parent_sets: ParentSets,
}

/// What may be amiss when a fact names a key of a linked hierarchy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) enum LinkFault {
    /// The links lack the key.
    Unknown,
    /// They have it only in another case, or with other spaces.
    Misspelt,
    /// Documents differ on the parents of the key, or of one of its ancestors.
    Contested,
    /// The links of the fact's own document have a cycle.
    Cyclic,
}

/// Pairs are followed by key. A key has the level of the link that names it as a parent, and
/// else the dimension's name.
#[derive(Debug)]
pub(crate) struct LinkGraph {
    pub graph: MemberGraph,
    keys: Keys,
    captions: HashMap<MemberId, SmolStr>,
    reaches: Vec<OnceLock<Box<[MemberId]>>>,
    contested: HashSet<SmolStr>,
    /// The members by the hash of their folded keys, made when a key is first found missing.
    by_folded_key: OnceLock<HashTable<(u64, MemberId)>>,
}

impl LinkGraph {
    pub fn new(dimension: &str, links: &[LinkPairs]) -> Self {
        // A pair usually brings two members at most, and room that is never touched costs nothing.
        let room = 2 * links.iter().map(|link| link.pairs.len()).sum::<usize>();
        let mut builder = Builder {
            base_level: dimension.into(),
            members: Vec::with_capacity(room),
            edges: Vec::with_capacity(room),
            keys: Keys::with_capacity(room),
            climbed_in: Vec::with_capacity(room),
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
        let Builder { members, edges, keys, .. } = builder;
        let reaches = members.iter().map(|_| OnceLock::new()).collect();
        let contested = links.iter().flat_map(|link| link.parent_sets.contested()).cloned().collect();
        let graph = MemberGraph::new(members, edges);
        Self { graph, keys, captions, reaches, contested, by_folded_key: OnceLock::new() }
    }

    /// What is amiss with a key that a fact names, with words that show it. `direct` is the key's member.
    pub fn fault(&self, key: &str, direct: Option<MemberId>) -> Option<(LinkFault, String)> {
        let Some(direct) = direct else {
            return Some(match self.similar_key(key) {
                Some(known) => (LinkFault::Misspelt, format!("{} for {}", quoted(key), quoted(known))),
                None => (LinkFault::Unknown, quoted(key)),
            });
        };
        (!self.contested.is_empty()).then_some(())?;
        let key_of = |id: MemberId| &self.graph.member(id).key;
        let reached = self.reach(direct).iter().copied();
        let contested =
            reached.filter(|&id| self.contested.contains(key_of(id))).min_by_key(|&id| key_of(id))?;
        let mut parents: Vec<_> = self.graph.parents(contested).map(key_of).collect();
        parents.sort();
        Some((LinkFault::Contested, format!("{} (under {})", quoted(key_of(contested)), listed(parents))))
    }

    /// The least known key that differs from `key` at most in case and spacing.
    pub fn similar_key(&self, key: &str) -> Option<&str> {
        let key_of = |id: MemberId| self.graph.member(id).key.as_str();
        let table = self.by_folded_key.get_or_init(|| {
            let mut table = HashTable::with_capacity(self.graph.len());
            for (hash, id) in self.graph.ids().map(|id| (folded_hash(key_of(id)), id)) {
                table.insert_unique(hash, (hash, id), |&(hash, _)| hash);
            }
            table
        });
        let known = table.iter_hash(folded_hash(key)).map(|&(_, id)| key_of(id));
        known.filter(|known| folded(known).eq(folded(key))).min()
    }

    /// The member that a fact attaches to by naming `key`, if the links know the key.
    pub fn direct(&self, key: &str) -> Option<MemberId> {
        self.keys.get(key, self.graph.members())?.lowest()
    }

    /// The member and its ancestors, computed on first use and kept.
    pub fn reach(&self, id: MemberId) -> &[MemberId] {
        self.reaches[id.index()].get_or_init(|| self.graph.reach(id).into())
    }

    pub fn caption(&self, id: MemberId) -> Option<&str> {
        self.captions.get(&id).map(SmolStr::as_str)
    }
}

fn folded_hash(key: &str) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    // Most keys are ASCII, and Unicode's tables would take several times as long.
    if key.is_ascii() {
        let kept = key.bytes().filter(|&byte| !char::from(byte).is_whitespace());
        kept.for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase()));
    } else {
        folded(key).collect::<String>().bytes().for_each(|byte| hasher.write_u8(byte));
    }
    hasher.finish()
}

struct Builder {
    base_level: SmolStr,
    members: Vec<Member>,
    edges: Vec<(MemberId, MemberId)>,
    keys: Keys,
    /// For a member that is a path string, the last link that has given it its prefixes.
    climbed_in: Vec<Option<u32>>,
}

impl Builder {
    /// The parent of each pair; none for a path string with no parts.
    fn add_parents(&mut self, index: u32, link: &LinkPairs) -> Vec<Option<MemberId>> {
        let level: Option<SmolStr> = link.level.as_deref().map(SmolStr::from);
        let parents = link.pairs.iter().map(|(_, parent)| parent);
        let Some(separator) = &link.separator else {
            let level = level.unwrap_or_else(|| self.base_level.clone());
            return parents
                .map(|key| Some(self.parent(index, key, || (key.clone(), level.clone()))))
                .collect();
        };
        if let Some(level) = level {
            for key in parents.clone().filter_map(|path| prefixes(path, separator).pop()) {
                self.parent(index, &key, || (key.as_str().into(), level.clone()));
            }
        }
        let finder = Finder::new(separator);
        let add = |path: &SmolStr| {
            let separators = finder.find_iter(path.as_bytes());
            let ends: SmallVec<[usize; 16]> = separators.chain([path.len()]).collect();
            let starts = std::iter::once(0).chain(ends.iter().map(|end| end + separator.len()));
            let is_tidy = |(start, &end): (usize, &usize)| {
                start < end && [start, end - 1].iter().all(|&edge| path.as_bytes()[edge].is_ascii_graphic())
            };
            if starts.zip(&ends).all(is_tidy) {
                return self.path(index, path, &ends);
            }
            let mut prefixes = prefixes(path, separator);
            let ends: Vec<usize> = prefixes.iter().map(String::len).collect();
            self.path(index, &prefixes.pop()?.into(), &ends)
        };
        parents.map(add).collect()
    }

    /// Adds a path string and its prefixes, which have these lengths. It costs two steps once its parent is known.
    fn path(&mut self, index: u32, path: &SmolStr, ends: &[usize]) -> Option<MemberId> {
        let (mut whole, mut below) = (None, None);
        for (depth, &end) in ends.iter().enumerate().rev() {
            let key = || if end == path.len() { path.clone() } else { path[..end].into() };
            let id =
                self.parent(index, &path[..end], || (key(), itoa::Buffer::new().format(depth + 1).into()));
            self.edges.extend(below.replace(id).map(|child| (child, id)));
            whole.get_or_insert(id);
            self.climbed_in.resize(self.members.len(), None);
            if self.climbed_in[id.index()].replace(index) == Some(index) {
                break;
            }
        }
        whole
    }

    /// `named` gives the key again, and the level that it has unless the link has already named it.
    fn parent(&mut self, index: u32, key: &str, named: impl FnOnce() -> (SmolStr, SmolStr)) -> MemberId {
        let roles = self.keys.get_or_add(key, &self.members);
        if let Some(id) = roles.as_parent_in(index) {
            return id;
        }
        let (key, level) = named();
        let same_level = roles.as_parent.iter().find(|(_, id)| self.members[id.index()].level == level);
        let id = same_level.map(|&(_, id)| id).unwrap_or_else(|| {
            self.members.push(Member { level, key });
            MemberId::new(self.members.len() - 1)
        });
        roles.as_parent.push((index, id));
        id
    }

    /// The member that `key` is as a child in link `index`: the highest that is not above that link.
    /// Where a key is its own parent at a named level, as the city Berlin lies in the state Berlin,
    /// the child is a member below that one, and there is no cycle.
    fn child(&mut self, index: u32, key: &SmolStr, parent: Option<MemberId>) -> MemberId {
        let roles = self.keys.get_or_add(key, &self.members);
        let fits = |id: &MemberId| Some(*id) != parent || self.members[id.index()].level == self.base_level;
        let below = roles.as_parent.iter().rev().filter(|&&(link, _)| link <= index).map(|&(_, id)| id);
        below.chain(roles.lowest()).find(fits).unwrap_or_else(|| {
            self.members.push(Member { level: self.base_level.clone(), key: key.clone() });
            *roles.base.insert(MemberId::new(self.members.len() - 1))
        })
    }

    /// Of several names for one member the least is kept, whatever order they came in.
    fn add_captions(&mut self, index: u32, link: &LinkPairs, captions: &mut HashMap<MemberId, SmolStr>) {
        let mut offer = |id: MemberId, caption: &SmolStr| {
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
            let roles = self.keys.get(whole_path.as_deref().unwrap_or(key), &self.members);
            if let Some(id) = roles.and_then(|roles| roles.as_parent_in(index)) {
                offer(id, caption);
            }
        }
    }
}
