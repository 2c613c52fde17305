//! A limit on memory, where it comes from, and the words of its refusal.

use crate::error::Error;
use crate::text::ByteSize;

/// What a process holds, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    /// In physical memory, without the pages of files, which the system can take back.
    pub resident: usize,
    /// All its mappings, touched or not, which `ulimit -v` limits.
    pub address_space: usize,
    /// Its private, writable mappings, which `ulimit -d` limits.
    pub data: usize,
}

impl Usage {
    pub fn since(self, earlier: Self) -> Self {
        Self {
            resident: self.resident.saturating_sub(earlier.resident),
            address_space: self.address_space.saturating_sub(earlier.address_space),
            data: self.data.saturating_sub(earlier.data),
        }
    }
}

/// What a limit is taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux gives every bound"))]
pub(super) enum Bound {
    /// `--max-memory`
    Given,
    Machine,
    Cgroup,
    /// `RLIMIT_AS`
    AddressSpace,
    /// `RLIMIT_DATA`
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limit {
    pub bytes: usize,
    pub(super) bound: Bound,
}

impl Limit {
    /// Three quarters of the least room that a bound leaves, after what a `host` had taken of a `ulimit`.
    ///
    /// The command's own mappings are not taken off, since most of them are the allocator's, and still empty.
    pub(super) fn default_for(room: Vec<(Bound, usize)>, host: Option<Usage>) -> Option<Self> {
        let host = host.unwrap_or_default();
        let limits = room.into_iter().map(|(bound, bytes)| {
            let taken = match bound {
                Bound::AddressSpace => host.address_space,
                Bound::Data => host.data,
                Bound::Given | Bound::Machine | Bound::Cgroup => 0,
            };
            Self { bytes: bytes.saturating_sub(taken) / 4 * 3, bound }
        });
        limits.min_by_key(|limit| limit.bytes)
    }

    #[cold]
    pub fn refusal(self, operator: &str) -> Error {
        let (origin, remedy) = match self.bound {
            Bound::Given => ("", "raise the limit with --max-memory"),
            Bound::Machine => (
                ", which is three quarters of what the machine had available",
                "free some memory, or raise the limit with --max-memory",
            ),
            Bound::Cgroup => (
                ", which is three quarters of what the cgroup had left",
                "give the container or service more memory, or raise the limit with --max-memory",
            ),
            Bound::AddressSpace => (
                ", which is three quarters of what `ulimit -v` leaves",
                "raise `ulimit -v`, or raise the limit with --max-memory",
            ),
            Bound::Data => (
                ", which is three quarters of what `ulimit -d` leaves",
                "raise `ulimit -d`, or raise the limit with --max-memory",
            ),
        };
        let size = ByteSize(self.bytes as u64);
        Error::over_limit(format!("{operator} needs more memory than the limit of {size}{origin}"))
            .with_help(format!("{remedy}; or {}", Self::NEED_LESS))
    }

    /// The way out that needs no more memory.
    pub const NEED_LESS: &str = "ask for fewer rows, or read less input at a time";
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_is_three_quarters_of_the_least_room() {
        let room = || vec![(Bound::Machine, 8000), (Bound::Cgroup, 4000), (Bound::AddressSpace, 6000)];
        assert_eq!(Limit::default_for(room(), None), Some(Limit { bytes: 3000, bound: Bound::Cgroup }));
        let host = Usage { address_space: 5000, ..Usage::default() };
        assert_eq!(
            Limit::default_for(room(), Some(host)),
            Some(Limit { bytes: 750, bound: Bound::AddressSpace })
        );
        assert_eq!(Limit::default_for(Vec::new(), None), None);
    }
}
