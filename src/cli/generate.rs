//! `xolap generate`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::Global;
use crate::error::{Error, Result};
use crate::output::file;
use crate::workbench::generate::{self, Size, Warehouse};

/// Write a synthetic warehouse of book sales, the same for the same options
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    xolap generate --size 20MB --non-strict 0.3 --ragged 0.1 -o sales.xml --query sales.toml\n  \
    xolap compare sales.toml")]
pub(super) struct Args {
    /// How many facts to write
    #[arg(long, value_name = "N", default_value_t = 1000)]
    facts: u64,
    /// Write facts until the file has this size, such as 500kB, 200MB or 2GB
    #[arg(long, value_name = "SIZE", value_parser = bytes, conflicts_with = "facts")]
    size: Option<u64>,
    /// The number of levels
    #[arg(long = "depth", value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    levels: u8,
    /// The number of top members, and of each member's children
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..=1_000_000_000))]
    fan_out: u32,
    /// The share of facts that have two categories, as 0.2 or 20%
    #[arg(long, value_name = "SHARE", default_value_t = 0.2, value_parser = share)]
    non_strict: f64,
    /// The share of facts that skip a level
    #[arg(long, value_name = "SHARE", default_value_t = 0.1, value_parser = share)]
    ragged: f64,
    /// Another seed gives other facts
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write the warehouse to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write a query over it to this file
    #[arg(long, value_name = "FILE")]
    query: Option<PathBuf>,
}

pub(super) fn run(args: Args, _global: &Global) -> Result<ExitCode> {
    let Args { facts, size, levels, fan_out, non_strict, ragged, seed, output, query } = args;
    let size = size.map_or(Size::Facts(facts), Size::Bytes);
    let warehouse = Warehouse { size, depth: levels.into(), fan_out, non_strict, ragged, seed };
    warehouse.check()?;
    let output = output.filter(|path| path != Path::new("-"));
    let mut input = None;
    if let Some(query) = &query {
        input = output.as_ref().map(|output| file::as_named_in(output, query)).transpose()?;
        if query == Path::new("-") || input.as_deref().map(Path::new) == query.file_name().map(Path::new) {
            return Err(Error::query("--query needs a file of its own"));
        }
        file::refuse_same(("--query", query), ("-o", output.as_deref()))?;
    }
    file::deliver_with(output.as_deref(), |out| warehouse.write(out))?;
    if let Some(query) = &query {
        file::replace(query, generate::query(input.as_deref()).as_bytes())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn share(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let share = number.trim().parse::<f64>().ok().map(|number| number / whole);
    share
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a share from 0 to 1, or from 0% to 100%")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500kB, 200MB or 2GB";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = match unit.to_ascii_lowercase().trim_end_matches('b') {
        "" => 1.0,
        "k" => 1e3,
        "m" => 1e6,
        "g" => 1e9,
        _ => return Err(EXPECTED),
    };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    number.map(|number| (number * unit) as u64).ok_or(EXPECTED)
}
