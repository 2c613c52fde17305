//! What a run has to say beside its result.

mod files;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

pub(crate) use self::files::{Finding, Repair, Topic};
use crate::error::{Error, Result};
use crate::parallel::lock;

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

/// The notes so far. They are sorted and free of repeats, so threads, second passes and the division of a run
/// into parts leave no trace in them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Collected {
    notes: BTreeSet<Note>,
    about_files: BTreeMap<Topic, BTreeSet<Finding>>,
}

impl Collected {
    pub fn merge(&mut self, other: Self) {
        self.notes.extend(other.notes);
        for (topic, findings) in other.about_files {
            self.about_files.entry(topic).or_default().extend(findings);
        }
    }

    /// What is said of the first file under a topic.
    pub fn first(&self, topic: Topic) -> Option<&Finding> {
        self.about_files.get(&topic)?.first()
    }

    /// Warnings come first, and of each kind those about the files.
    pub fn into_notes(self) -> Vec<Note> {
        let about_files = self.about_files.iter().flat_map(|(topic, findings)| topic.notes(findings));
        let mut notes: Vec<Note> = about_files.chain(self.notes).collect();
        notes.sort_by_key(|note| !matches!(note, Note::Warning(_)));
        notes
    }
}

/// The notes of a run, which its threads share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes(Arc<Mutex<Collected>>);

impl From<Collected> for Notes {
    fn from(collected: Collected) -> Self {
        Self(Arc::new(Mutex::new(collected)))
    }
}

impl Notes {
    pub fn warn(&self, text: impl Into<String>) {
        self.add(Note::Warning(text.into()));
    }

    pub fn remark(&self, text: impl Into<String>) {
        self.add(Note::Remark(text.into()));
    }

    pub fn add(&self, note: Note) {
        lock(&self.0).notes.insert(note);
    }

    /// For what may be true of thousands of files, and is therefore summed up.
    pub fn about_file(&self, topic: Topic, finding: Finding) {
        lock(&self.0).about_files.entry(topic).or_default().insert(finding);
    }

    /// For when the rows are not shown, or say it themselves.
    pub fn withdraw_overlaps(&self) {
        lock(&self.0).notes.retain(|note| !matches!(note, Note::Overlap(_)));
    }

    /// For a run that has failed, and has read more or less of the other files by its executor and threads.
    /// What may explain the failure stays.
    pub fn withdraw_files(&self, is_at_fault: impl Fn(&str) -> bool) {
        lock(&self.0).about_files.retain(|topic, findings| {
            if matches!(topic, Topic::Encoding | Topic::TrailingBytes) {
                findings.retain(|finding| is_at_fault(&finding.file));
            }
            !matches!(topic, Topic::Repaired(_))
        });
    }

    /// Takes the warnings out, as one error, if there are any.
    pub fn refuse_warnings(&self) -> Result<()> {
        let mut collected = lock(&self.0);
        let mut warnings = Vec::new();
        for note in collected.clone().into_notes() {
            if let Note::Warning(text) = note {
                warnings.push(text);
            }
        }
        collected.notes.retain(|note| !matches!(note, Note::Warning(_)));
        collected.about_files.retain(|topic, _| !topic.warns());
        refusal(&warnings)
    }

    /// In a form that can still be merged with the notes of other inputs.
    pub fn take_collected(&self) -> Collected {
        std::mem::take(&mut lock(&self.0))
    }

    pub fn take(&self) -> Vec<Note> {
        self.take_collected().into_notes()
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
