//! Queries, inputs and options, from the dictionaries that `_request.py` makes.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use xolap::{Cancel, Executor, Input, Overlap, Query, Totals};

#[derive(FromPyObject)]
pub struct Request {
    /// The file to read, if there is no text.
    path: PathBuf,
    text: Option<String>,
    inputs: Option<Vec<Given>>,
    by: Option<Vec<String>>,
    slice: Option<Vec<(String, String)>>,
    #[pyo3(from_py_with = overlap)]
    overlap: Option<Overlap>,
    #[pyo3(from_py_with = totals)]
    totals: Option<Totals>,
    pivot: Option<String>,
    sort: Option<String>,
    top: Option<usize>,
    pub options: Options,
}

#[derive(FromPyObject)]
pub struct Options {
    threads: usize,
    #[pyo3(from_py_with = executor)]
    executor: Option<Executor>,
    rewrite: bool,
    rules: Vec<PathBuf>,
    disable_rules: Vec<String>,
    skip_bad_values: bool,
    skip_bad_files: bool,
    recover: bool,
    deny_warnings: bool,
    encoding: Option<String>,
    dtd: Option<PathBuf>,
    limits: BTreeMap<String, String>,
}

#[derive(FromPyObject)]
pub enum Given {
    /// A name, the content, and whether the user named it.
    Content(String, PyBackedBytes, bool),
    Path(PathBuf),
}

impl From<Given> for Input {
    fn from(given: Given) -> Self {
        match given {
            Given::Content(name, content, true) => Self::bytes(name, content),
            Given::Content(name, content, false) => Self::bytes_if_xml(name, content),
            Given::Path(path) => path.into(),
        }
    }
}

impl Request {
    pub fn build(self, cancel: &Cancel) -> xolap::Result<(Query, xolap::Options)> {
        let mut query =
            self.text.map_or_else(|| Query::load(self.path), |text| Ok(Query::from_text(text)))?;
        query = self.inputs.into_iter().fold(query, Query::inputs);
        query = self.by.into_iter().fold(query, Query::by);
        query = self.slice.into_iter().fold(query, Query::slice);
        query = self.overlap.into_iter().fold(query, Query::overlap);
        query = self.totals.into_iter().fold(query, Query::totals);
        query = self.pivot.into_iter().fold(query, Query::pivot);
        query = self.sort.into_iter().fold(query, Query::sort);
        query = self.top.into_iter().fold(query, Query::top);
        Ok((query, self.options.build(cancel)))
    }

    pub fn optimize(self, cancel: &Cancel) -> xolap::Result<xolap::Plan> {
        self.build(cancel).and_then(|(query, options)| query.optimize(&options))
    }
}

impl Options {
    pub fn build(self, cancel: &Cancel) -> xolap::Options {
        let mut options = xolap::Options::new()
            .cancel_on(cancel)
            .threads(self.threads)
            .executor(self.executor.unwrap_or_default())
            .rewrite(self.rewrite)
            .skip_bad_values(self.skip_bad_values)
            .skip_bad_files(self.skip_bad_files)
            .recover(self.recover)
            .deny_warnings(self.deny_warnings);
        options = self.rules.into_iter().fold(options, xolap::Options::rules);
        options = self.disable_rules.into_iter().fold(options, xolap::Options::disable_rule);
        options = self.encoding.into_iter().fold(options, xolap::Options::encoding);
        options = self.dtd.into_iter().fold(options, xolap::Options::dtd);
        self.limits.into_iter().fold(options, |options, (name, value)| options.limit_with_unit(name, value))
    }
}

fn overlap(word: &Bound<'_, PyAny>) -> PyResult<Option<Overlap>> {
    use Overlap::{Error, Fuse, Once, Split};
    choice(word, &[("once", Once), ("split", Split), ("fuse", Fuse), ("error", Error)])
}

fn totals(word: &Bound<'_, PyAny>) -> PyResult<Option<Totals>> {
    use Totals::{Cube, Grand, Rollup};
    choice(word, &[("grand", Grand), ("rollup", Rollup), ("cube", Cube), ("none", Totals::None)])
}

fn executor(word: &Bound<'_, PyAny>) -> PyResult<Option<Executor>> {
    choice(word, &[("auto", Executor::Auto), ("tree", Executor::Tree), ("stream", Executor::Stream)])
}

/// `_request.py` has checked the word, with a better message.
fn choice<T: Copy>(word: &Bound<'_, PyAny>, choices: &[(&str, T)]) -> PyResult<Option<T>> {
    let find = |word: String| {
        let found = choices.iter().find(|(name, _)| *name == word);
        found.map(|&(_, value)| value).ok_or_else(|| PyValueError::new_err(word))
    };
    word.extract::<Option<String>>()?.map(find).transpose()
}
