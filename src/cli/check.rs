//! `xolap check`

use std::process::ExitCode;

use super::Global;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args, _global: &Global) -> Result<ExitCode> {
    Err(Error::query("this command is not built yet"))
}
