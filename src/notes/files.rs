//! What reading has to say about single files, in a few lines however many files there are.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Note;
use crate::text::{counted, listed};

/// How many files get a warning of their own under one topic.
const MOST_NAMED: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Topic {
    /// `--on-bad-file skip` left the file out.
    Skipped,
    Repaired(Repair),
    /// The file is not read in the encoding that it declares.
    Encoding,
    /// Bytes follow the end of the file's compressed data or archive.
    TrailingBytes,
    /// The file was found in a folder or archive, and is not XML.
    PassedOver,
}

/// A kind of fault that `--recover` reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Repair {
    ControlCharacter,
    SurrogatePair,
    BareAmpersand,
    UndeclaredPrefix,
    BrokenDtd,
    RootlessRecord,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub file: String,
    /// What is said of this file alone. For a repair, the place of the first.
    pub text: String,
    /// For a repair, how often it was made.
    pub count: u64,
    /// For undeclared prefixes, which they are.
    pub names: BTreeSet<String>,
}

impl Finding {
    pub fn new(file: &str, text: impl Into<String>) -> Self {
        Self { file: file.to_owned(), text: text.into(), ..Self::default() }
    }
}

impl Topic {
    pub(super) fn warns(self) -> bool {
        self != Self::PassedOver
    }

    pub(super) fn notes(self, findings: &BTreeSet<Finding>) -> Vec<Note> {
        let Some(first) = findings.first() else { return Vec::new() };
        let each = |lead: &str, of_the_rest: &str| {
            let named = findings.iter().take(MOST_NAMED).map(|finding| format!("{lead}{}", finding.text));
            let unnamed = findings.len().saturating_sub(MOST_NAMED) as u64;
            let rest =
                (unnamed > 0).then(|| format!("{lead}{} {of_the_rest}", counted(unnamed, "more file")));
            named.chain(rest).map(Note::Warning).collect()
        };
        match self {
            Self::Skipped => each("skipped ", &format!("that could not be read, {} in all", findings.len())),
            Self::Encoding => each("", "had a declared encoding overruled"),
            Self::TrailingBytes => each("", "had bytes after the end of the data, which were ignored"),
            Self::Repaired(repair) => vec![Note::Warning(repair.summary(first, findings))],
            Self::PassedOver => {
                let others = match findings.len() - 1 {
                    0 => String::new(),
                    more => format!(" and {}", counted(more as u64, "other file")),
                };
                vec![Note::Remark(format!("passed over {}{others}: not XML data", first.file))]
            }
        }
    }
}

impl Repair {
    fn summary(self, first: &Finding, findings: &BTreeSet<Finding>) -> String {
        let count = findings.iter().map(|finding| finding.count).sum();
        let done = match self {
            Self::ControlCharacter => format!("dropped {}", counted(count, "forbidden control character")),
            Self::SurrogatePair => {
                format!("joined {} written as two references", counted(count, "surrogate pair"))
            }
            Self::BareAmpersand => format!("read {} (`&`) as text", counted(count, "bare ampersand")),
            Self::UndeclaredPrefix => {
                let names: BTreeSet<&String> = findings.iter().flat_map(|finding| &finding.names).collect();
                let noun = if names.len() == 1 { "prefix" } else { "prefixes" };
                format!("accepted {} undeclared {noun} ({})", names.len(), listed(names))
            }
            Self::BrokenDtd => format!("passed over {}", counted(count, "broken internal DTD")),
            Self::RootlessRecord => {
                format!("read {} with no root element, each as a document", counted(count, "record"))
            }
        };
        match (findings.len(), count) {
            (1, 1) => format!("--recover {done} at {}", first.text),
            (1, _) if self == Self::RootlessRecord => {
                format!("--recover {done}; the second is at {}", first.text)
            }
            (1, _) => format!("--recover {done}, first at {}", first.text),
            (files, _) => format!("--recover {done}, in {files} files, first at {}", first.text),
        }
    }
}
