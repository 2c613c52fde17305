//! The report as data. Its JSON is public: fields may be added, and none changes its meaning.

use serde::Serialize;

use crate::error::Place;

pub(super) const JSON_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Report {
    pub version: u32,
    /// Those that pass `where` and the slices.
    pub facts: u64,
    /// Of all the dimensions together.
    pub verdict: Verdict,
    pub dimensions: Vec<DimensionReport>,
    /// The query's own mode.
    pub overlap: Mode,
    /// The groups of the query's rows that a reader would add up.
    pub rows: Vec<RowsReport>,
    /// Whether they all do, and the query is not refused for an overlap, a cycle or a weight.
    pub adds_up: bool,
    pub recommended_overlap: Mode,
    pub advice: Vec<String>,
    /// What a run of the query says of why its totals may not be what was meant.
    pub warnings: Vec<String>,
}

impl Report {
    /// Whether the totals can be taken as they stand.
    pub fn has_passed(&self) -> bool {
        self.adds_up && self.warnings.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Simple,
    NonStrict,
    NonCovering,
    Complex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Mode {
    Once,
    Fuse,
    Split,
    Error,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct DimensionReport {
    pub name: String,
    pub verdict: Verdict,
    /// The mode under which the rows of any one level add up.
    pub recommended_overlap: Mode,
    /// The most general first.
    pub levels: Vec<LevelReport>,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct LevelReport {
    pub name: String,
    /// Those that some fact reaches.
    pub members: u64,
    /// Those that reach some member.
    pub facts: u64,
    /// Of the members' rows under `once`, without the missing row.
    pub sums: Vec<Sum>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Finding {
    pub kind: Kind,
    /// None for a finding about the whole dimension.
    pub level: Option<String>,
    /// Of facts, members, cycles or keys, as the kind has it.
    pub count: u64,
    pub message: String,
    /// The first in the input.
    pub example: Example,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    SeveralMembers,
    SeveralParents,
    SkipsLevel,
    AboveBottom,
    NoMember,
    UnknownKey,
    Cycle,
    WeightSum,
    AbsentWeight,
    BadWeight,
    SimilarKeys,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Example {
    pub file: String,
    pub line: u64,
    pub column: u64,
    /// What is to be seen there.
    pub detail: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct RowsReport {
    /// The `by` entry; several where the cells of their combination are meant.
    pub by: Vec<String>,
    /// The level that is meant, where the entry gives rows of several.
    pub level: Option<String>,
    pub adds_up: bool,
    /// The facts that count more than once in these rows.
    pub counted_again: u64,
    /// The facts that count less than once.
    pub left_out: u64,
    pub sums: Vec<Sum>,
}

/// Numbers are text, so that no reader rounds them.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Sum {
    pub measure: String,
    pub rows: String,
    pub total: String,
    /// `rows` less `total`.
    pub difference: String,
    /// Of the total, to one place; none when that is 0.
    pub percent: Option<String>,
}

impl Verdict {
    pub(super) fn of<'a>(findings: impl Iterator<Item = &'a Finding> + Clone) -> Self {
        let has = |kinds: &[Kind]| findings.clone().any(|finding| kinds.contains(&finding.kind));
        let is_non_strict = has(&[Kind::SeveralMembers, Kind::SeveralParents, Kind::Cycle]);
        match (is_non_strict, has(&[Kind::SkipsLevel, Kind::AboveBottom, Kind::NoMember, Kind::UnknownKey])) {
            (false, false) => Self::Simple,
            (true, false) => Self::NonStrict,
            (false, true) => Self::NonCovering,
            (true, true) => Self::Complex,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Simple => "simple",
            Self::NonStrict => "non-strict",
            Self::NonCovering => "non-covering",
            Self::Complex => "complex",
        }
    }
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Once => "once",
            Self::Fuse => "fuse",
            Self::Split => "split",
            Self::Error => "error",
        }
    }
}

impl DimensionReport {
    pub(super) fn finding(&self, kind: Kind) -> Option<&Finding> {
        self.findings.iter().find(|finding| finding.kind == kind)
    }
}

impl Example {
    pub(super) fn new(Place { file, line, column }: Place, detail: String) -> Self {
        Self { file, line, column, detail }
    }
}
