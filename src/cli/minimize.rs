//! `xolap minimize`

use std::fmt::Write;
use std::process::ExitCode;

use super::Global;
use super::flags::RuleFlags;
use super::r#match::read_pattern;
use crate::error::Result;
use crate::optimize::minimize;
use crate::output::file;
use crate::pattern::Constraints;
use crate::text::counted;

/// Print the smallest pattern with the same answers, and why each branch could go
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap minimize '/sales/book[price][price > 5][.//title]/title'\n  \
    xolap minimize '//book[title][.//name]' --require book/title --require 'book//name'")]
pub(super) struct Args {
    /// An XPath or a pattern, or a file that holds one
    pattern: String,
    /// Every `a` has a child (a/b), a descendant (a//b) or an attribute (a/@b) of that name (repeatable)
    #[arg(long, value_name = "CONSTRAINT")]
    require: Vec<String>,
    #[command(flatten)]
    rules: RuleFlags,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let pattern = read_pattern(&args.pattern, "pattern", global)?;
    let constraints = Constraints::read(&args.require, global.dtd.as_deref(), &global.limits)?;
    let rules = args.rules.load(global)?;
    let smallest = minimize(&pattern, &rules, &constraints)?;

    let mut report = format!("{}\n", smallest.pattern);
    for removal in &smallest.removals {
        writeln!(report, "{removal}").ok();
    }
    let verdict = match smallest.stopped {
        Some(budget) => format!("not proved minimal: the search stopped at its budget of {budget}"),
        None if smallest.pattern.is_proved_minimal(&constraints) => "proved minimal".to_owned(),
        None => "not proved minimal: no rule applies, but a smaller pattern may exist".to_owned(),
    };
    let nodes = counted(smallest.pattern.node_count() as u64, "node");
    writeln!(report, "{nodes}, from {}; {verdict}", pattern.node_count()).ok();
    file::print(report)?;
    Ok(ExitCode::SUCCESS)
}
