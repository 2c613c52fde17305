//! A table from short texts to numbers, in which a look-up touches one entry and no other memory.
//! A general hash table, with its separate control bytes, takes three times the instructions.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use crate::exec::stream::pass::{HEAD, Key};
use crate::prefetch::prefetch;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Slot {
    head: u128,
    /// The scope above the length. Texts in different scopes are different.
    kind: u64,
    id: u32,
    /// Which of `long` it is, if its head is not all of it.
    long: u32,
}

const VACANT: Slot = Slot { head: 0, kind: u64::MAX, id: 0, long: 0 };

pub(super) struct KeyDictionary {
    /// A power of two of them, at most half in use, probed in sequence.
    slots: Vec<Slot>,
    count: usize,
    long: Vec<Box<[u8]>>,
    hasher: RandomState,
}

impl Default for KeyDictionary {
    fn default() -> Self {
        Self { slots: vec![VACANT; 64], count: 0, long: Vec::new(), hasher: RandomState::default() }
    }
}

#[inline(always)]
fn kind(scope: u32, key: Key<'_>) -> u64 {
    u64::from(scope) << 32 | u64::from(key.bytes.len() as u32)
}

impl KeyDictionary {
    pub fn len(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn get(&self, scope: u32, key: Key<'_>) -> Option<u32> {
        if key.bytes.len() > HEAD {
            return self.get_long(kind(scope, key), key.head, key.bytes);
        }
        let (head, kind) = (key.head, kind(scope, key));
        self.probe(self.short_hash(head, kind), |known| (known.head, known.kind) == (head, kind)).ok()
    }

    /// Announces a look-up.
    #[inline(always)]
    pub fn prefetch(&self, scope: u32, key: Key<'_>) {
        let hash = self.hash(kind(scope, key), key.head, || key.bytes);
        prefetch(&self.slots[hash as usize & (self.slots.len() - 1)]);
    }

    #[inline(always)]
    fn hash<'a>(&self, kind: u64, head: u128, bytes: impl FnOnce() -> &'a [u8]) -> u64 {
        if kind as u32 as usize <= HEAD {
            self.short_hash(head, kind)
        } else {
            self.hasher.hash_one((kind, bytes()))
        }
    }

    #[inline(never)]
    fn get_long(&self, kind: u64, head: u128, bytes: &[u8]) -> Option<u32> {
        let same = |known: &Slot| {
            (known.head, known.kind) == (head, kind) && *self.long[known.long as usize] == *bytes
        };
        self.probe(self.hash(kind, head, || bytes), same).ok()
    }

    #[inline(always)]
    fn short_hash(&self, head: u128, kind: u64) -> u64 {
        // One multiplication leaves the low bits poorly mixed, and only those are used.
        self.hasher.hash_one(head ^ u128::from(kind) << 64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32
    }

    /// The id of the entry that is the same, or else the vacant slot at which the search ended.
    #[inline(always)]
    fn probe(&self, hash: u64, same: impl Fn(&Slot) -> bool) -> Result<u32, usize> {
        let mut at = hash as usize;
        loop {
            at &= self.slots.len() - 1;
            match &self.slots[at] {
                known if same(known) => return Ok(known.id),
                known if known.kind == VACANT.kind => return Err(at),
                _ => at += 1,
            }
        }
    }

    /// For a text that is not in the table.
    pub fn insert(&mut self, scope: u32, key: Key<'_>, id: u32) {
        self.count += 1;
        // A small table is kept sparse, since each collision is a branch that cannot be predicted.
        if self.count * if self.count < 1024 { 8 } else { 2 } > self.slots.len() {
            let larger = vec![VACANT; 2 * self.slots.len()];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|known| known.kind != VACANT.kind).for_each(|known| self.place(known));
        }
        let long = self.long.len() as u32;
        self.long.extend((key.bytes.len() > HEAD).then(|| key.bytes.into()));
        self.place(Slot { head: key.head, kind: kind(scope, key), id, long });
    }

    fn place(&mut self, slot: Slot) {
        let hash = self.hash(slot.kind, slot.head, || &self.long[slot.long as usize]);
        if let Err(vacant) = self.probe(hash, |_| false) {
            self.slots[vacant] = slot;
        }
    }
}
