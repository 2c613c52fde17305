//! A comparison as data. These fields are the public JSON, which `docs/compare.md` describes.

use serde::{Serialize, Serializer};

use crate::algebra::Program;
use crate::error::{Error, Place};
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
    /// Present if the plans ran on a sample of the input, as they may for the page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample: Option<SampleFigures>,
}

/// Sizes are those of the XML as UTF-8, and not as it is stored.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct SampleFigures {
    /// A phrase such as "a sample of 8 MiB of the input's 190.7 MiB".
    pub summary: String,
    pub bytes: u64,
    pub input_bytes: u64,
    pub files: usize,
    pub input_files: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct LeftOut {
    pub id: &'static str,
    pub name: String,
    #[serde(serialize_with = "as_text")]
    pub reason: Error,
}

fn as_text<S: Serializer>(error: &Error, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(error)
}

impl Comparison {
    /// Applies `relocate` to every place in the inputs that the comparison names.
    pub(super) fn relocate(&mut self, relocate: impl Fn(&mut Place)) {
        self.left_out.iter_mut().for_each(|plan| plan.reason = plan.reason.clone().relocated(&relocate));
        for difference in self.plans.iter_mut().filter_map(|entry| entry.difference.as_mut()) {
            let of_rows = difference.wrong_rows.iter_mut().map(|row| &mut row.blame);
            let facts = of_rows
                .chain([&mut difference.blame])
                .flat_map(|blame| [&mut blame.lost, &mut blame.repeated]);
            facts.flat_map(|facts| &mut facts.examples).for_each(|example| relocate(&mut example.place));
        }
    }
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
    /// The time of the fastest run.
    pub seconds: f64,
    /// The part of `seconds` spent on building whole documents in memory.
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
    /// The plan whose answer the other answers are checked against.
    Reference,
    Right,
    Wrong,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Difference {
    pub summary: String,
    /// How many rows stand in at least one of the two answers.
    pub rows: usize,
    /// How many of `rows` are wrong.
    pub wrong: usize,
    /// The wrong rows, sorted so that the largest error comes first.
    pub wrong_rows: Vec<WrongRow>,
    /// The trees or lines that only the reference has, where answers have no rows to pair off.
    pub missing: Vec<String>,
    pub extra: Vec<String>,
    /// For classic TAX, the facts that it miscounts in any row.
    #[serde(flatten)]
    pub blame: Blame,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct WrongRow {
    /// The row's members as one text, such as `Software (C1), 2009 (year)`.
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

/// One measure of a wrong row. Its numbers are text, so that they stay exact.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct WrongValue {
    pub measure: String,
    pub expected: Option<String>,
    pub found: Option<String>,
    /// `found` minus `expected`, where an absent number is 0.
    pub error: Option<String>,
    pub error_percent: Option<f64>,
}

/// The facts that explain a wrong answer: those that classic TAX loses, and those that it counts more than once.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Blame {
    pub lost: Facts,
    pub repeated: Facts,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Facts {
    pub count: usize,
    /// The first few of the facts, in document order.
    pub examples: Vec<Example>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Example {
    #[serde(flatten)]
    pub place: Place,
    /// The fact's name, first attribute and first text.
    pub excerpt: String,
    /// How often classic TAX counts the fact in `row`.
    pub times: usize,
    pub row: String,
}
