//! Running a query, and reading its table.

use arrow_array::RecordBatchIterator;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use xolap::{Format, Note, Numbers, Value};

use crate::calls::{detached, interruptibly};
use crate::request::Request;

#[pyclass(frozen, module = "xolap._native")]
pub struct Answer(pub xolap::Answer);

#[pyfunction]
pub fn run(py: Python<'_>, request: Request, native: bool) -> PyResult<Answer> {
    interruptibly(py, move |cancel| Ok(request.optimize(cancel)?.run()?.with_numbers(numbers(native))))
        .map(Answer)
}

pub fn numbers(native: bool) -> Numbers {
    if native { Numbers::Native } else { Numbers::Exact }
}

#[pymethods]
impl Answer {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn columns(&self) -> Vec<(&str, Option<(u8, u8)>)> {
        self.0.columns().iter().map(|column| (column.name(), column.decimal_type())).collect()
    }

    fn types(&self) -> Vec<String> {
        self.0.columns().iter().map(xolap::Column::type_name).collect()
    }

    /// Numbers come as their digits, since Python's `Decimal` is made from those.
    fn texts(&self, column: usize) -> PyResult<Vec<Option<String>>> {
        let column = *self.0.columns().get(column).ok_or_else(|| PyIndexError::new_err(column))?;
        let values = (0..self.0.len()).map(|row| column.value(row));
        Ok(values.map(|value| (value != Value::Empty).then(|| value.to_string())).collect())
    }

    /// All that a reader of typed columns has to know, as Spark is one.
    fn notes(&self) -> Vec<(bool, String)> {
        [self.run_notes(), self.type_warnings()].concat()
    }

    fn run_notes(&self) -> Vec<(bool, String)> {
        notes(self.0.notes())
    }

    fn type_warnings(&self) -> Vec<(bool, String)> {
        notes(&self.0.type_warnings())
    }

    fn write(&self, py: Python<'_>, format: &str) -> PyResult<Vec<u8>> {
        let format = match format {
            "csv" => Format::Csv,
            "raw-csv" => Format::RawCsv,
            "json" => Format::Json,
            "xml" => Format::Xml,
            "parquet" => Format::Parquet,
            "arrow" => Format::Arrow,
            _ => return Err(PyValueError::new_err(format!("unknown format {format:?}"))),
        };
        detached(py, || self.0.write(format))
    }

    fn arrow_stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let batch = detached(py, || self.0.to_record_batch())?;
        let schema = batch.schema();
        let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], schema)));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}

/// Whether each is a warning, and its text.
pub fn notes(notes: &[Note]) -> Vec<(bool, String)> {
    notes.iter().map(|note| (note.is_warning(), note.message().to_owned())).collect()
}
