//! The text of one snapshot. The file has a header that lets `insta` read it too, and that is ignored in
//! comparisons.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::algebra::{Answer, Plan, Program};
use crate::engine::{Job, Options, Script};
use crate::error::{Error, Result};
use crate::output::{self, Format};
use crate::xml::read_text;

const TITLE: &str = "# xolap snapshot, format ";
const VERSION: u32 = 1;
const RESULT: &str = "\n## Result\n";

/// The current snapshot of a query. It holds no cost, time or absolute path, because those differ between
/// machines.
pub(super) fn take(query: &Path, with_result: bool, options: &Options) -> Result<String> {
    let limits = &options.settings.read.limits;
    let mut program = Script::read(query, limits)?.program(limits)?;
    program.plan = program.plan.tabulated(false)?;
    let prepare = if with_result { Job::prepare } else { Job::prepare_to_inspect };
    let job = prepare(program, options.clone()).map_err(|error| error.context(query.display()))?;

    let mut seen = BTreeSet::new();
    let patterns = job
        .plan()
        .operators()
        .into_iter()
        .flat_map(Plan::own_patterns)
        .filter(|&pattern| seen.insert(pattern));
    let patterns: String = patterns.map(|pattern| format!("{pattern}\n")).collect();
    // The `witnesses` operator is left out: how trees print follows from the query, and is no choice of the
    // optimizer.
    let program = Program { plan: job.plan().clone().unshaped(), ..job.program.clone() };
    let plan = program.with_files(|file| portable(file, query)).plan;
    // The rules are sorted and have no counts, so that the snapshot changes only when the set of fired rules
    // does.
    let fired: BTreeSet<String> = job
        .optimized()?
        .iter()
        .flat_map(|optimized| optimized.fired())
        .map(|(rule, _)| format!("{}\n", rule.name))
        .collect();
    let fired: String = fired.into_iter().collect();
    let mut text =
        format!("{TITLE}{VERSION}\n\n## Patterns\n{patterns}\n## Plan\n{plan}\n\n## Rules fired\n{fired}");
    if with_result {
        let answer = job.run()?.answer;
        let format = if matches!(answer, Answer::Table(_)) { Format::Csv } else { Format::Xml };
        text += RESULT;
        text += &String::from_utf8_lossy(&output::render(&answer, format, true)?);
        options.settings.read.notes.withdraw_overlaps();
    }
    Ok(normalized(&text))
}

/// A file's path in a form that is the same on every system: relative to the query, or just the file name if it
/// lies elsewhere.
fn portable(file: &Path, query: &Path) -> PathBuf {
    let named = file.strip_prefix(query.parent().unwrap_or(query)).unwrap_or(file);
    let named = if named.is_absolute() { named.file_name().map_or(named, Path::new) } else { named };
    named.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/").into()
}

/// Normalizes line ends and trailing white space, which editors and version control change unasked.
fn normalized(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n").trim_end().to_owned() + "\n"
}

pub(super) fn file_text(snapshot: &str) -> String {
    format!("---\nsource: xolap snapshot\n---\n{snapshot}")
}

fn body(path: &Path) -> Result<String> {
    let text = normalized(&read_text(path)?);
    let after_header = text.strip_prefix("---\n").and_then(|rest| rest.split_once("\n---\n"));
    Ok(after_header.map_or(text.as_str(), |(_, body)| body).to_owned())
}

pub(super) fn is_snapshot(path: &Path) -> bool {
    body(path).is_ok_and(|body| body.starts_with(TITLE))
}

/// The stored snapshot, if there is one.
pub(super) fn read(path: &Path) -> Result<Option<String>> {
    if !path.exists() {
        return Ok(None);
    }
    let body = body(path)?;
    let version = body.strip_prefix(TITLE).and_then(|rest| rest.lines().next()?.parse::<u32>().ok());
    if version.is_some_and(|version| version > VERSION) {
        return Err(Error::query(format!("{} was written by a newer xolap", path.display())));
    }
    Ok(Some(body))
}

pub(super) fn holds_result(snapshot: &str) -> bool {
    snapshot.contains(RESULT)
}
