//! A query as a standalone XQuery 3.1 module that prints the same CSV.
//!
//! The module reads from the top: the documents, a function for each dimension, the facts, their
//! `group by` into cells, and the measures. Below stand the library functions that those call.

mod dimension;
mod exact;
mod files;
mod library;
mod paths;
mod syntax;

use std::collections::BTreeMap;
use std::fmt::Write;

use self::dimension::FACT;
use self::exact::Measures;
use self::paths::Focus;
use self::syntax::{Names, block, joined, literal, refusal, sequence};
use crate::algebra::{Layout, Overlap, Plan, Wanted};
use crate::error::{Error, Result};
use crate::exec::Settings;
use crate::query::{ByEntry, Operand, Request};
use crate::xml::{Inputs, Passes, ReadOptions};
use crate::xpath::Label;

const PROLOG: &str = r#"xquery version "3.1";

(: Written by xolap. It prints the rows of a query as CSV. :)

declare namespace array = "http://www.w3.org/2005/xpath-functions/array";
declare namespace err = "http://www.w3.org/2005/xqt-errors";
declare namespace map = "http://www.w3.org/2005/xpath-functions/map";
declare namespace olap = "urn:xolap";
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:method "text";"#;

/// The module for `request` over its `inputs`. With `raw`, it leaves keys that look like formulas as they are.
pub(crate) fn module(request: &Request, settings: &Settings, raw: bool) -> Result<String> {
    let options = &settings.read;
    let flags = [
        (settings.skip_bad_values, "--on-bad-value skip"),
        (options.encoding.is_some(), "--encoding"),
        (options.dtd.is_some(), "--dtd"),
    ];
    if let Some((_, flag)) = flags.iter().find(|(given, _)| *given) {
        return Err(refusal(flag));
    }
    let documents = dimension::documents(&Inputs::find(&request.inputs, Passes::One, options)?)?;
    if documents.is_empty() {
        return Err(
            Error::query("there is no input").with_help("name a file after the query, or in its `inputs`")
        );
    }

    let writer = Writer::new(request);
    let mut parts =
        vec![PROLOG.to_owned(), format!("declare variable $documents := ({});", block(documents, ""))];
    parts.extend(writer.dimensions(options)?);
    parts.extend([
        writer.facts()?,
        writer.cells(&request.grouping_sets(&options.limits)?),
        writer.measures(),
    ]);
    let Plan::Table(layout, _) = request.lower(&options.limits)?.plan else {
        unreachable!("a query gives a table")
    };
    let (decimal, body) = (writer.decimal(), writer.body(&layout, raw));
    let library = library::needed_by(&[&parts.concat(), &*decimal, &body].concat());
    parts.extend([
        decimal,
        "(: What follows is the same for every query, down to the last expression. :)".to_owned(),
    ]);
    parts.extend(library.into_iter().chain([body]));

    let module = parts.join("\n\n") + "\n";
    match module.chars().find(|&c| !is_xml_character(c)) {
        Some(c) => Err(refusal(format_args!("the character U+{:04X}", u32::from(c)))),
        None => Ok(module),
    }
}

/// Whether XML 1.0 allows the character. An XQuery string can hold no other.
fn is_xml_character(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// A request, with a name in the code for each of its parts.
struct Writer<'a> {
    request: &'a Request,
    dimensions: Vec<String>,
    /// The keys in a fact's map: `by` has one for the members of each `by` entry, and `operands` one for the
    /// values of each measure's operand.
    by: Vec<String>,
    operands: BTreeMap<Label, String>,
}

impl<'a> Writer<'a> {
    fn new(request: &'a Request) -> Self {
        let (mut functions, mut fields) = (Names::without(&[]), Names::without(&["share"]));
        Self {
            request,
            dimensions: request
                .dimensions
                .iter()
                .map(|dimension| functions.fresh(dimension.name()))
                .collect(),
            by: request
                .by
                .iter()
                .map(|entry| fields.fresh(request.dimensions[entry.dimension].name()))
                .collect(),
            operands: request
                .operands
                .iter()
                .map(|(label, _)| (label.clone(), fields.fresh(label.name())))
                .collect(),
        }
    }

    /// The declarations of the dimensions that the query groups by, slices by or pushes into a measure.
    fn dimensions(&self, options: &ReadOptions) -> Result<Vec<String>> {
        let Request { dimensions, by, slices, operands, overlap, .. } = self.request;
        let has = |entries: &[ByEntry], at| entries.iter().any(|entry| entry.dimension == at);
        let is_pushed = |at| {
            operands.iter().any(|(_, operand)| matches!(operand, Operand::Pushed(from, _) if *from == at))
        };
        let used = (0..dimensions.len()).filter(|&at| has(by, at) || has(slices, at) || is_pushed(at));
        used.map(|at| {
            let weighted = *overlap == Overlap::Split && has(by, at);
            dimension::declare(&dimensions[at], &self.dimensions[at], weighted, options)
        })
        .collect()
    }

    fn choice(&self, dimension: usize, wanted: &Wanted) -> String {
        let lineage = format!("local:{}-members($fact)", self.dimensions[dimension]);
        let name = literal(self.request.dimensions[dimension].name());
        match wanted {
            Wanted::Every => format!("olap:every({lineage}, {name})"),
            Wanted::Level(level) => format!("olap:level({lineage}, {})", literal(level)),
            Wanted::Keys(keys) => {
                format!("olap:keys({lineage}, {})", sequence(keys.iter().map(|key| literal(key))))
            }
            Wanted::Children(key) => format!("olap:children({lineage}, {}, {name})", literal(key)),
            Wanted::Direct | Wanted::Values { .. } => format!("olap:direct({lineage})"),
        }
    }

    fn facts(&self) -> Result<String> {
        let request = self.request;
        let mut code =
            "(: Each fact, with the members that it reaches and the values to measure. :)\n".to_owned();
        code += "declare variable $facts :=\n  for $document in $documents\n";
        _ = writeln!(code, "  for $fact in {}", Focus::DOCUMENT.items(&request.facts)?);
        if let Some(filter) = &request.filter {
            _ = writeln!(code, "  where {}", FACT.condition(filter)?);
        }
        for slice in &request.slices {
            _ = writeln!(
                code,
                "  where olap:size({}?chosen) gt 0",
                self.choice(slice.dimension, &slice.wanted)
            );
        }
        let mut fields = Vec::new();
        for (name, entry) in self.by.iter().zip(&request.by) {
            fields.push(format!("\"{name}\": {}", self.choice(entry.dimension, &entry.wanted)));
        }
        for (label, operand) in &request.operands {
            let values = match operand {
                Operand::Path(path) => FACT.items(path)?.to_string(),
                Operand::Pushed(dimension, wanted) => {
                    format!("olap:pushed({})", self.choice(*dimension, wanted))
                }
            };
            fields.push(format!("\"{}\": {values}", self.operands[label]));
        }
        Ok(format!("{code}  return map {{{}}};", block(fields, "  ")))
    }

    fn cells(&self, sets: &[Vec<usize>]) -> String {
        let mode = match self.request.overlap {
            Overlap::Split => "split",
            Overlap::Fuse => "fuse",
            Overlap::Error => "no-overlap",
            Overlap::Once | Overlap::Push => "once",
        };
        let each = |write: fn(&String) -> String| self.by.iter().map(write);
        let mut cells = Vec::new();
        let listed = sets.iter().filter(|set| !set.is_empty());
        let listed =
            listed.map(|set| format!("[{}]", joined(set.iter().map(|&at| literal(&self.by[at])), ", ")));
        if !self.by.is_empty() {
            let mut code = "for $fact in $facts\n".to_owned();
            for name in &self.by {
                _ = writeln!(code, "let ${name}-rows := olap:{mode}($fact?{name})");
            }
            _ = writeln!(code, "for $set in {}", sequence(listed));
            for name in &self.by {
                _ = writeln!(
                    code,
                    "for ${name}-row in if ($set?* = \"{name}\") then ${name}-rows else $olap:total"
                );
            }
            let share = joined(each(|name| format!("${name}-row?share")), " * ");
            _ = writeln!(code, "let $cell := map:put($fact, \"share\", {share})");
            _ = writeln!(
                code,
                "group by {}",
                joined(each(|name| format!("${name}-id := ${name}-row?id")), ", ")
            );
            let rows = sequence(each(|name| format!("head(${name}-row)")));
            cells.push(format!("{code}return map {{ \"rows\": {rows}, \"values\": local:measures($cell) }}"));
        }
        if sets.iter().any(Vec::is_empty) {
            let rows = sequence(each(|_| "$olap:total".to_owned()));
            cells.push(format!(
                "(: The grand total is there even when no fact is. :)\n\
                 map {{ \"rows\": {rows}, \"values\": local:measures($facts ! map:put(., \"share\", 1.0)) }}"
            ));
        }
        format!(
            "(: Every cell, subtotal and total is computed from facts. :)\ndeclare variable $cells := ({});",
            block(cells, "")
        )
    }

    fn measures(&self) -> String {
        let measures = Measures { fields: &self.operands, is_split: self.request.overlap == Overlap::Split };
        let mut names = Names::without(&[]);
        let values = self.request.measures.iter();
        let values =
            values.map(|(name, formula)| format!("(: {} :) {}", names.fresh(name), measures.shown(formula)));
        format!(
            "declare function local:measures($cell as map(*)*) as array(xs:decimal?) {{\n  [{}]\n}};",
            block(values, "  ")
        )
    }

    fn decimal(&self) -> String {
        let reading = match self.request.decimal {
            Some(mark) => format!("olap:marked-decimal(?, \"{}\")", mark.symbol()),
            None => "olap:plain-decimal#1".to_owned(),
        };
        format!(
            "declare function local:decimal($text as xs:string) as xs:decimal? {{\n  olap:amount($text, {reading})\n}};"
        )
    }

    /// The expression that prints the cells.
    fn body(&self, columns: &Layout, raw: bool) -> String {
        let request = self.request;
        let axes =
            self.by.iter().zip(&request.by).zip(&columns.dimensions).map(|((field, entry), column)| {
                let dimension = &request.dimensions[entry.dimension];
                let (name, labelled) = (literal(dimension.name()), column.captioned);
                let first = sequence(dimension.order.iter().map(|key| literal(key)));
                format!("olap:axis({name}, $facts?{field}, {labelled}(), {first})")
            });
        let mut layout = vec![format!(
            "\"measures\": {}",
            sequence(request.measures.iter().map(|(name, _)| literal(name)))
        )];
        layout.extend(request.pivot.map(|at| format!("\"pivot\": {}", at + 1)));
        layout.extend(
            request
                .sort
                .map(|sort| format!("\"sort\": {}, \"ascending\": {}()", sort.measure + 1, sort.ascending)),
        );
        layout.extend(request.top.map(|count| format!("\"top\": {}", count.min(u32::MAX as usize))));
        layout.extend(raw.then(|| "\"raw\": true()".to_owned()));
        let function = if request.pivot.is_some() { "pivoted-csv" } else { "csv" };
        let arguments = [
            "$cells".to_owned(),
            format!("({})", block(axes, "")),
            format!("map {{ {} }}", layout.join(", ")),
        ];
        format!("olap:{function}({})", block(arguments, ""))
    }
}

#[cfg(test)]
mod tests;
