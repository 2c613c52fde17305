//! `xolap rollup`

use std::path::PathBuf;
use std::process::ExitCode;

use indexmap::IndexMap;

use super::Global;
use super::flags::{EngineFlags, RollupFlags, assignment};
use super::run::OutputFlags;
use crate::engine::Job;
use crate::error::{Error, Result};
use crate::output::file;
use crate::query::{DimensionTable, Query, QueryTable, unplaced};

/// Roll up XML with no query file
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  xolap rollup plans/data/books.xml --facts /sales/book --measure 'total=sum(price)' \\\n    \
    --dimension 'category=categories/*' --key category=@name --nested category=up"
)]
pub(super) struct Args {
    /// Files, folders or globs; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The nodes that are counted
    #[arg(long, value_name = "PATH")]
    facts: String,
    /// Keep the facts for which this holds
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    filter: Option<String>,
    /// A column, such as total=sum(price) (repeatable) [default: count=count()]
    #[arg(long, value_name = "NAME=AGG", value_parser = assignment)]
    measure: Vec<(String, String)>,
    /// The path from a fact to a dimension's members (repeatable); without --by, each gives rows
    #[arg(long, value_name = "NAME=PATH", value_parser = assignment)]
    dimension: Vec<(String, String)>,
    /// The path from a dimension's member to its key
    #[arg(long, value_name = "NAME=PATH", value_parser = assignment)]
    key: Vec<(String, String)>,
    /// A dimension's members nest, with parents inside (up) or outside (down)
    #[arg(long, value_name = "NAME=up|down", value_parser = assignment)]
    nested: Vec<(String, String)>,
    /// A dimension's keys are path strings with this separator
    #[arg(long, value_name = "NAME=TEXT", value_parser = assignment)]
    separator: Vec<(String, String)>,
    /// The decimal mark of the data, . or ,
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
    /// Also write the query to this file, for `xolap run`
    #[arg(long, value_name = "QUERY")]
    save: Option<PathBuf>,
    #[command(flatten)]
    rollup: RollupFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    engine: EngineFlags,
}

pub(super) fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let mut query = Query::new(args.table()?);
    let mut program = query.resolve(&global.limits)?.lower(&global.limits)?;
    program.inputs.clone_from(&args.inputs);
    let job = Job::prepare(program, args.engine.options(global)?)?;
    if let Some(target) = &args.save {
        file::refuse_source(target, job.files())?;
        file::refuse_same(("--save", target), ("-o", args.output.file()))?;
    }
    let result = args.output.compute(&job, None, global)?;
    if let Some(target) = &args.save {
        query.table.inputs =
            args.inputs.iter().map(|input| file::as_named_in(input, target)).collect::<Result<_>>()?;
        file::replace(target, query.to_toml()?.as_bytes())?;
    }
    args.output.deliver(result)
}

impl Args {
    fn table(&self) -> Result<QueryTable> {
        let mut table = QueryTable {
            facts: Some(unplaced(self.facts.clone())),
            filter: self.filter.clone().map(unplaced),
            decimal: self.decimal.clone().map(unplaced),
            measures: by_name("--measure", &self.measure, |formula| unplaced(formula.to_owned()))?,
            dimensions: by_name("--dimension", &self.dimension, |members| {
                unplaced(DimensionTable {
                    members: Some(unplaced(members.to_owned())),
                    ..DimensionTable::default()
                })
            })?,
            ..QueryTable::default()
        };
        for (name, key) in &self.key {
            self.dimension_in(&mut table, name)?.key = Some(unplaced(key.clone()));
        }
        for (name, direction) in &self.nested {
            self.dimension_in(&mut table, name)?.nested = Some(unplaced(direction.clone()));
        }
        for (name, separator) in &self.separator {
            self.dimension_in(&mut table, name)?.separator = Some(unplaced(separator.clone()));
        }
        table.rollup.by = table.dimensions.keys().cloned().collect();
        self.rollup.apply(&mut table.rollup);
        Ok(table)
    }

    fn dimension_in<'a>(&self, table: &'a mut QueryTable, name: &str) -> Result<&'a mut DimensionTable> {
        table.dimensions.get_mut(name).map(toml::Spanned::get_mut).ok_or_else(|| {
            let known = self.dimension.iter().map(|(known, _)| known.as_str());
            Error::query(format!("unknown dimension `{name}`")).suggesting(name, known)
        })
    }
}

fn by_name<T>(
    flag: &str,
    given: &[(String, String)],
    make: impl Fn(&str) -> T,
) -> Result<IndexMap<String, T>> {
    let mut named = IndexMap::new();
    for (name, value) in given {
        if named.insert(name.clone(), make(value)).is_some() {
            return Err(Error::query(format!("{flag} names `{name}` twice")));
        }
    }
    Ok(named)
}
