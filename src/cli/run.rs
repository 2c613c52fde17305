//! `xolap run`

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::flags::{EngineFlags, Target};
use super::{Global, progress};
use crate::algebra::{Answer, Program};
use crate::engine::Job;
use crate::error::{Error, Result};
use crate::output::frame::Frame;
use crate::output::types::{self, Numbers};
use crate::output::{self, Format, Pieces, file};

const FORMATTING: &str = "formatting the result";

/// Run a query or a plan, and print its result
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  xolap run plans/books.toml\n  \
    xolap run plans/books.toml --by category.C1 --by year --overlap split -o totals.csv")]
pub(super) struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputFlags {
    /// The form of the result [default: by the extension of -o, else a table]
    #[arg(long, value_enum, value_name = "FORMAT")]
    format: Option<Format>,
    /// Write the result to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// In CSV, leave out the ' before keys that a spreadsheet would run as formulas
    #[arg(long)]
    raw: bool,
    /// The types of measures in Parquet and Arrow
    #[arg(long, value_enum, default_value_t, value_name = "TYPES")]
    numbers: Numbers,
}

/// A result that nothing can refuse any more, and the number of threads that may format it.
pub(super) struct Computed {
    pieces: Pieces<'static>,
    threads: usize,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let program = args.output.shaping(args.target.program(global)?)?;
    let job = Job::prepare(program, args.engine.options(global)?)?;
    let result = args.output.compute(&job, Some(&args.target.query), global)?;
    args.output.deliver(result)
}

impl OutputFlags {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn format(&self) -> Option<Format> {
        self.format.or_else(|| self.file().and_then(Format::of_file))
    }

    /// A plan with no `table` on top gets one when its trees are cells, or when a format of rows is asked for.
    fn shaping(&self, mut program: Program) -> Result<Program> {
        program.plan = program.plan.tabulated(self.format().is_some_and(|format| format != Format::Xml))?;
        Ok(program)
    }

    /// Runs the job, unless its result would replace a file that it reads. Every warning is known by its end.
    pub fn compute(&self, job: &Job, query: Option<&Path>, global: &Global) -> Result<Computed> {
        if let Some(target) = self.file() {
            file::refuse_source(target, job.files().into_iter().chain(query))?;
        }
        if self.format().is_some_and(Format::is_binary) && file::is_terminal(self.file()) {
            let error = Error::query("this format is binary, and would garble the terminal");
            return Err(error.with_help("name a file with -o, or use a pipe"));
        }
        let executed = progress::watching(&job.settings.read.progress, job.inputs.size(), || job.run())?;
        let _scope = global.memory.working_on(FORMATTING);
        // The process is about to end, and freeing a large result row by row would only delay that.
        let answer = &Box::leak(Box::new(executed)).answer;
        let format = self.format().unwrap_or(if matches!(answer, Answer::Table(_)) {
            Format::Table
        } else {
            Format::Xml
        });
        let extension = self.file().and_then(Path::extension).filter(|extension| *extension != "txt");
        if let (Some(extension), None, Format::Table) = (extension, self.format(), format) {
            let extension = extension.display();
            global
                .notes
                .warn(format!("`.{extension}` names no format, so the file has a text table; see --format"));
        }
        if format == Format::Table && (self.file().is_none() || file::is_terminal(self.file())) {
            // The table says that rows overlap, and a pipe often ends on the same screen as standard error.
            global.notes.withdraw_overlaps();
        }
        let threads = job.settings.read.threads;
        let pieces = match answer {
            Answer::Table(table) if format.is_binary() => {
                let frame = Frame::new(table, self.numbers, threads);
                types::warnings(table, self.numbers).for_each(|warning| global.notes.warn(warning));
                frame.renaming.iter().for_each(|remark| global.notes.remark(remark));
                output::render_frame(&frame, format).map(Pieces::whole)
            }
            _ => output::pieces(answer, format, self.raw, threads),
        }?;
        global.memory.check_now(FORMATTING)?;
        global.check_warnings()?;
        Ok(Computed { pieces, threads })
    }

    pub fn deliver(&self, Computed { pieces, threads }: Computed) -> Result<ExitCode> {
        file::deliver_with(self.file(), |out| {
            let mut out = BufWriter::with_capacity(64 << 10, out);
            pieces.try_for_each(threads, |piece| out.write_all(piece)).and_then(|()| out.flush())
        })?;
        Ok(ExitCode::SUCCESS)
    }
}
