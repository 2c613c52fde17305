//! Finds the members of a link graph by key, in a table that is small enough for the cache.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::{Member, MemberId};

/// The members that have one key. There are several only when a key is reused across levels.
#[derive(Debug, Default)]
pub(super) struct Roles {
    /// The member below every link.
    pub base: Option<MemberId>,
    /// The member that the key is as a parent, for each link that has it, in their order.
    pub as_parent: SmallVec<[(u32, MemberId); 1]>,
}

impl Roles {
    pub fn lowest(&self) -> Option<MemberId> {
        self.base.or(self.as_parent.first().map(|&(_, id)| id))
    }

    pub fn as_parent_in(&self, link: u32) -> Option<MemberId> {
        self.as_parent.iter().find(|&&(known, _)| known == link).map(|&(_, id)| id)
    }
}

/// It holds no text: a key is known by the first member that has it.
#[derive(Debug)]
pub(super) struct Keys {
    first_members: HashTable<u32>,
    /// By those.
    roles: Vec<Roles>,
    hasher: RandomState,
}

impl Keys {
    pub fn with_capacity(keys: usize) -> Self {
        let (first_members, roles) = (HashTable::with_capacity(keys), Vec::with_capacity(keys));
        Self { first_members, roles, hasher: RandomState::default() }
    }

    pub fn get(&self, key: &str, members: &[Member]) -> Option<&Roles> {
        let first =
            self.first_members.find(self.hasher.hash_one(key), |&id| members[id as usize].key == key)?;
        Some(&self.roles[*first as usize])
    }

    /// If the key is new, the next of the members must get it.
    pub fn get_or_add(&mut self, key: &str, members: &[Member]) -> &mut Roles {
        let key_of = |id: &u32| members[*id as usize].key.as_str();
        let entry = self.first_members.entry(
            self.hasher.hash_one(key),
            |id| key_of(id) == key,
            |id| self.hasher.hash_one(key_of(id)),
        );
        let first = *entry.or_insert(members.len() as u32).get() as usize;
        self.roles.resize_with(self.roles.len().max(first + 1), Roles::default);
        &mut self.roles[first]
    }
}
