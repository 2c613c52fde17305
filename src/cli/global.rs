//! The flags that every command takes, and standard error.

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;

use crate::error::Result;
use crate::limits::Limits;
use crate::memory::Memory;
use crate::notes::Notes;
use crate::text::printable;
use crate::xml::{ReadOptions, encoding_named};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading input")]
pub(super) struct Global {
    /// The encoding of files that declare none, or a wrong one
    #[arg(long, global = true, value_name = "NAME", hide_short_help = true)]
    encoding: Option<String>,
    /// A DTD: the entities and defaults of the inputs or, for `minimize` and `contains`, constraints
    #[arg(long, global = true, value_name = "FILE")]
    pub dtd: Option<PathBuf>,
    /// Read the faults that exporters make, such as control characters and a bare &, with a warning
    #[arg(long, global = true)]
    recover: bool,
    /// What to do with an input file that cannot be read
    #[arg(long, global = true, value_enum, default_value_t, value_name = "ACTION")]
    on_bad_file: OnFault,
    /// Make any warning an error: exit with 2, and give no result
    #[arg(long, global = true, help_heading = "Warnings")]
    deny_warnings: bool,
    #[command(flatten)]
    pub limits: Limits,
    /// Printed to standard error when the command ends.
    #[arg(skip)]
    pub notes: Notes,
    /// Set from `limits` once the flags are read.
    #[arg(skip)]
    pub memory: Memory,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(super) enum OnFault {
    #[default]
    Error,
    Skip,
}

impl Global {
    pub fn read_options(&self) -> Result<ReadOptions> {
        Ok(ReadOptions {
            encoding: self.encoding.as_deref().map(encoding_named).transpose()?,
            dtd: self.dtd.clone(),
            recovers: self.recover,
            skips_bad_files: self.on_bad_file == OnFault::Skip,
            limits: self.limits,
            memory: self.memory.clone(),
            notes: self.notes.clone(),
            denies_warnings: self.deny_warnings,
            ..ReadOptions::default()
        })
    }

    /// Under `--deny-warnings`, fails if there has been a warning. A command calls it before it writes anything.
    pub fn check_warnings(&self) -> Result<()> {
        if self.deny_warnings { self.notes.refuse_warnings() } else { Ok(()) }
    }

    pub fn print_notes(&self) {
        self.notes.take().into_iter().for_each(say);
    }
}

/// Writes a message to standard error. It may quote the data, which must not steer the terminal.
pub(super) fn say(message: impl Display) {
    let mut stderr = std::io::stderr().lock();
    for line in message.to_string().lines() {
        // There is nowhere left to report a failure to.
        writeln!(stderr, "{}", printable(line)).ok();
    }
}
