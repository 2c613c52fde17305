//! What a query asks for, with every name looked up and every path parsed.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::file::{Query, RollupTable};
use super::formula::{self, Scope};
use super::reader::Reader;
use super::source::{Placed, unplaced};
use super::{Dimension, Operand};
use crate::algebra::{Aggregate, AggregateFunction, Formula, Overlap, Wanted};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::number::DecimalMark;
use crate::pattern::Constraints;
use crate::text;
use crate::time::DateOrder;
use crate::xpath::{Expr, Label, Syntax};

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub inputs: Vec<PathBuf>,
    pub decimal: Option<DecimalMark>,
    pub requires: Vec<String>,
    pub constraints_dtd: Option<PathBuf>,
    pub facts: Expr,
    pub filter: Option<Expr>,
    pub dimensions: Vec<Dimension>,
    /// The distinct arguments of the aggregates, under the labels that the formulas use.
    pub operands: Vec<(Label, Operand)>,
    pub measures: Vec<(String, Formula)>,
    pub by: Vec<ByEntry>,
    /// Each with `Wanted::Keys`.
    pub slices: Vec<ByEntry>,
    pub overlap: Overlap,
    pub totals: Totals,
    /// A position in `by`.
    pub pivot: Option<usize>,
    pub sort: Option<Sort>,
    pub top: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ByEntry {
    /// A position in `dimensions`.
    pub dimension: usize,
    pub wanted: Wanted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Totals {
    Grand,
    Rollup,
    Cube,
    None,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sort {
    /// A position in `measures`.
    pub measure: usize,
    pub ascending: bool,
}

const OVERLAPS: [(&str, Overlap); 4] =
    [("once", Overlap::Once), ("split", Overlap::Split), ("fuse", Overlap::Fuse), ("error", Overlap::Error)];
const TOTALS: [(&str, Totals); 4] =
    [("grand", Totals::Grand), ("rollup", Totals::Rollup), ("cube", Totals::Cube), ("none", Totals::None)];
const MARKS: [(&str, DecimalMark); 2] = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];

impl Query {
    pub fn resolve(&self, limits: &Limits) -> Result<Request> {
        let Self { table, source, folder } = self;
        let syntax = Syntax { namespaces: &table.namespaces, limits: *limits };
        table.dates.as_ref().map(|order| source.choice("dates", order, &DateOrder::NAMED)).transpose()?;
        let reader = Reader { query: self, source, folder, syntax };
        let facts = table.facts.as_ref().ok_or_else(|| {
            let error = Error::query("missing key `facts`, the path to the nodes that are counted");
            source.at_start(error.with_help("`xolap init INPUT` writes a first query from the data"))
        })?;
        let dimensions = table.dimensions.iter().map(|(name, table)| reader.dimension(name, table));
        let dimensions = dimensions.collect::<Result<Vec<_>>>()?;
        let Names { operands, measures, .. } = reader.measures(&dimensions)?;

        let RollupTable { by, slice, overlap, totals, pivot, sort, top } = &table.rollup;
        let entry =
            |word: &Placed| by_entry(word.get_ref(), &dimensions).map_err(|error| source.at(word, error));
        let by = by.0.iter().map(entry).collect::<Result<Vec<_>>>()?;
        let slices = slice.iter().map(|(name, keys)| reader.slice(name, &keys.0, &dimensions));
        let first_measure = top.map(|_| Sort { measure: 0, ascending: false });
        let constraints = table.constraints.clone().unwrap_or_default();
        Ok(Request {
            inputs: table.inputs.texts().map(|input| reader.input(input)).collect(),
            decimal: table.decimal.as_ref().map(|mark| source.choice("decimal", mark, &MARKS)).transpose()?,
            requires: constraints
                .require
                .0
                .iter()
                .map(|word| reader.constraint(word))
                .collect::<Result<_>>()?,
            constraints_dtd: constraints.dtd.map(|dtd| folder.join(dtd)),
            facts: reader.node_path("facts", facts)?,
            filter: reader.optional_path(table.filter.as_ref())?,
            slices: slices.collect::<Result<_>>()?,
            overlap: overlap
                .as_ref()
                .map_or(Ok(Overlap::Once), |word| source.choice("overlap", word, &OVERLAPS))?,
            totals: totals
                .as_ref()
                .map_or(Ok(Totals::Grand), |word| source.choice("totals", word, &TOTALS))?,
            pivot: pivot.as_ref().map(|word| reader.pivot(word, &by, &dimensions)).transpose()?,
            sort: sort.as_ref().map(|word| reader.sort(word, &measures)).transpose()?.or(first_measure),
            top: *top,
            by,
            dimensions,
            operands,
            measures,
        })
    }
}

impl Reader<'_> {
    fn input(&self, input: &str) -> PathBuf {
        if input == "-" { input.into() } else { self.folder.join(input) }
    }

    fn constraint(&self, word: &Placed) -> Result<String> {
        Constraints::default().require(word.get_ref()).map_err(|error| self.source.at(word, error))?;
        Ok(word.get_ref().clone())
    }

    fn formula(&self, word: &Placed, names: &mut Names<'_>) -> Result<Formula> {
        formula::parse(word.get_ref(), names, &self.syntax.limits)
            .map_err(|error| self.source.at(word, error))
    }

    /// A query with no measures counts its facts.
    fn measures<'a>(&'a self, dimensions: &'a [Dimension]) -> Result<Names<'a>> {
        let mut names = Names { reader: self, dimensions, operands: Vec::new(), measures: Vec::new() };
        for (name, word) in &self.query.table.measures {
            let formula = self.formula(word, &mut names)?;
            names.measures.push((name.clone(), formula));
        }
        if names.measures.is_empty() {
            names.measures.push(("count".to_owned(), Formula::Aggregate(Aggregate::Facts)));
        }
        Ok(names)
    }

    /// `pull` names a measure, or spells one out.
    pub fn pulled(&self, pull: &Placed) -> Result<(AggregateFunction, Expr)> {
        let word = self.query.table.measures.get(pull.get_ref()).unwrap_or(pull);
        let mut names = Names { reader: self, dimensions: &[], operands: Vec::new(), measures: Vec::new() };
        match (self.formula(word, &mut names)?, names.operands.pop()) {
            (Formula::Aggregate(Aggregate::Of(function, _)), Some((_, Operand::Path(path)))) => {
                Ok((function, path))
            }
            _ => Err(self
                .source
                .at(pull, Error::query("`pull` takes one aggregate of a path, such as sum(price)"))),
        }
    }

    fn slice(&self, name: &str, keys: &[Placed], dimensions: &[Dimension]) -> Result<ByEntry> {
        let nowhere = unplaced(String::new());
        let placed = |error| self.source.at(keys.first().unwrap_or(&nowhere), error);
        let dimension = dimensions.iter().position(|dimension| dimension.name() == name);
        let dimension = dimension.ok_or_else(|| placed(unknown_dimension(name, dimensions)))?;
        let keys: BTreeSet<String> = keys.iter().map(|key| text::value(key.get_ref()).into()).collect();
        Ok(ByEntry { dimension, wanted: Wanted::Keys(keys.into_iter().collect()) })
    }

    /// `pivot` names a `by` entry in full, or else by its dimension.
    fn pivot(&self, word: &Placed, by: &[ByEntry], dimensions: &[Dimension]) -> Result<usize> {
        let entry = by_entry(word.get_ref(), dimensions).map_err(|error| self.source.at(word, error))?;
        let of_dimension =
            |known: &ByEntry| known.dimension == entry.dimension && entry.wanted == Wanted::Every;
        by.iter().position(|known| *known == entry).or_else(|| by.iter().position(of_dimension)).ok_or_else(
            || {
                let error =
                    Error::query(format!("the pivot `{}` is not among the `by` entries", word.get_ref()));
                self.source.at(word, error.with_help("add it to `by`"))
            },
        )
    }

    fn sort(&self, word: &Placed, measures: &[(String, Formula)]) -> Result<Sort> {
        let text = word.get_ref();
        let name = text.strip_suffix(":asc").or(text.strip_suffix(":desc")).unwrap_or(text);
        let measure = measures.iter().position(|(known, _)| known == name).ok_or_else(|| {
            let error = Error::query(format!("unknown measure `{name}`"));
            self.source.at(word, error.suggesting(name, measures.iter().map(|(known, _)| known.as_str())))
        })?;
        Ok(Sort { measure, ascending: text.ends_with(":asc") })
    }
}

/// The measures read so far, and their operands.
struct Names<'a> {
    reader: &'a Reader<'a>,
    dimensions: &'a [Dimension],
    operands: Vec<(Label, Operand)>,
    measures: Vec<(String, Formula)>,
}

impl Scope for Names<'_> {
    fn operand(&mut self, text: &str) -> Result<Label> {
        let (name, operand) = match text.strip_prefix('$') {
            Some(spec) => {
                let ByEntry { dimension, wanted } = by_entry(spec, self.dimensions)?;
                let wanted = if wanted == Wanted::Every { Wanted::Direct } else { wanted };
                (format!("{}_key", self.dimensions[dimension].name()), Operand::Pushed(dimension, wanted))
            }
            None => {
                let path = self.reader.unplaced_path(text)?;
                (super::lower::name_for(&path), Operand::Path(path))
            }
        };
        if let Some((label, _)) = self.operands.iter().find(|(_, known)| *known == operand) {
            return Ok(label.clone());
        }
        let is_free = |name: &str| self.operands.iter().all(|(label, _)| label.name() != name);
        let label = Label::new(&text::unused_name(&name, is_free));
        self.operands.push((label.clone(), operand));
        Ok(label)
    }

    fn earlier_measures(&self) -> &[(String, Formula)] {
        &self.measures
    }
}

fn unknown_dimension(name: &str, dimensions: &[Dimension]) -> Error {
    Error::query(format!("unknown dimension `{name}`"))
        .suggesting(name, dimensions.iter().map(Dimension::name))
}

/// Reads `DIM`, `DIM.LEVEL`, `DIM=KEY` or `DIM/KEY`. Names and keys may hold those marks too, so the longest name wins.
fn by_entry(spec: &str, dimensions: &[Dimension]) -> Result<ByEntry> {
    const MARKS: [char; 3] = ['.', '=', '/'];
    let spec = spec.trim();
    let rests = dimensions.iter().enumerate().filter_map(|(at, dimension)| {
        let rest = spec.strip_prefix(dimension.name())?.trim_start();
        (rest.is_empty() || rest.starts_with(MARKS)).then_some((at, rest))
    });
    let Some((dimension, rest)) = rests.min_by_key(|(_, rest)| rest.len()) else {
        return Err(unknown_dimension(spec.split(MARKS).next().unwrap_or(spec), dimensions));
    };
    let argument = text::value(rest.get(1..).unwrap_or_default()).into_owned();
    let wanted = match rest.chars().next() {
        None => Wanted::Every,
        Some(mark) if argument.is_empty() => {
            return Err(Error::query(format!("`{spec}` has nothing after `{mark}`")));
        }
        Some('=') => Wanted::Keys(vec![argument]),
        Some('/') => Wanted::Children(argument),
        Some(_) => match dimensions[dimension].levels() {
            Some(levels) if !levels.contains(&argument.as_str()) => {
                let error =
                    Error::query(format!("`{}` has no level `{argument}`", dimensions[dimension].name()));
                return Err(error.suggesting(&argument, levels));
            }
            _ => Wanted::Level(argument),
        },
    };
    Ok(ByEntry { dimension, wanted })
}
