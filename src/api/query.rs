//! A query: from a file, from text, or built call by call.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Answer, Dimension, Error, Input, Options, Plan, Result, call, input};
use crate::engine::{Job, Script};
use crate::error;
use crate::exec::Settings;
use crate::query::{QueryTable, unplaced};
use crate::xml::{Given, Inputs, Passes, read_text};

/// What to compute. Its methods are the keys of a query file, and also change a query that was loaded.
///
/// Nothing is checked until [`optimize`](Self::optimize) or [`run`](Self::run), which report every mistake.
///
/// ```
/// use xolap::{Dimension, Input, Overlap, Query};
///
/// let xml = "<sales><book price='30'><in>art</in><in>maths</in></book><book price='10'><in>art</in></book></sales>";
/// let query = Query::new("/sales/book")
///     .measure("total", "sum(@price)")
///     .dimension("shelf", Dimension::new().members("in"))
///     .by(["shelf"])
///     .overlap(Overlap::Split)
///     .inputs([Input::bytes("sales.xml", xml)]);
/// let csv = query.run()?.write(xolap::Format::Csv)?;
/// assert_eq!(csv, b"shelf,shelf_level,total\nart,shelf,25\nmaths,shelf,15\n,(all),40\n");
/// # Ok::<(), xolap::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Query {
    path: PathBuf,
    text: String,
    /// Made once the text is parsed, which takes the limits.
    edits: Vec<Edit>,
    inputs: Option<Vec<Given>>,
}

type Edit = Arc<dyn Fn(&mut QueryTable) + Send + Sync>;

/// What happens to a fact that reaches several rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overlap {
    /// It counts in full in each, and once only in each.
    #[default]
    Once,
    /// It is shared out among them.
    Split,
    /// It goes to one row that stands for them all.
    Fuse,
    /// It stops the run.
    Error,
}

/// Which totals a result has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Totals {
    /// The grand total.
    #[default]
    Grand,
    /// That, and the subtotals along [`Query::by`].
    Rollup,
    /// Every subtotal.
    Cube,
    /// No total at all.
    None,
}

impl Query {
    /// Counts the nodes that the path `facts` selects.
    pub fn new(facts: impl Into<String>) -> Self {
        let facts = unplaced(facts.into());
        Self::from_text("").edited(move |table| table.facts = Some(facts.clone()))
    }

    /// Reads a `.toml` query or a `.plan` text. The files that it names are relative to it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self { path: path.to_owned(), ..Self::from_text(read_text(path).map_err(Error::new)?) })
    }

    /// The text of either kind of file, which errors call `<query>`. Its files are relative to the working folder.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self { path: "<query>".into(), text: text.into(), edits: Vec::new(), inputs: None }
    }

    /// Reads these in place of the query's own inputs.
    pub fn inputs(mut self, inputs: impl IntoIterator<Item = impl Into<Input>>) -> Self {
        self.inputs = Some(input::given(inputs));
        self
    }

    /// Keeps the facts for which a condition holds: the file's `where`.
    pub fn filter(self, condition: impl Into<String>) -> Self {
        let condition = unplaced(condition.into());
        self.edited(move |table| table.filter = Some(condition.clone()))
    }

    /// The decimal mark of measures and weights, `.` or `,`.
    pub fn decimal(self, mark: char) -> Self {
        self.edited(move |table| table.decimal = Some(unplaced(mark.into())))
    }

    /// Binds a prefix for the query's paths.
    pub fn namespace(self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        let (prefix, uri) = (prefix.into(), uri.into());
        self.edited(move |table| drop(table.namespaces.insert(prefix.clone(), uri.clone())))
    }

    /// Adds a column, such as `sum(price)`, or replaces the one of that name.
    pub fn measure(self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        let (name, formula) = (name.into(), unplaced(formula.into()));
        self.edited(move |table| drop(table.measures.insert(name.clone(), formula.clone())))
    }

    /// Adds a dimension, or replaces the one of that name.
    pub fn dimension(self, name: impl Into<String>, dimension: Dimension) -> Self {
        let (name, dimension) = (name.into(), unplaced(dimension.0));
        self.edited(move |table| drop(table.dimensions.insert(name.clone(), dimension.clone())))
    }

    /// The rows to show, in place of any others: each is `DIM`, `DIM.LEVEL`, `DIM=KEY` or `DIM/KEY`.
    pub fn by(self, rows: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let rows: Vec<String> = rows.into_iter().map(Into::into).collect();
        self.edited(move |table| table.rollup.by = rows.iter().cloned().collect())
    }

    /// Keeps the facts that reach a listed key in every listed dimension, in place of any other slice.
    pub fn slice(self, members: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Self {
        let members: Vec<(String, String)> =
            members.into_iter().map(|(name, key)| (name.into(), key.into())).collect();
        self.edited(move |table| {
            table.rollup.slice.clear();
            for (name, key) in members.iter().cloned() {
                table.rollup.slice.entry(name).or_default().0.push(unplaced(key));
            }
        })
    }

    /// What happens to a fact that reaches several rows.
    pub fn overlap(self, overlap: Overlap) -> Self {
        let word = match overlap {
            Overlap::Once => "once",
            Overlap::Split => "split",
            Overlap::Fuse => "fuse",
            Overlap::Error => "error",
        };
        self.edited(move |table| table.rollup.overlap = Some(unplaced(word.to_owned())))
    }

    /// Which totals to add.
    pub fn totals(self, totals: Totals) -> Self {
        let word = match totals {
            Totals::Grand => "grand",
            Totals::Rollup => "rollup",
            Totals::Cube => "cube",
            Totals::None => "none",
        };
        self.edited(move |table| table.rollup.totals = Some(unplaced(word.to_owned())))
    }

    /// Lays a dimension across the columns.
    pub fn pivot(self, dimension: impl Into<String>) -> Self {
        let dimension = unplaced(dimension.into());
        self.edited(move |table| table.rollup.pivot = Some(dimension.clone()))
    }

    /// Orders the rows by a measure, largest first; `MEASURE:asc` for smallest first.
    pub fn sort(self, measure: impl Into<String>) -> Self {
        let measure = unplaced(measure.into());
        self.edited(move |table| table.rollup.sort = Some(measure.clone()))
    }

    /// Keeps the first rows. Totals still cover every fact.
    pub fn top(self, rows: usize) -> Self {
        self.edited(move |table| table.rollup.top = Some(rows))
    }

    /// Checks the query, finds its inputs, and chooses the cheapest plan.
    pub fn optimize(&self, options: &Options) -> Result<Plan> {
        let (job, notes) = call(&options.settings()?, |settings| {
            let mut program = self.script(settings)?.program(&settings.read.limits)?;
            program.plan = program.plan.tabulated(true)?;
            let inputs = Inputs::list(&self.given(&program.inputs), &settings.read)?;
            Job::over(program, inputs, options.for_engine(settings)?)
        })?;
        let is_file =
            |path: &PathBuf| path != Path::new("-") && (path.is_file() || path.is_dir() || !path.exists());
        let reads_only_files = match &self.inputs {
            Some(given) => given.iter().all(|given| matches!(given, Given::Path(path) if is_file(path))),
            None => job.program.inputs.iter().all(is_file),
        };
        Ok(Plan { job, notes, encoding: options.encoding.clone(), reads_only_files })
    }

    /// Optimizes with the default options, and runs.
    pub fn run(&self) -> Result<Answer> {
        self.optimize(&Options::new())?.run()
    }

    fn edited(mut self, edit: impl Fn(&mut QueryTable) + Send + Sync + 'static) -> Self {
        self.edits.push(Arc::new(edit));
        self
    }

    pub(super) fn script(&self, settings: &Settings) -> error::Result<Script> {
        let mut script = Script::parse(&self.path, &self.text, &settings.read.limits)?;
        match &mut script {
            Script::Query(query) => self.edits.iter().for_each(|edit| edit(&mut query.table)),
            Script::Plan(_) if self.edits.is_empty() => {}
            Script::Plan(_) => {
                let error =
                    error::Error::query("`by`, `overlap` and the like change a query, and this is a plan");
                return Err(error.with_help("edit the plan itself"));
            }
        }
        Ok(script)
    }

    /// A plan may be run many times, so a pipe is copied to a temporary file.
    pub(super) fn find_inputs(&self, own: &[PathBuf], settings: &Settings) -> error::Result<Inputs> {
        Inputs::gather(&self.given(own), Passes::Several, &settings.read)
    }

    /// The inputs that were set, or else the query's `own`.
    fn given(&self, own: &[PathBuf]) -> Vec<Given> {
        self.inputs.clone().unwrap_or_else(|| own.iter().cloned().map(Given::Path).collect())
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("path", &self.path).field("text", &self.text).finish_non_exhaustive()
    }
}
