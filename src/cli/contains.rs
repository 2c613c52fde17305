//! `xolap contains`

use std::process::ExitCode;

use super::Global;
use super::r#match::read_pattern;
use crate::error::{Error, Result};
use crate::exec::tree::matcher::missing_answer;
use crate::limits::Limits;
use crate::output::file::print;
use crate::pattern::{Constraints, Containment, containment};

/// Thousands of documents may be tried, so one that has more witnesses is passed over.
const MOST_COMBINATIONS: usize = 2_000;

/// Decide whether every answer of one pattern is an answer of another
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap contains '/a[b/c]' '/a[.//c]'\n  \
    xolap contains //book '//book[title]' --require book/title\n\n\
    Exit status: 0 for yes; 1 for no, with a document that shows it; 2 if it is unknown.")]
pub(super) struct Args {
    /// The pattern whose answers are in question: an XPath, a pattern, or a file that holds one
    #[arg(value_name = "P")]
    inner: String,
    /// The pattern that should have them all
    #[arg(value_name = "Q")]
    outer: String,
    /// Assume that every a has a child b (a/b), a descendant (a//b) or an attribute (a/@b)
    #[arg(long, value_name = "CONSTRAINT")]
    require: Vec<String>,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let (inner, outer) = (read_pattern(&args.inner, "P", global)?, read_pattern(&args.outer, "Q", global)?);
    let (inner_outputs, outer_outputs) = (inner.outputs(), outer.outputs());
    if inner_outputs != outer_outputs && (inner_outputs.len(), outer_outputs.len()) != (1, 1) {
        return Err(Error::query(
            "P and Q have different output labels, so their answers cannot be compared",
        )
        .with_help("give each one output node, or both the same output labels"));
    }
    let constraints = Constraints::read(&args.require, global.dtd.as_deref(), &global.limits)?;
    let limits = Limits { combinations: global.limits.combinations.min(MOST_COMBINATIONS), ..global.limits };
    let missing = |document: &str| missing_answer(&inner, &outer, document, limits);
    match containment(&inner, &outer, &constraints, &|document| missing(document).is_some()) {
        Containment::Yes => print("yes: every answer of P is an answer of Q\n").map(|()| ExitCode::SUCCESS),
        Containment::No(document) => {
            let answer = missing(&document).unwrap_or_default();
            global.notes.remark(format!("no: in this document, {answer} is an answer of P but not of Q"));
            print(format!("{document}\n")).map(|()| ExitCode::from(1))
        }
        Containment::Unknown => {
            Err(Error::query("unknown: neither a proof nor a counter-example was found within the budget"))
        }
    }
}
