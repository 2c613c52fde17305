//! How much entities and attribute defaults may add to a source.
//!
//! A bomb adds much for few bytes, while a large file may add a paragraph to each of its records. So the budget is a
//! leaky bucket: each expansion fills it, and each byte of the source drains it a little. Padding in front of a
//! bomb buys nothing, and the text can outgrow the file by a constant factor at most.

use crate::error::Result;
use crate::limits::Limits;

/// Of each use, so much is not counted.
const FREE: usize = 128;
/// What one byte of the source pays for.
const DRAIN: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    level: usize,
    /// The offset in the source up to which it has drained.
    offset: usize,
    /// All that was spent less all that was paid for, and the most that this has been. They tell what
    /// the level would be, had the bucket not been empty at the start.
    balance: i64,
    highest_balance: i64,
    pub(super) limits: Limits,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        Self::from_offset(0, limits)
    }

    /// For the part of a source from `offset` on.
    pub fn from_offset(offset: usize, limits: &Limits) -> Self {
        Self { level: 0, offset, balance: 0, highest_balance: 0, limits: *limits }
    }

    /// The source has been read up to `offset`. A limit that the user has lowered holds for the total.
    pub fn reach(&mut self, offset: usize) {
        if offset > self.offset && self.limits.entity_bytes >= Limits::default().entity_bytes {
            let paid = (offset - std::mem::replace(&mut self.offset, offset)).saturating_mul(DRAIN);
            self.level = self.level.saturating_sub(paid);
            self.balance = self.balance.saturating_sub_unsigned(paid as u64);
        }
    }

    /// Counts one use of an entity, or the defaults given to one element.
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.spend(bytes.saturating_sub(FREE))
    }

    /// Becomes what it would be, had it gone on from `earlier`. Fails if it would have overflowed on the way.
    pub fn succeed(&mut self, earlier: &Self) -> Result<()> {
        let on_top = |balance: i64| earlier.level.saturating_add_signed(balance as isize);
        self.level = self.level.max(on_top(self.balance));
        self.check(on_top(self.highest_balance))
    }

    pub(super) fn spend(&mut self, bytes: usize) -> Result<()> {
        self.level = self.level.saturating_add(bytes);
        self.balance = self.balance.saturating_add_unsigned(bytes as u64);
        self.highest_balance = self.highest_balance.max(self.balance);
        self.check(self.level)
    }

    fn check(&self, level: usize) -> Result<()> {
        if level > self.limits.entity_bytes { Err(self.limits.entities_too_large()) } else { Ok(()) }
    }
}
