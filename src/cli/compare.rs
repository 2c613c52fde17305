//! `xolap compare`

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::flags::{ReportFormat, RuleFlags, RunFlags, Target};
use super::{Global, progress};
use crate::engine::Script;
use crate::error::{Error, Result};
use crate::optimize::RuleSet;
use crate::output::file;
use crate::workbench::compare::{self, Bench, Comparison, Options};

/// Run classic TAX, correct TAX and the single pattern side by side
///
/// With --rules or --disable-rule, the plans of the changed rules join those of the built-in ones.
/// With a second .plan or .toml file in place of the first INPUT, the two are compared as written.
/// Exits with 1 if plans that should agree do not; classic TAX need not.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap compare plans/books.toml\n  \
    xolap compare plans/books.toml --disable-rule merge-grouping-sets\n  \
    xolap compare old.plan new.plan sales.xml")]
pub(super) struct Args {
    /// The form of the comparison
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT")]
    format: ReportFormat,
    /// List every wrong row, and not only the worst
    #[arg(long)]
    all: bool,
    /// Time each plan as the best of N runs [default: up to 5, if it is quick]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroU32>,
    /// Write each plan to this folder, for `xolap run` and `xolap explain`
    #[arg(long, value_name = "DIR")]
    save_plans: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
    #[command(flatten, next_help_heading = "Execution")]
    rules: RuleFlags,
    /// Compare with the built-in rules and those in this folder (repeatable)
    #[arg(long, value_name = "DIR")]
    baseline_rules: Vec<PathBuf>,
    #[command(flatten)]
    run: RunFlags,
}

pub(super) fn run(mut args: Args, global: &Global) -> Result<ExitCode> {
    let is_script = |path: &PathBuf| {
        path.extension()
            .is_some_and(|end| ["plan", "toml"].iter().any(|known| end.eq_ignore_ascii_case(known)))
    };
    let other = args.target.inputs.first().is_some_and(is_script).then(|| args.target.inputs.remove(0));
    let baseline = RuleSet::load(&args.baseline_rules, &[], &global.limits)?;
    let changed = args.rules.load(global)?;

    let script = args.target.script(global)?;
    let bench = bench(&script, &args.target, &args.run, global)?;
    let mut sources = [bench.files(), vec![args.target.query.clone()]].concat();
    let (progress, size) = (&bench.settings.read.progress, bench.inputs.size());
    if let Some(folder) = &args.save_plans {
        std::fs::create_dir_all(folder).map_err(|cause| Error::io(folder.display(), &cause))?;
    }
    let comparison = match other {
        None => {
            let (runs, folder) = (args.runs, args.save_plans.as_deref());
            let options = Options { rules: &baseline, changed_rules: &changed, runs, folder };
            progress::watching(progress, size, || compare::compare(&script, &bench, &options))?
        }
        Some(_) if !compare::are_same(&baseline, &changed) || !args.baseline_rules.is_empty() => {
            return Err(Error::query(
                "two files are compared as they are written, so no rule has a part in it",
            ));
        }
        Some(other) => {
            let first = std::mem::replace(&mut args.target.query, other.clone());
            let second = bench.beside(args.target.program(global)?)?;
            let sides = [(first.display().to_string(), &bench), (other.display().to_string(), &second)];
            sources.extend(second.files().into_iter().chain([other]));
            progress::watching(progress, size, || compare::compare_two(sides, args.runs))?
        }
    };
    global.check_warnings()?;
    if let Some(folder) = &args.save_plans {
        save_plans(&comparison, folder, &sources)?;
    }
    file::print(match args.format {
        ReportFormat::Text => comparison.to_text(args.all),
        ReportFormat::Json => file::json(&comparison)?,
    })?;
    Ok(ExitCode::from(u8::from(!comparison.agree)))
}

pub(super) fn bench(script: &Script, target: &Target, run: &RunFlags, global: &Global) -> Result<Bench> {
    let mut program = script.program(&global.limits)?;
    if !target.inputs.is_empty() {
        program.inputs.clone_from(&target.inputs);
    }
    Bench::new(program, &run.settings(global)?)
}

fn save_plans(comparison: &Comparison, folder: &Path, sources: &[PathBuf]) -> Result<()> {
    let files = || comparison.plans.iter().map(|entry| (folder.join(format!("{}.plan", entry.id)), entry));
    files().try_for_each(|(target, _)| file::refuse_source(&target, sources))?;
    files().try_for_each(|(target, entry)| file::replace(&target, entry.plan_file(folder).as_bytes()))
}
