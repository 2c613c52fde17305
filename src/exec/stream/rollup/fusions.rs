//! The fused rows of one dimension, by the members that they are made of.

use hashbrown::HashMap;

/// Up to four distinct ids in ascending order, with zeros in front. Nearly all fused rows have so few
/// members, and these are sorted and compared with no branch that depends on how many.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Few([u32; 4]);

impl Few {
    pub fn of(ids: &[u32]) -> Option<Self> {
        let mut few = Self::default();
        ids.iter().all(|&id| few.insert(id)).then_some(few)
    }

    /// Says whether there was room for one more, which is not 0.
    #[inline(always)]
    pub fn insert(&mut self, mut id: u32) -> bool {
        for held in self.0.iter_mut().rev() {
            (*held, id) = (id.max(*held), id.min(*held));
        }
        id == 0
    }

    #[inline(always)]
    pub fn only(self) -> Option<u32> {
        (self.0[2] == 0).then_some(self.0[3])
    }

    pub fn ids(&self) -> &[u32] {
        &self.0[self.0.partition_point(|&id| id == 0)..]
    }
}

impl std::hash::Hash for Few {
    #[inline(always)]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(self.0.iter().fold(0, |packed, &id| packed << 32 | u128::from(id)));
    }
}

/// Members are given in ascending order.
#[derive(Default)]
pub(super) struct Fusions {
    of_few: HashMap<Few, u32>,
    of_many: HashMap<Box<[u32]>, u32>,
}

impl Fusions {
    pub fn len(&self) -> usize {
        self.of_few.len() + self.of_many.len()
    }

    #[inline(always)]
    pub fn of_few(&self, members: Few) -> Option<u32> {
        self.of_few.get(&members).copied()
    }

    pub fn get(&self, members: &[u32]) -> Option<u32> {
        Few::of(members).map_or_else(|| self.of_many.get(members).copied(), |few| self.of_few(few))
    }

    pub fn insert(&mut self, members: &[u32], row: u32) {
        match Few::of(members) {
            Some(few) => self.of_few.insert(few, row),
            None => self.of_many.insert(members.into(), row),
        };
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u32], u32)> {
        let few = self.of_few.iter().map(|(members, &row)| (members.ids(), row));
        few.chain(self.of_many.iter().map(|(members, &row)| (&**members, row)))
    }
}
