//! The ways in which an evaluation may give something other than its author meant.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum DoubtKind {
    /// An operand of `+` or `-` has no value, while another has one.
    AbsentTerm,
    /// The same for `*`, `div` and `mod`.
    AbsentFactor,
    /// An operand of arithmetic has several values, and only the first is used.
    SeveralOperands,
    /// The same for the argument of a function.
    SeveralArguments,
    NoNumber,
    /// It would be a number under another decimal mark.
    MisreadNumber,
    /// It is compared with a date, and is not in ISO form.
    NoIsoDate,
    /// A date-time is compared by `=` or `!=` with the date that it falls on.
    TimeOfDay,
    /// A date-time with no zone is compared with one that has a zone, and the zone decides the test.
    NoZone,
    /// `date()` cannot read it.
    NoDate,
    /// `date()` would need to know whether the day comes first.
    AmbiguousDate,
}

impl DoubtKind {
    pub(super) const fn bit(self) -> u16 {
        1 << self as u16
    }
}
