//! What a run has to say beside its result.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Note {
    /// The result may not be what the user meant.
    Warning(String),
    /// The result is right, and this helps to read it.
    Remark(String),
    /// A remark that a table also makes itself.
    Overlap(String),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(text) => write!(f, "warning: {text}"),
            Self::Remark(text) | Self::Overlap(text) => write!(f, "note: {text}"),
        }
    }
}

/// A shared set of notes. It is sorted and free of repeats, so threads and second passes leave no trace in it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes(Arc<Mutex<BTreeSet<Note>>>);

impl Notes {
    pub fn warn(&self, text: impl Into<String>) {
        self.add(Note::Warning(text.into()));
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.add(Note::Remark(text.into()));
    }

    pub fn add(&self, note: Note) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(note);
    }

    /// For when the rows are not shown, or say it themselves.
    pub fn withdraw_overlaps(&self) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|note| !matches!(note, Note::Overlap(_)));
    }

    /// Takes the warnings out, as one error, if there are any.
    pub fn refuse_warnings(&self) -> Result<()> {
        let mut warnings = Vec::new();
        for note in self.take() {
            match note {
                Note::Warning(text) => warnings.push(text),
                other => self.add(other),
            }
        }
        refusal(&warnings)
    }

    pub fn take(&self) -> Vec<Note> {
        let mut notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::take(&mut *notes).into_iter().collect()
    }
}

/// What `--deny-warnings` makes of these warnings.
pub(crate) fn refusal(warnings: &[impl AsRef<str>]) -> Result<()> {
    let help = match warnings.len() {
        0 => return Ok(()),
        1 => "--deny-warnings makes this warning an error",
        _ => "--deny-warnings makes these warnings errors",
    };
    let warnings: Vec<&str> = warnings.iter().map(AsRef::as_ref).collect();
    Err(Error::input(warnings.join("\n  and: ")).with_help(help))
}
