//! Exact numbers.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}
