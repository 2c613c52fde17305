//! Members, and the rows that stand for them.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::number::Decimal;

/// Short texts lie in the member itself, since a large result is mostly members.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Member {
    pub level: SmolStr,
    pub key: SmolStr,
}

impl Member {
    pub fn new(level: &str, key: &str) -> Self {
        Self { level: level.into(), key: key.into() }
    }
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.key, self.level)
    }
}

/// What a cell has on one dimension.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Row {
    Member(Member),
    /// Several members that `fuse` made one row, sorted by key.
    Fused {
        level: SmolStr,
        members: Arc<[Member]>,
    },
    /// The facts that reach no row, with the level to show.
    Missing(SmolStr),
    All,
}

impl Row {
    /// One row for all of `members`, which are distinct. When their levels differ, it has `mixed_level`.
    pub fn fusing(mut members: Vec<Member>, mixed_level: &str) -> Self {
        members.sort_by(|a, b| (&a.key, &a.level).cmp(&(&b.key, &b.level)));
        let level = match members.as_slice() {
            [only] => return Self::Member(only.clone()),
            [first, rest @ ..] if rest.iter().all(|member| member.level == first.level) => {
                first.level.clone()
            }
            _ => mixed_level.into(),
        };
        Self::Fused { level, members: members.into() }
    }

    pub fn members(&self) -> &[Member] {
        match self {
            Self::Member(member) => std::slice::from_ref(member),
            Self::Fused { members, .. } => members,
            Self::Missing(_) | Self::All => &[],
        }
    }

    /// Empty for a total and for the missing row.
    pub fn key(&self) -> Cow<'_, str> {
        match self.members() {
            [only] => Cow::Borrowed(&only.key),
            members => Cow::Owned(
                members.iter().map(|member| &*member.key).collect::<SmallVec<[_; 8]>>().join(" + "),
            ),
        }
    }

    pub fn level(&self) -> &str {
        match self {
            Self::Member(Member { level, .. }) | Self::Fused { level, .. } | Self::Missing(level) => level,
            Self::All => "(all)",
        }
    }
}

/// The order that people expect: numbers by value and first, then other text by code point.
pub(crate) fn compare_keys(a: &str, b: &str) -> Ordering {
    let order = |key| (as_number(key).is_none(), as_number(key), key);
    order(a).cmp(&order(b))
}

/// Keys whose rough orders differ compare as these do, so a sort seldom has to read the keys.
pub(super) fn rough_order(key: &str) -> (bool, u128) {
    match as_number(key) {
        Some(number) => (false, number.truncated().cast_unsigned() ^ 1 << 127),
        None => (true, crate::text::prefix(key)),
    }
}

fn as_number(key: &str) -> Option<Decimal> {
    key.starts_with(|c: char| c.is_ascii_digit() || c == '-').then(|| Decimal::parse(key, None).ok())?
}

/// The keys that a path string names, the most general first. Parts are trimmed, and blank ones dropped.
pub(crate) fn prefixes(path: &str, separator: &str) -> Vec<String> {
    let mut keys: Vec<String> = Vec::new();
    for part in path.split(separator).map(str::trim).filter(|part| !part.is_empty()) {
        keys.push(keys.last().map_or_else(|| part.to_owned(), |parent| [parent, separator, part].concat()));
    }
    keys
}
