//! `explain`, `compare`, `check` and `minimize`.

use pyo3::prelude::*;
use xolap::Detail;

use crate::answer::notes;
use crate::calls::interruptibly;
use crate::request::{Options, Request};

/// The text, the JSON, whether it passed, and the notes.
type Report = (String, String, bool, Vec<(bool, String)>);

/// The text, the JSON, the DOT and the HTML.
#[pyfunction]
pub fn explain(
    py: Python<'_>,
    request: Request,
    steps: bool,
    analyze: bool,
    alternatives: usize,
) -> PyResult<(String, String, String, String)> {
    let detail = Detail::new().steps(steps).analyze(analyze).alternatives(alternatives);
    let shown = interruptibly(py, move |cancel| request.optimize(cancel)?.explain_with(detail))?;
    Ok((shown.to_string(), shown.json().to_owned(), shown.dot().to_owned(), shown.html().to_owned()))
}

#[pyfunction]
pub fn compare(py: Python<'_>, request: Request) -> PyResult<Report> {
    report(py, request, xolap::Query::compare)
}

#[pyfunction]
pub fn check(py: Python<'_>, request: Request) -> PyResult<Report> {
    report(py, request, xolap::Query::check)
}

fn report(
    py: Python<'_>,
    request: Request,
    tool: fn(&xolap::Query, &xolap::Options) -> xolap::Result<xolap::Report>,
) -> PyResult<Report> {
    let report = interruptibly(py, move |cancel| {
        request.build(cancel).and_then(|(query, options)| tool(&query, &options))
    })?;
    Ok((report.to_string(), report.json().to_owned(), report.passed(), notes(report.notes())))
}

#[pyfunction]
pub fn minimize(
    py: Python<'_>,
    pattern: String,
    require: Vec<String>,
    options: Options,
) -> PyResult<(String, Vec<String>, bool)> {
    let smallest = interruptibly(py, move |cancel| {
        xolap::minimize(
            &pattern,
            &require.iter().map(String::as_str).collect::<Vec<_>>(),
            &options.build(cancel),
        )
    })?;
    Ok((smallest.pattern().to_owned(), smallest.removals().to_vec(), smallest.is_proved_minimal()))
}
