//! The full chain of levels that classic TAX expects of a dimension.

use std::path::PathBuf;

/// What the data has to tell about a dimension's full chain of levels.
#[derive(Clone, Debug)]
pub(crate) enum Ladder {
    /// Nothing, since the query lists the levels or there is only one.
    Declared,
    /// The names of the nested elements, outermost first, and whether others may stand between them.
    Elements { names: Vec<String>, has_wrappers: bool },
    /// The number of parts in a full path string.
    Parts(usize),
    /// A document with a `/hierarchy/path[@from]/member[@level][@key][@parent]` for each way up the
    /// links. A full path has the `required` ones among `levels`.
    Paths { file: PathBuf, levels: Vec<String>, required: Vec<String> },
}
