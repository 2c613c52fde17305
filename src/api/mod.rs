//! The public API. Each type wraps the engine's own, so that those stay free to change.
#![warn(missing_docs, missing_debug_implementations)]

mod answer;
mod dimension;
mod error;
mod input;
mod options;
mod parts;
mod plan;
mod query;
mod reports;
#[cfg(test)]
mod tests;

pub use answer::{Answer, Column, Format, Note, Number, Numbers, Value};
pub use dimension::{Dimension, Link};
pub use error::{Error, ErrorKind, Result};
pub use input::Input;
pub use options::{Cancel, Executor, Options};
pub use parts::{Links, Partial, SplitPlan};
pub use plan::{Detail, Explanation, Plan};
pub use query::{Overlap, Query, Totals};
pub use reports::{Minimized, Report, minimize};

use crate::exec::Settings;
use crate::exec::tree::Executed;
use crate::memory::Memory;
use crate::notes::Collected;

/// Does the work of one call, on a stack as deep as the command's, with notes and a memory limit of its own.
fn call<T: Send>(
    settings: &Settings,
    work: impl FnOnce(&Settings) -> crate::error::Result<T> + Send,
) -> Result<(T, Collected)> {
    call_after(Collected::default(), settings, work)
}

/// The same, adding to the notes of earlier calls.
fn call_after<T: Send>(
    earlier: Collected,
    settings: &Settings,
    work: impl FnOnce(&Settings) -> crate::error::Result<T> + Send,
) -> Result<(T, Collected)> {
    let mut settings = settings.clone();
    settings.read.notes = earlier.into();
    let limits = settings.read.limits;
    let outcome = limits.with_stack(|| {
        settings.read.memory = Memory::of_call(limits.memory);
        work(&settings)
    });
    let outcome = outcome.flatten();
    match outcome.and_then(|done| settings.read.check_warnings().map(|()| done)) {
        Ok(done) => Ok((done, settings.read.notes.take_collected())),
        Err(error) => {
            Err(settings.read.progress.check().map_or_else(Error::cancelled, |()| Error::new(error)))
        }
    }
}

fn public_notes(notes: Collected) -> Vec<Note> {
    notes.into_notes().into_iter().map(Note).collect()
}

/// The answer of a run. Where warnings are denied, it refuses the formats in which it would give one.
fn answer_of(executed: Executed, notes: Collected, settings: &Settings) -> Result<Answer> {
    Answer::new(executed.answer, public_notes(notes), &settings.read)
}
