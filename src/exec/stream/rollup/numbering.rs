//! Small numbers for the combinations that cells are made of.

use std::hash::Hash;

use hashbrown::HashMap;
use smallvec::SmallVec;

/// Numbers keys in the order in which they come. Unlike an `IndexSet`, a look-up reads one entry.
#[derive(Default)]
pub(super) struct Numbering<K> {
    numbers: HashMap<K, u32>,
    pub keys: Vec<K>,
}

impl<K: Copy + Eq + Hash> Numbering<K> {
    #[inline(always)]
    pub fn number(&mut self, key: K) -> u32 {
        self.numbers.get(&key).copied().unwrap_or_else(|| self.add(key))
    }

    #[cold]
    fn add(&mut self, key: K) -> u32 {
        self.keys.push(key);
        *self.numbers.entry(key).or_insert(self.keys.len() as u32 - 1)
    }
}

/// Numbers pairs. Most cubes have one short axis, and their pairs are found in a grid without hashing.
#[derive(Default)]
pub(super) struct Pairs {
    pub all: Numbering<(u32, u32)>,
    /// One more than the number, or else 0: for pairs whose second part is small, and whose first is.
    grids: [Vec<u32>; 2],
}

impl Pairs {
    const NARROW: u32 = 64;
    const LONG: u32 = 4096;

    #[inline(always)]
    pub fn number(&mut self, pair @ (first, second): (u32, u32)) -> u32 {
        let (grid, long, narrow) =
            if second < Self::NARROW { (0, first, second) } else { (1, second, first) };
        if narrow >= Self::NARROW || long >= Self::LONG {
            return self.all.number(pair);
        }
        let at = (long * Self::NARROW + narrow) as usize;
        self.grids[grid]
            .get(at)
            .and_then(|known| known.checked_sub(1))
            .unwrap_or_else(|| self.place(pair, grid, at))
    }

    /// The reverse, for so many parts that were paired from the left.
    #[inline]
    pub fn parts(&self, mut number: u32, count: usize) -> SmallVec<[u32; 4]> {
        let mut parts = SmallVec::new();
        for left in (0..count).rev() {
            let (rest, part) = if left == 0 { (0, number) } else { self.all.keys[number as usize] };
            parts.push(part);
            number = rest;
        }
        parts.reverse();
        parts
    }

    #[cold]
    fn place(&mut self, pair: (u32, u32), grid: usize, at: usize) -> u32 {
        let (number, grid) = (self.all.number(pair), &mut self.grids[grid]);
        grid.resize(grid.len().max(at + 1), 0);
        grid[at] = number + 1;
        number
    }
}
