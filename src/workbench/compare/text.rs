//! A comparison for the terminal.

use super::model::{Comparison, Difference, Entry, Facts, Verdict, WrongRow, WrongValue};
use crate::output::terminal::{Column, side_by_side};
use crate::text::{counted, printable};

/// How many wrong rows or trees of a plan are listed, unless all are asked for.
const MOST_LISTED: usize = 8;

impl Comparison {
    pub fn to_text(&self, all: bool) -> String {
        let mut out = self.figures();
        for plan in &self.left_out {
            out += &format!(
                "\nNot run: {}: {}\n",
                plan.name,
                printable(&plan.reason.to_string().replace("\n  help: ", "; "))
            );
        }
        for entry in &self.plans {
            let Some(difference) = &entry.difference else { continue };
            let expectation = if entry.must_agree {
                ", and it should agree"
            } else {
                ", as it needs exactly one full chain of levels for each fact"
            };
            let heading =
                format!("{} on {}: {}{expectation}", entry.name, entry.executor, difference.summary);
            out += &format!(
                "\n{}\n{}",
                printable(&heading),
                details(difference, if all { usize::MAX } else { MOST_LISTED })
            );
        }
        if self.plans.iter().all(|entry| entry.difference.is_none()) {
            out += "\nAll plans give the same answer.\n";
        }
        out
    }

    /// The table of figures, with a line for each plan. Its titles take two lines, to fit a terminal.
    fn figures(&self) -> String {
        let column = |title: [&str; 2], flush_right: bool, figure: &dyn Fn(&Entry) -> String| {
            let entries = self.plans.iter().map(figure);
            let width = title[0].len();
            if flush_right {
                (
                    format!("{:>1$}", title[0], width),
                    Column::numbers(&format!("{:>width$}", title[1]), entries),
                )
            } else {
                (title[0].to_owned(), Column::text(title[1], entries))
            }
        };
        let count =
            |title, figure: fn(&Entry) -> usize| column(title, true, &|entry| figure(entry).to_string());
        let time =
            |title, figure: fn(&Entry) -> f64| column(title, true, &|entry| milliseconds(figure(entry)));
        let (upper, columns): (Vec<_>, Vec<_>) = [
            column(["", "plan"], false, &|entry| entry.name.clone()),
            column(["", "executor"], false, &|entry| entry.executor.to_owned()),
            count(["oper-", "ators"], |entry| entry.operators),
            count(["pat-", "terns"], |entry| entry.patterns),
            count(["pattern", "nodes"], |entry| entry.pattern_nodes),
            count(["", "passes"], |entry| entry.passes),
            count(["interm.", "trees"], |entry| entry.intermediate_trees),
            time(["estimated", "ms"], |entry| entry.estimated_seconds),
            time(["measured", "ms"], |entry| entry.seconds),
            column(["", "answer"], false, &|entry| verdict(entry.answer).to_owned()),
        ]
        .into_iter()
        .unzip();
        let table = side_by_side(&columns, |_| false);
        let widths = table.lines().nth(1).unwrap_or_default().split("  ").map(|rule| rule.chars().count());
        let upper: Vec<String> =
            upper.iter().zip(widths).map(|(title, width)| format!("{title:>width$}")).collect();
        let parsing = self
            .plans
            .iter()
            .map(|entry| entry.parsing_seconds)
            .filter(|&seconds| seconds > 0.0)
            .reduce(f64::min);
        let parsing = parsing.map(|seconds| {
            format!("\nOf each time on tree, about {} ms is parsing.\n", milliseconds(seconds))
        });
        format!("{}\n{table}{}", upper.join("  ").trim_end(), parsing.unwrap_or_default())
    }
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Reference => "reference",
        Verdict::Right => "right",
        Verdict::Wrong => "WRONG",
    }
}

fn milliseconds(seconds: f64) -> String {
    let places = [0.1, 0.01, 0.0001].iter().filter(|&&bound| seconds < bound).count();
    format!("{:.places$}", seconds * 1e3)
}

fn details(difference: &Difference, most: usize) -> String {
    let mut out = String::new();
    let more = |all: usize, noun: &str| match all.saturating_sub(most) {
        0 => String::new(),
        rest => format!("and {}; --all lists them\n", counted(rest as u64, noun)),
    };
    let rows = &difference.wrong_rows;
    if !rows.is_empty() {
        out += &format!("\n{}{}", wrong_rows(&rows[..rows.len().min(most)]), more(rows.len(), "more row"));
    }
    for (sign, texts) in [("-", &difference.missing), ("+", &difference.extra)] {
        out.extend(texts.iter().take(most).map(|text| format!("{sign} {}\n", printable(text))));
        out += &more(texts.len(), "more line");
    }
    out + &examples(&difference.blame.lost, "lost")
        + &examples(&difference.blame.repeated, "counted more than once")
}

fn wrong_rows(rows: &[WrongRow]) -> String {
    // A row takes a line for each wrong measure, and only the first line has its name and its miscounted facts.
    let lines = rows.iter().flat_map(|row| {
        (0..row.values.len().max(1)).map(move |at| ((at == 0).then_some(row), row.values.get(at)))
    });
    let lines: Vec<(Option<&WrongRow>, Option<&WrongValue>)> = lines.collect();
    let of_rows =
        |text: fn(&WrongRow) -> String| lines.iter().map(move |(row, _)| row.map(text).unwrap_or_default());
    let of_values = |text: fn(&WrongValue) -> Option<String>| {
        lines.iter().map(move |(_, value)| value.and_then(text).unwrap_or_default())
    };
    let mut columns = vec![
        Column::text("row", of_rows(|row| row.name.clone())),
        Column::text("measure", of_values(|value| Some(value.measure.clone()))),
        Column::numbers("right", of_values(|value| value.expected.clone().or(Some("none".into())))),
        Column::numbers("found", of_values(|value| value.found.clone().or(Some("none".into())))),
        Column::numbers("error", of_values(|value| value.error.as_deref().map(signed))),
        Column::numbers("%", of_values(|value| value.error_percent.map(|percent| format!("{percent:+.1}")))),
    ];
    if rows.iter().any(|row| row.blame.lost.count + row.blame.repeated.count > 0) {
        columns.push(Column::numbers("lost", of_rows(|row| row.blame.lost.count.to_string())));
        columns.push(Column::numbers("repeated", of_rows(|row| row.blame.repeated.count.to_string())));
    }
    side_by_side(&columns, |_| false)
}

fn signed(number: &str) -> String {
    if number.starts_with('-') { number.to_owned() } else { format!("+{number}") }
}

fn examples(facts: &Facts, what_happened: &str) -> String {
    if facts.count == 0 {
        return String::new();
    }
    let lead = if facts.count > facts.examples.len() { ", such as" } else { ":" };
    let lines = facts.examples.iter().map(|fact| {
        let how = if fact.times == 0 { "not in".to_owned() } else { format!("{} times in", fact.times) };
        format!(
            "  {}\n",
            printable(&format!(
                "{}:{}  {}  {how} {}",
                fact.place.file, fact.place.line, fact.excerpt, fact.row
            ))
        )
    });
    format!("\n{} {what_happened}{lead}\n{}", counted(facts.count as u64, "fact"), lines.collect::<String>())
}
