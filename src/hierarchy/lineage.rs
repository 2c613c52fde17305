//! One fact's part of a hierarchy, and the way its share climbs.

use super::{Member, MemberGraph, MemberId};
use crate::number::{Decimal, Overflow, Share};

/// The members that one fact reaches, and no others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lineage {
    pub graph: MemberGraph,
    /// The distinct direct members, each with the sum of its weights.
    pub direct: Vec<(MemberId, Decimal)>,
}

/// Where a fact's share goes.
pub(crate) struct Flow {
    /// The share that each member gets as a direct member, by id.
    pub attached: Vec<Share>,
    /// The share that arrives at each member in all, by id.
    pub through: Vec<Share>,
    /// The share that leaves the top without having been stopped.
    pub escaped: Share,
}

impl Lineage {
    /// Shares 1 among the direct members; each share then divides equally among a member's
    /// parents, until it meets a member that `stops` it. A cycle leaves no answer.
    pub fn flow(&self, stops: impl Fn(&Member) -> bool) -> Option<Flow> {
        let weights: Vec<Decimal> = self.direct.iter().map(|&(_, weight)| weight).collect();
        let mut attached = vec![Share::NONE; self.graph.len()];
        for (&(id, _), share) in self.direct.iter().zip(Share::in_proportion(&weights)) {
            attached[id.index()] = share;
        }
        let mut through = attached.clone();
        let mut escaped = if self.direct.is_empty() { Share::WHOLE } else { Share::NONE };
        for id in self.graph.upwards()? {
            if stops(self.graph.member(id)) {
                continue;
            }
            let share = through[id.index()];
            match self.graph.parents(id).count() {
                0 => escaped += share,
                count => {
                    self.graph.parents(id).for_each(|parent| through[parent.index()] += share.divided(count));
                }
            }
        }
        Some(Flow { attached, through, escaped })
    }
}

/// Divides the weight of each member node equally among its keys. `weights` has a node's weight once for each
/// of its keys, and `keys` how many those are. Only proportions matter, so all are scaled up and none is rounded.
pub(crate) fn divide_weights(weights: &mut [Decimal], keys: &[usize]) -> Result<(), Overflow> {
    let gcd = |mut a: i64, mut b: i64| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let lcm = |so_far: i64, &keys: &usize| {
        (so_far / gcd(so_far, keys as i64)).checked_mul(keys as i64).ok_or(Overflow)
    };
    if let common @ 2.. = keys.iter().try_fold(1, lcm)? {
        for (weight, &keys) in weights.iter_mut().zip(keys) {
            *weight = weight.checked_mul((common / keys as i64).into())?;
        }
    }
    Ok(())
}
