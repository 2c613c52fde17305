//! How a function is evaluated. Each line of the table must name an implementation, so none can be forgotten.

use super::Scalar;

#[derive(Clone, Copy)]
pub(in crate::xpath) enum Implementation {
    Scalar(Scalar),
    Intrinsic(Intrinsic),
}

/// The functions that need the evaluator itself, because they read nodes, lists or the context, or compute exactly.
/// Each variant is an arm of `Run::intrinsic`.
#[derive(Clone, Copy)]
pub(in crate::xpath) enum Intrinsic {
    Last,
    Position,
    Count,
    /// `sum`, `avg` and the other functions of `Run::aggregate`.
    Aggregate,
    /// `round`, `abs` and the other functions that `Run::number` evaluates together with the operators.
    Arithmetic,
    Boolean,
    Not,
    True,
    False,
    Id,
    LocalName,
    NamespaceUri,
    Name,
    FileName,
    FilePath,
    Coalesce,
    Seconds,
    Tokenize,
    Lang,
}

impl From<Scalar> for Implementation {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

impl From<Intrinsic> for Implementation {
    fn from(intrinsic: Intrinsic) -> Self {
        Self::Intrinsic(intrinsic)
    }
}
