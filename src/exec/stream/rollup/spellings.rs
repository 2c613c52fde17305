//! A table from short texts to numbers, in which a look-up touches one entry and no other memory.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::exec::stream::pass::{HEAD, Key};

struct Spelling {
    head: u128,
    length: u32,
    /// Texts in different scopes are different.
    scope: u32,
    id: u32,
    /// Which of `long` it is, if its head is not all of it.
    long: u32,
}

#[derive(Default)]
pub(super) struct Spellings {
    table: HashTable<Spelling>,
    long: Vec<Box<[u8]>>,
    hasher: RandomState,
}

impl Spellings {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    #[inline(always)]
    pub fn get(&self, scope: u32, key: Key<'_>) -> Option<u32> {
        let is_long = key.bytes.len() > HEAD;
        let same = |known: &Spelling| {
            (known.head, known.scope, known.length) == (key.head, scope, key.bytes.len() as u32)
                && (!is_long || *self.long[known.long as usize] == *key.bytes)
        };
        self.table
            .find(hash(&self.hasher, scope, key.head, is_long.then_some(key.bytes)), same)
            .map(|known| known.id)
    }

    /// For a text that is not in the table.
    pub fn insert(&mut self, scope: u32, key: Key<'_>, id: u32) {
        let spelling = Spelling {
            head: key.head,
            length: key.bytes.len() as u32,
            scope,
            id,
            long: self.long.len() as u32,
        };
        if key.bytes.len() > HEAD {
            self.long.push(key.bytes.into());
        }
        let hash_of = |known: &Spelling| {
            let long = (known.length as usize > HEAD).then(|| &*self.long[known.long as usize]);
            hash(&self.hasher, known.scope, known.head, long)
        };
        self.table.insert_unique(hash_of(&spelling), spelling, hash_of);
    }
}

#[inline(always)]
fn hash(hasher: &RandomState, scope: u32, head: u128, long: Option<&[u8]>) -> u64 {
    match long {
        None => hasher.hash_one(head ^ u128::from(scope) << 96),
        Some(bytes) => hasher.hash_one((scope, bytes)),
    }
}
