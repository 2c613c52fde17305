//! The report for people.

use std::fmt::Write;

use super::report::{DimensionReport, Finding, Report, RowsReport, Sum, Verdict};
use crate::output::terminal::{Column, side_by_side};
use crate::text::{counted, printable};

pub(crate) fn render(report: &Report) -> String {
    let mut out = String::new();
    for dimension in &report.dimensions {
        write_dimension(&mut out, dimension);
    }
    _ = writeln!(out, "Verdict: {}, over {}.", explained(report.verdict), counted(report.facts, "fact"));
    let mode = report.overlap.name();
    match (report.adds_up, report.rows.is_empty()) {
        (true, true) => out += "The query has no rows to add up.\n",
        (true, false) => _ = writeln!(out, "Under overlap = {mode}, the query's rows add up to their total."),
        (false, true) => _ = writeln!(out, "Under overlap = {mode}, the query is refused."),
        (false, false) => {
            _ = writeln!(out, "Under overlap = {mode}, the query's rows do not add up to their total:\n");
            out += &indented(&misses(report.rows.iter().filter(|rows| !rows.adds_up)));
        }
    }
    if !report.warnings.is_empty() {
        let warnings = counted(report.warnings.len() as u64, "warning");
        _ = writeln!(
            out,
            "The totals themselves may not be what was meant: a run of the query gives {warnings}."
        );
    }
    if !report.advice.is_empty() {
        out.push('\n');
    }
    for advice in &report.advice {
        _ = writeln!(out, "{}", printable(advice));
    }
    out
}

fn explained(verdict: Verdict) -> String {
    let more = if verdict == Verdict::Complex { " (non-strict and non-covering)" } else { "" };
    format!("{}{more}", verdict.name())
}

fn write_dimension(out: &mut String, dimension: &DimensionReport) {
    let mode = dimension.recommended_overlap.name();
    let advice = if mode == "once" { String::new() } else { format!("; best summed under {mode}") };
    _ = writeln!(out, "{}: {}{advice}\n", printable(&dimension.name), explained(dimension.verdict));
    let levels = || dimension.levels.iter();
    if let Some(first) = levels().find_map(|level| level.sums.first()) {
        let columns = [
            Column::text("level", levels().map(|level| &level.name)),
            Column::numbers("members", levels().map(|level| level.members.to_string())),
            Column::numbers("facts", levels().map(|level| level.facts.to_string())),
            Column::numbers(
                &format!("{}, added up", first.measure),
                levels().map(|level| &level.sums[0].rows),
            ),
            Column::text(&format!("against {}", first.total), levels().map(|level| miss(&level.sums[0]))),
        ];
        *out += &indented(&side_by_side(&columns, |_| false));
        out.push('\n');
    }
    for Finding { level, message, example, .. } in &dimension.findings {
        let level =
            level.as_ref().filter(|_| dimension.levels.len() > 1).map(|level| format!("level {level}: "));
        let detail = if example.detail.is_empty() { String::new() } else { format!(": {}", example.detail) };
        let example = format!("{}:{}:{}{detail}", example.file, example.line, example.column);
        _ = writeln!(
            out,
            "  {}{message}\n      {}",
            printable(&level.unwrap_or_default()),
            printable(&example)
        );
    }
    if !dimension.findings.is_empty() {
        out.push('\n');
    }
}

fn misses<'a>(sets: impl Iterator<Item = &'a RowsReport>) -> String {
    let lines: Vec<(&RowsReport, usize, &Sum)> =
        sets.flat_map(|set| set.sums.iter().enumerate().map(move |(at, sum)| (set, at, sum))).collect();
    let once = |text: fn(&RowsReport) -> String| {
        lines.iter().map(move |(set, at, _)| if *at == 0 { text(set) } else { String::new() })
    };
    let name = |set: &RowsReport| {
        set.by.join(" × ") + &set.level.as_ref().map(|level| format!(", level {level}")).unwrap_or_default()
    };
    let columns = [
        Column::text("rows", once(name)),
        Column::numbers("counted again", once(|set| set.counted_again.to_string())),
        Column::numbers("left out", once(|set| set.left_out.to_string())),
        Column::text("measure", lines.iter().map(|(.., sum)| &sum.measure)),
        Column::numbers("sum of rows", lines.iter().map(|(.., sum)| &sum.rows)),
        Column::numbers("true total", lines.iter().map(|(.., sum)| &sum.total)),
        Column::text("off by", lines.iter().map(|(.., sum)| miss(sum))),
    ];
    side_by_side(&columns, |_| false)
}

fn miss(sum: &Sum) -> String {
    let signed = |number: &str| {
        if number.starts_with('-') || number == "0" { number.to_owned() } else { format!("+{number}") }
    };
    let percent = sum
        .percent
        .as_deref()
        .filter(|percent| *percent != "0")
        .map(|percent| format!(" ({}%)", signed(percent)));
    signed(&sum.difference) + &percent.unwrap_or_default()
}

fn indented(text: &str) -> String {
    text.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}
