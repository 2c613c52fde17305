//! Exact numbers: decimals as the data has them, shares of a fact, and running totals.

mod amount;
mod decimal;
mod parse;
mod share;
mod total;

pub(crate) use amount::Amount;
pub(crate) use decimal::{Decimal, Overflow, POWERS_OF_TEN};
pub(crate) use parse::{BadNumber, DecimalMark};
pub(crate) use share::Share;
pub(crate) use total::{Quantity, Total};

#[cfg(test)]
mod tests;
