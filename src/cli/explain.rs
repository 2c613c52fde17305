//! `xolap explain`

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::flags::{EngineFlags, Target};
use super::{Global, progress};
use crate::algebra::Program;
use crate::engine::{Job, Script};
use crate::error::{Error, Result};
use crate::output::file;
use crate::workbench::explain::{Explanation, Extras, dot, text};
use crate::workbench::xquery;

/// Show a plan before and after optimization, with costs and the rules that fired
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap explain plans/books.toml --steps\n  \
    xolap explain plans/books.toml --format dot | dot -Tsvg > plan.svg")]
pub(super) struct Args {
    #[command(flatten)]
    target: Target,
    /// The form of the explanation [default: by the extension of -o, else text]
    #[arg(long, value_enum, value_name = "FORMAT", help_heading = "Output")]
    format: Option<Format>,
    /// Write it to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Show the derivation, one rule a step
    #[arg(long, help_heading = "Output")]
    steps: bool,
    /// Run the plan, and show actual rows and times beside the estimates
    #[arg(long, help_heading = "Output")]
    analyze: bool,
    /// List the next-cheapest plans: 3, or as many as --alternatives=N says
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "3", help_heading = "Output")]
    alternatives: Option<usize>,
    /// Also write the e-graph to this file, as egraph-serialize JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    egraph: Option<PathBuf>,
    /// In the CSV that XQuery prints, leave out the ' before keys that a spreadsheet would run
    #[arg(long, help_heading = "Output")]
    raw: bool,
    #[command(flatten)]
    engine: EngineFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// For Graphviz
    Dot,
    /// The chosen plan, as a file that `xolap run` takes
    Plan,
    /// The query, as an XQuery 3.1 module that prints the same CSV
    Xquery,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    args.refuse_idle_flags()?;
    let script = args.target.script(global)?;
    let mut program = args.target.program_of(&script, global)?;
    program.plan = program.plan.tabulated(false)?;
    let options = args.engine.options(global)?;
    let needs_inputs = args.analyze || !args.target.inputs.is_empty();
    let job = if needs_inputs {
        Job::prepare(program, options)?
    } else {
        Job::prepare_to_inspect(program, options)?
    };
    for target in args.output.iter().chain(&args.egraph) {
        file::refuse_source(target, job.files().into_iter().chain([args.target.query.as_path()]))?;
    }
    if let Some(target) = &args.egraph {
        file::refuse_same(("--egraph", target), ("-o", args.output.as_deref()))?;
    }

    let shown = match args.format() {
        Format::Plan => plan_text(&job),
        Format::Xquery => xquery(&script, &job, args.raw)?,
        Format::Text => text::render(&args.explanation(&job)?),
        Format::Json => file::json(&args.explanation(&job)?)?,
        Format::Dot => dot::render(&args.explanation(&job)?),
    };
    global.check_warnings()?;
    global.check_warnings()?;
    if let Some(target) = &args.egraph {
        let optimized =
            job.optimized()?.ok_or_else(|| Error::query("with --plan tax there is no e-graph"))?;
        file::replace(target, file::json(&optimized.egraph())?.as_bytes())?;
    }
    file::deliver(args.output.as_deref(), shown.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

impl Args {
    fn format(&self) -> Format {
        let extension = self.output.as_deref().and_then(Path::extension).map(OsStr::to_ascii_lowercase);
        self.format.unwrap_or(match extension.as_deref().and_then(OsStr::to_str) {
            Some("json") => Format::Json,
            Some("dot" | "gv") => Format::Dot,
            Some("plan") => Format::Plan,
            Some("xq" | "xquery") => Format::Xquery,
            _ => Format::Text,
        })
    }

    /// What a format cannot show is refused, not dropped.
    fn refuse_idle_flags(&self) -> Result<()> {
        let is_report = matches!(self.format(), Format::Text | Format::Json);
        let idle = [
            ("--steps", self.steps && !is_report),
            ("--alternatives", self.alternatives.is_some() && !is_report),
            ("--analyze", self.analyze && !is_report && self.format() != Format::Dot),
        ];
        match idle.into_iter().find(|&(_, is_idle)| is_idle) {
            Some((flag, _)) => Err(Error::query(format!("this format cannot show {flag}"))
                .with_help("use --format text or json")),
            None => Ok(()),
        }
    }

    fn explanation(&self, job: &Job) -> Result<Explanation> {
        let run = || progress::watching(&job.settings.read.progress, job.inputs.size(), || job.run());
        let executed = self.analyze.then(run).transpose()?;
        let measured = executed.as_ref().map(|executed| executed.measured.as_slice());
        Explanation::new(job, Extras { steps: self.steps, alternatives: self.alternatives, measured })
    }
}

/// File names are absolute, so that the text runs from wherever it is saved.
fn plan_text(job: &Job) -> String {
    let absolute = |path: &Path| match std::path::absolute(path) {
        Ok(absolute) if path != Path::new("-") => absolute,
        _ => path.to_owned(),
    };
    let program = Program { plan: job.plan().clone(), ..job.program.clone() };
    format!("{}\n", program.with_files(absolute).to_string().trim_end())
}

fn xquery(script: &Script, job: &Job, raw: bool) -> Result<String> {
    let Script::Query(query) = script else {
        return Err(
            Error::query("XQuery output cannot express a plan file").with_help("give it a .toml query")
        );
    };
    let mut request = query.resolve(&job.settings.read.limits)?;
    request.inputs.clone_from(&job.program.inputs);
    xquery::module(&request, &job.settings, raw)
}
