//! The steps of a run in parts, for `xolap.spark`.

use std::ffi::OsString;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answer::{Answer, numbers};
use crate::calls::{detached, interruptibly};
use crate::request::{Given, Request};

#[pyclass(frozen, module = "xolap._native")]
pub struct SplitPlan(xolap::SplitPlan);

/// Empty until something is merged into it, and again once it has been merged or finished.
#[pyclass(module = "xolap._native")]
#[derive(Default)]
pub struct Partial(Option<xolap::Partial>);

#[pyclass(module = "xolap._native")]
#[derive(Default)]
pub struct Links(Option<xolap::Links>);

/// The plan, and the files that its inputs name, if they are all files.
#[pyfunction]
pub fn split(py: Python<'_>, request: Request) -> PyResult<(SplitPlan, Option<Vec<OsString>>)> {
    interruptibly(py, |cancel| {
        let plan = request.optimize(cancel)?;
        let files = plan.files().map(|files| files.into_iter().map(OsString::from).collect());
        Ok((SplitPlan(plan.split()?), files))
    })
}

#[pymethods]
impl SplitPlan {
    #[new]
    fn new(py: Python<'_>, shipped: &[u8], threads: usize) -> PyResult<Self> {
        detached(py, || Ok(Self(xolap::SplitPlan::from_bytes(shipped)?.threads(threads))))
    }

    fn __bytes__(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn needs_links(&self) -> bool {
        self.0.needs_links()
    }

    fn scan_links(&self, py: Python<'_>, input: Given) -> PyResult<Vec<u8>> {
        let plan = self.0.clone();
        interruptibly(py, |cancel| Ok(plan.cancel_on(cancel).scan_links([input])?.to_bytes()))
    }

    fn with_links(&self, py: Python<'_>, links: &mut Links) -> PyResult<Self> {
        let links = links.0.take().ok_or_else(empty)?;
        detached(py, || self.0.with_links(links).map(Self))
    }

    fn scan(&self, py: Python<'_>, inputs: Vec<Given>, into: &mut Partial) -> PyResult<()> {
        let plan = self.0.clone();
        let partial = interruptibly(py, |cancel| plan.cancel_on(cancel).scan(inputs))?;
        detached(py, || into.take_in(partial))
    }

    fn finish(&self, py: Python<'_>, merged: &mut Partial, native: bool) -> PyResult<Answer> {
        let (plan, merged) = (self.0.clone(), merged.0.take().ok_or_else(empty)?);
        interruptibly(py, move |cancel| {
            Ok(plan.cancel_on(cancel).finish(merged)?.with_numbers(numbers(native)))
        })
        .map(Answer)
    }
}

impl Partial {
    fn take_in(&mut self, other: xolap::Partial) -> xolap::Result<()> {
        match &mut self.0 {
            Some(kept) => kept.merge(other)?,
            None => self.0 = Some(other),
        }
        Ok(())
    }
}

#[pymethods]
impl Partial {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn merge(&mut self, py: Python<'_>, other: &[u8]) -> PyResult<()> {
        detached(py, || self.take_in(xolap::Partial::from_bytes(other)?))
    }

    fn __bytes__(&self) -> PyResult<Vec<u8>> {
        self.0.as_ref().map(xolap::Partial::to_bytes).ok_or_else(empty)
    }
}

#[pymethods]
impl Links {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn append(&mut self, py: Python<'_>, later: &[u8]) -> PyResult<()> {
        detached(py, || {
            let later = xolap::Links::from_bytes(later)?;
            match &mut self.0 {
                Some(kept) => kept.append(later)?,
                None => self.0 = Some(later),
            }
            Ok(())
        })
    }
}

fn empty() -> PyErr {
    PyValueError::new_err("no part has been merged")
}
