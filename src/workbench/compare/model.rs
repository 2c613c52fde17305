//! A comparison as data. These fields are the public JSON, which `docs/compare.md` describes.

use serde::Serialize;

use crate::algebra::Program;
use crate::hierarchy::Row;

pub(super) const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Comparison {
    pub version: u32,
    /// Whether all the plans that should agree do.
    pub agree: bool,
    pub plans: Vec<Entry>,
    /// The plans that could not take part.
    pub left_out: Vec<LeftOut>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct LeftOut {
    pub id: &'static str,
    pub name: String,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Entry {
    pub id: &'static str,
    pub name: String,
    pub executor: &'static str,
    pub operators: usize,
    pub patterns: usize,
    pub pattern_nodes: usize,
    pub passes: usize,
    pub intermediate_trees: usize,
    pub estimated_seconds: f64,
    /// The least of `runs`.
    pub seconds: f64,
    /// The part of that spent on building whole documents in memory.
    pub parsing_seconds: f64,
    pub runs: u32,
    pub answer: Verdict,
    pub must_agree: bool,
    pub difference: Option<Difference>,
    /// The text of the plan.
    pub plan: String,
    #[serde(skip)]
    pub program: Program,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    /// The others are judged by this one.
    Reference,
    Right,
    Wrong,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Difference {
    pub summary: String,
    /// How many rows either answer has.
    pub rows: usize,
    /// How many of them are wrong.
    pub wrong: usize,
    /// The largest error first.
    pub wrong_rows: Vec<WrongRow>,
    /// The trees or lines that only the reference has, where answers have no rows to pair off.
    pub missing: Vec<String>,
    pub extra: Vec<String>,
    /// Over all rows, for classic TAX.
    #[serde(flatten)]
    pub blame: Blame,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct WrongRow {
    /// The members as one text.
    pub name: String,
    pub members: Vec<Coordinate>,
    /// The measures that differ.
    pub values: Vec<WrongValue>,
    #[serde(flatten)]
    pub blame: Blame,
    #[serde(skip)]
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Coordinate {
    pub dimension: String,
    pub key: Option<String>,
    pub level: String,
}

/// Numbers are text, so that they stay exact.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct WrongValue {
    pub measure: String,
    pub expected: Option<String>,
    pub found: Option<String>,
    /// Found less expected, where an absent number is 0.
    pub error: Option<String>,
    pub error_percent: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Blame {
    pub lost: Facts,
    pub repeated: Facts,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Facts {
    pub count: usize,
    /// The first few, in document order.
    pub examples: Vec<Example>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Example {
    pub file: String,
    pub line: u64,
    pub column: u64,
    /// How the fact begins.
    pub excerpt: String,
    /// How often it counts in `row`.
    pub times: usize,
    pub row: String,
}
