//! `xolap rules`

use std::process::ExitCode;

use super::Global;
use super::flags::RuleFlags;
use crate::error::Result;
use crate::optimize::{Rule, RuleSet};
use crate::output::file;
use crate::text::counted;
use crate::workbench::verify::{Verdict, Verifier};

/// List or print the rewrite rules, or test them against the reference executor
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap rules list\n  xolap rules verify --rules my-rules/")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a rule a line: its name, its stage, and why it is sound
    #[command(after_help = "Example:\n  xolap rules list --rules my-rules/")]
    List {
        #[command(flatten)]
        rules: RuleFlags,
    },
    /// Print rules in full, as a rule file holds them
    #[command(after_help = "Example:\n  xolap rules show form-rollup")]
    Show {
        /// The rules to print [default: all]
        #[arg(value_name = "RULE")]
        names: Vec<String>,
        #[command(flatten)]
        rules: RuleFlags,
    },
    /// Run each rule's two sides on random plans and documents; exit 1 if they ever differ
    #[command(after_help = "Example:\n  xolap rules verify --rules my-rules/ drop-outer-limit")]
    Verify {
        /// The rules to test [default: all]
        #[arg(value_name = "RULE")]
        names: Vec<String>,
        /// How many uses of each rule to test
        #[arg(long, value_name = "N", default_value_t = 50, value_parser = clap::value_parser!(u16).range(1..))]
        uses: u16,
        /// The same seed gives the same plans and documents
        #[arg(long, value_name = "N", default_value_t = 1)]
        seed: u64,
        #[command(flatten)]
        rules: RuleFlags,
    },
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    match args.action {
        Action::List { rules } => file::print(list(&rules.load(global)?))?,
        Action::Show { names, rules } => {
            let texts: Vec<String> =
                rules.load(global)?.named(&names)?.iter().map(ToString::to_string).collect();
            file::print(texts.join("\n"))?;
        }
        Action::Verify { names, uses, seed, rules } => {
            let rules = rules.load(global)?;
            return verify(&rules.named(&names)?, &Verifier::new(seed, uses.into()));
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn list(rules: &RuleSet) -> String {
    let width = name_width(rules.iter());
    let line =
        |rule: &Rule| format!("{:width$}  {:9}  {}", rule.name, rule.stage.to_string(), rule.summary());
    rules.iter().map(|rule| line(rule).trim_end().to_owned() + "\n").collect()
}

fn verify(rules: &[&Rule], verifier: &Verifier) -> Result<ExitCode> {
    let width = name_width(rules.iter().copied());
    let (mut unsound, mut idle) = (0, 0);
    for rule in rules {
        let verdict = match verifier.verify(rule) {
            Verdict::Passed { uses, answered } => {
                format!("passed: {}, {answered} with an answer to compare\n", counted(uses as u64, "use"))
            }
            Verdict::NeverFired => {
                idle += 1;
                "never fired, so it is untested\n".to_owned()
            }
            Verdict::Unsound(example) => {
                unsound += 1;
                let place = rule.place.as_ref().map(|place| format!(" ({place})")).unwrap_or_default();
                format!("UNSOUND{place}\n{example}")
            }
        };
        file::print(format!("{:width$}  {verdict}", rule.name))?;
    }
    let untested = if idle > 0 { format!(", {idle} never fired") } else { String::new() };
    let failed = if unsound > 0 { format!(", {unsound} unsound") } else { String::new() };
    let passed = rules.len() - unsound - idle;
    file::print(format!("{}: {passed} passed{failed}{untested}\n", counted(rules.len() as u64, "rule")))?;
    Ok(ExitCode::from(u8::from(unsound > 0)))
}

fn name_width<'a>(rules: impl Iterator<Item = &'a Rule>) -> usize {
    rules.map(|rule| rule.name.chars().count()).max().unwrap_or(0)
}
