//! Calling the engine without holding the interpreter, and raising what it reports.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use xolap::{Cancel, ErrorKind};

const SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// Does `work` on a thread of its own, while this one looks out for Ctrl-C.
///
/// After an interrupt the work is cancelled but not waited for, since it may be stuck in a read.
pub fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Cancel) -> xolap::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (cancel, (sender, receiver)) = (Cancel::new(), mpsc::channel());
    let switch = cancel.clone();
    std::thread::Builder::new().spawn(move || drop(sender.send(work(&switch))))?;
    let outcome = py.detach(move || {
        loop {
            match receiver.recv_timeout(SIGNAL_CHECKS) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("xolap has a bug; standard error says where"));
                }
            }
        }
    });
    outcome.inspect_err(|_| cancel.cancel())?.map_err(|error| exception(py, &error))
}

/// For work that is soon over.
pub fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> xolap::Result<T> + Send) -> PyResult<T> {
    py.detach(work).map_err(|error| exception(py, &error))
}

fn exception(py: Python<'_>, error: &xolap::Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Query => "QueryError",
        ErrorKind::Input => "InputError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Io => "FileError",
        _ => "Error",
    };
    let arguments = (error.message(), error.file(), error.line(), error.column(), error.help());
    let made = py.import("xolap._errors").and_then(|errors| errors.getattr(class)?.call1(arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
