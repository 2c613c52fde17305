//! Errors, as callers see them.

use std::fmt;

use crate::error;

/// The result of a call to xolap.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed, and where. It prints as `file:line:column: cause`, with any help on a second line.
///
/// ```
/// let query = xolap::Query::from_text("facts = '/a/b'\nmeasure = 1");
/// let error = query.run().unwrap_err();
/// assert_eq!((error.kind(), error.line()), (xolap::ErrorKind::Query, Some(2)));
/// assert_eq!(error.help(), Some("did you mean `measures`?"));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    inner: error::Error,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A call, query, pattern, plan or rule.
    Query,
    /// The data.
    Input,
    /// A limit that [`Options::limit`](crate::Options::limit) can raise.
    Limit,
    /// A file that could not be read or written.
    Io,
    /// [`Cancel::cancel`](crate::Cancel::cancel) was called.
    Cancelled,
}

impl Error {
    pub(super) fn new(inner: error::Error) -> Self {
        let kind = match inner.kind() {
            error::ErrorKind::Query => ErrorKind::Query,
            error::ErrorKind::Input => ErrorKind::Input,
            error::ErrorKind::Limit => ErrorKind::Limit,
            error::ErrorKind::Io => ErrorKind::Io,
        };
        Self { kind, inner }
    }

    pub(super) fn cancelled(inner: error::Error) -> Self {
        Self { kind: ErrorKind::Cancelled, inner }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause, without its place and help.
    pub fn message(&self) -> &str {
        self.inner.cause()
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.inner.help()
    }

    /// The query or input at fault, when the error has a place in one.
    pub fn file(&self) -> Option<&str> {
        self.inner.place().map(|place| place.file.as_str())
    }

    /// Counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.inner.place().map(|place| place.line)
    }

    /// Counted in characters, from 1.
    pub fn column(&self) -> Option<u64> {
        self.inner.place().map(|place| place.column)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

impl std::error::Error for Error {}
