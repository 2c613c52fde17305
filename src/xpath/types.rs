//! The static types of expressions.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// Also a label and `.`, which may turn out to hold strings.
    Nodes,
    /// Any number of strings, numbers or nodes.
    Items,
    Text,
    Number,
    Boolean,
}
