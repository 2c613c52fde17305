//! `xolap._native`: the public Rust API, as the Python package calls it. `_native.pyi` has the signatures.

mod answer;
mod calls;
mod parts;
mod request;
mod workbench;

use std::alloc::System;

use xolap::GuardedAllocator;

/// Lets the command that the package installs refuse a failed allocation as the program does.
#[global_allocator]
static ALLOCATOR: GuardedAllocator<System> = GuardedAllocator::for_host(System);

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::process::ExitCode;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answer::{Answer, run};
    #[pymodule_export]
    use crate::parts::{Links, Partial, SplitPlan, split};
    #[pymodule_export]
    use crate::workbench::{check, compare, explain, minimize};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `xolap` command, and gives its exit status.
    #[pyfunction]
    fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        let status = py.detach(|| xolap::command_line(arguments));
        (0..u8::MAX).find(|&code| ExitCode::from(code) == status).unwrap_or(u8::MAX)
    }
}
