//! The text of a first query, with comments.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::Proposal;
use super::dimensions::{Dimension, Settings};
use super::measures::{Measure, Obstacle};
use super::values::{MOST_DISTINCT, Values};
use super::words::snake_case;
use crate::text::{self, counted, printable};

/// The number of measures that the query computes. Any further ones are written as comments.
const ACTIVE_MEASURES: usize = 4;
/// With more rows than this the query gets a `top`, so that the first result fits on a screen.
const MOST_ROWS: usize = 40;

pub(super) fn query(proposal: &Proposal<'_>, inputs: &[String]) -> String {
    let mut writer = QueryWriter::default();
    let facts = &proposal.facts;
    writer
        .comment("A first query, guessed from the data. Run it with `xolap run`, and see with `xolap check`");
    writer.comment("whether its rows add up.");
    writer.line(&format!("inputs = {}\n", toml::Value::from(inputs.to_vec())));
    writer.comment(&format!(
        "The input has {}.",
        counted(facts.stats.count, &format!("<{}> element", facts.stats.name))
    ));
    writer.line(&pair("facts", &facts.path));
    for (path, count) in &facts.others {
        writer.comment(&format!("{} would count {count} instead.", pair("facts", path)));
    }
    if let Some(mark) = proposal.decimal {
        writer.line(&pair("decimal", &mark.symbol().to_string()));
    }

    writer.line("\n[measures]");
    let count = writer.fresh(&plural(&snake_case(&facts.stats.name)));
    let usable = proposal.measures.iter().filter(|measure| measure.obstacle.is_none());
    let (active, spare) = (usable.clone().take(ACTIVE_MEASURES), usable.skip(ACTIVE_MEASURES));
    active.for_each(|measure| writer.measure(measure, ""));
    writer.line(&pair(&count, "count()"));
    spare
        .chain(proposal.measures.iter().filter(|measure| measure.obstacle.is_some()))
        .for_each(|measure| writer.measure(measure, "# "));

    let names: Vec<String> =
        proposal.dimensions.iter().map(|dimension| writer.fresh(&dimension.name)).collect();
    proposal.dimensions.iter().zip(&names).for_each(|(dimension, name)| writer.dimension(dimension, name));
    if let Some((first, name)) = proposal.dimensions.first().zip(names.first()) {
        writer.line("\n[rollup]");
        writer.comment("DIM gives every member, DIM.LEVEL one level, and DIM/KEY a member's children.");
        let by = first.top.as_ref().map_or(name.clone(), |level| format!("{name}.{level}"));
        writer.line(&format!("by = [{}]", quoted(&by)));
        writer.comment("A fact that reaches several rows counts in each (once), is shared out (split),");
        writer.comment("gets a row of its own (fuse), or stops the run (error).");
        writer.line(&pair("overlap", if first.is_weighted() { "split" } else { "once" }));
        let is_reduced = first.top.is_some() && first.link.is_some();
        if first.values.distinct.len() > MOST_ROWS && !is_reduced {
            writer.comment("Only the largest rows are shown. The total covers all.");
            writer.line("top = 20");
        }
    }
    writer.text
}

#[derive(Default)]
struct QueryWriter {
    text: String,
    columns: BTreeSet<String>,
}

impl QueryWriter {
    fn line(&mut self, line: &str) {
        _ = writeln!(self.text, "{line}");
    }

    fn comment(&mut self, text: &str) {
        self.line(&format!("# {}", printable(text.trim())));
    }

    fn fresh(&mut self, name: &str) -> String {
        text::unused_name(name, |name| self.columns.insert(name.to_owned()))
    }

    fn measure(&mut self, measure: &Measure<'_>, lead: &str) {
        match measure.obstacle {
            Some(Obstacle::NotANumber(text)) => {
                self.comment(&format!(
                    "This one needs --on-bad-value skip, for values such as {}.",
                    example(text)
                ));
            }
            Some(Obstacle::Mark) => {
                self.comment("This one needs `decimal` above to name its mark, \",\" or \".\".")
            }
            None => {}
        }
        let name = self.fresh(&measure.name);
        self.line(&format!("{lead}{}  # {}", pair(&name, &measure.formula), examples(measure.values)));
    }

    fn dimension(&mut self, dimension: &Dimension<'_>, name: &str) {
        let (values, name) = (dimension.values, key(name));
        let count = match values.distinct.is_full() {
            true => format!("{MOST_DISTINCT} values or more"),
            false => counted(values.distinct.len() as u64, "value"),
        };
        self.line("");
        if !dimension.remark.is_empty() {
            self.comment(&dimension.remark);
        }
        self.comment(&format!("{count}: {}", examples(values)));
        self.line(&format!("[dimensions.{name}]"));
        pairs(&dimension.keys).for_each(|pair| self.line(&pair));
        if !dimension.levels.is_empty() {
            self.line("levels = [");
            for level in &dimension.levels {
                self.line(&format!("  {{ {} }},", pairs(level).collect::<Vec<_>>().join(", ")));
            }
            self.line("]");
        }
        if let Some(link) = &dimension.link {
            self.line(&format!("\n[[dimensions.{name}.links]]"));
            pairs(link).for_each(|pair| self.line(&pair));
        }
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn key(name: &str) -> String {
    if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') { name.to_owned() } else { quoted(name) }
}

fn pair(name: &str, value: &str) -> String {
    format!("{} = {}", key(name), quoted(value))
}

fn pairs(keys: &Settings) -> impl Iterator<Item = String> {
    keys.iter().map(|(name, value)| pair(name, value))
}

/// A value from the data, shortened for a comment. Control characters are escaped, because a line end would end
/// the comment and make the rest part of the query.
fn example(text: &str) -> String {
    let shown: String = text.chars().take(30).collect();
    format!("\"{}{}\"", printable(&shown), if shown.len() < text.len() { "…" } else { "" })
}

fn examples(values: &Values) -> String {
    let more = (values.distinct.len() > values.examples.len()).then(|| "…".to_owned());
    values.examples.iter().map(|text| example(text)).chain(more).collect::<Vec<_>>().join(", ")
}

fn plural(name: &str) -> String {
    match name.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u'])) {
        Some(stem) => format!("{stem}ies"),
        None if name.ends_with(['s', 'x', 'h']) || !name.ends_with(|c: char| c.is_ascii_alphabetic()) => {
            "count".to_owned()
        }
        None => format!("{name}s"),
    }
}
