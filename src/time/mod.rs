//! Dates, date-times and durations as files write them.

mod duration;
mod moment;
mod spellings;

pub(crate) use duration::duration_seconds;
pub(crate) use moment::Moment;
pub(crate) use spellings::{BadDate, DateOrder, iso_date};

#[cfg(test)]
mod tests;
