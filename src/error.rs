//! The one error type: a cause, where it stands, and what to do about it.

use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A position in a file. Lines and columns count from 1; columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Place {
    pub file: String,
    pub line: u64,
    pub column: u64,
}

impl Place {
    /// The place of byte `offset` in `text`, where CR, LF and CRLF each end a line.
    pub fn in_text(file: &str, text: &str, offset: usize) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line_ends = before.matches(['\r', '\n']).count() - before.matches("\r\n").count();
        let line_start = before.rfind(['\r', '\n']).map_or(0, |at| at + 1);
        Self {
            file: file.to_owned(),
            line: line_ends as u64 + 1,
            column: before[line_start..].chars().count() as u64 + 1,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Whose mistake an error reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    /// A call, query, pattern, plan or rule.
    Query,
    /// The data.
    Input,
    /// An adjustable limit was passed.
    Limit,
    /// A file could not be read or written.
    Io,
}

/// Boxed, so that a `Result` on a hot path stays one word wide.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    cause: String,
    place: Option<Place>,
    offset: Option<usize>,
    help: Option<String>,
    /// The name of the label whose value was refused.
    label: Option<String>,
}

impl Error {
    #[cold]
    fn new(kind: ErrorKind, cause: String) -> Self {
        Self(Box::new(Details { kind, cause, place: None, offset: None, help: None, label: None }))
    }

    pub fn query(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Query, cause.into())
    }

    pub fn input(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause.into())
    }

    /// `what` passed `limit`, which `flag` raises.
    pub fn limit(what: &str, limit: usize, flag: &str) -> Self {
        Self::over_limit(format!("{what} is over the limit of {limit}"))
            .with_help(format!("raise the limit with {flag}"))
    }

    /// The same in the caller's own words.
    pub fn over_limit(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, cause.into())
    }

    pub fn io(file: impl fmt::Display, cause: &std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("{file}: {cause}"))
    }

    /// Sets the place, unless a more exact one is already known.
    pub fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Changes the place, for an error in a text that was cut from the file.
    pub fn relocated(mut self, relocate: impl FnOnce(&mut Place)) -> Self {
        self.0.place.as_mut().map(relocate);
        self
    }

    /// Records a byte offset, for a parser that does not know which file its text came from.
    pub fn at_offset(mut self, offset: usize) -> Self {
        self.0.offset = Some(offset);
        self
    }

    /// Turns the recorded offset into a place, given that the parsed text began at byte `start` of `text`.
    pub fn within(self, file: &str, text: &str, start: usize) -> Self {
        let offset = start + self.0.offset.unwrap_or(0);
        self.at(Place::in_text(file, text, offset))
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds another way out to any that the error has.
    pub fn with_more_help(self, more: &str) -> Self {
        let help = self.help().map_or_else(|| more.to_owned(), |help| format!("{help}; {more}"));
        self.with_help(help)
    }

    /// Records the label whose value is refused, so that the help can be fitted to its other values.
    pub fn of_label(mut self, label: &str) -> Self {
        self.0.label = Some(label.to_owned());
        self
    }

    /// Adds the known name nearest to a misspelt one, or else lists the known names.
    pub fn suggesting<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        match crate::text::nearest(wrong, known.iter().copied()) {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None if known.is_empty() => self,
            None => {
                // The names may come from the data, as the columns of a table do.
                let shown: Vec<_> = known.iter().take(40).map(|name| crate::text::brief(name)).collect();
                let more = if known.len() > shown.len() { ", …" } else { "" };
                self.with_help(format!("expected one of: {}{more}", shown.join(", ")))
            }
        }
    }

    /// Says what was being done, in front of the cause.
    pub fn context(mut self, doing: impl fmt::Display) -> Self {
        self.0.cause = format!("{doing}: {}", self.0.cause);
        self
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    pub fn offset(&self) -> Option<usize> {
        self.0.offset
    }

    pub fn label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        f.write_str(self.cause())?;
        self.help().map_or(Ok(()), |help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Error {}
