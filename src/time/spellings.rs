//! The other ways in which exporters spell a date. None is guessed at: `05/06/2024` needs a stated order.

use super::Moment;
use super::moment::{Clock, date_of, digits, whole};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Which of the first two numbers in `05/06/2024` is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    pub const NAMED: [(&str, Self); 2] = [("day-first", Self::DayFirst), ("month-first", Self::MonthFirst)];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.into_iter().find(|(known, _)| *known == name).map(|(_, order)| order)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadDate {
    NotADate,
    /// It would be a date under some [`DateOrder`], and none is given.
    Ambiguous,
}

/// The date that trimmed text spells, in ISO form. A year, or a year and a month, stays as it is.
pub(crate) fn iso_date(text: &str, order: Option<DateOrder>) -> Result<String, BadDate> {
    let is_partial = matches!(text.len(), 4 | 7)
        && Moment::parse_iso(&(text.to_owned() + &"-01-01"[text.len() - 4..])).is_some();
    if is_partial {
        Ok(text.to_owned())
    } else {
        Moment::parse(text, order).map(|moment| moment.date.to_string())
    }
}

impl Moment {
    /// Reads trimmed text in any spelling.
    pub fn parse(text: &str, order: Option<DateOrder>) -> Result<Self, BadDate> {
        let is_ambiguous = || DateOrder::NAMED.iter().any(|&(_, any)| spelt(text, Some(any)).is_some());
        Self::parse_iso(text).or_else(|| spelt(text, order)).ok_or_else(|| {
            if order.is_none() && is_ambiguous() { BadDate::Ambiguous } else { BadDate::NotADate }
        })
    }
}

/// A part of a date: digits as they are written, or the number of a month that is named.
#[derive(Clone, Copy)]
enum Field<'a> {
    Digits(&'a str),
    Month(i64),
}

fn spelt(mut text: &str, order: Option<DateOrder>) -> Option<Moment> {
    use Field::{Digits, Month};
    let rest = &mut text;
    if name(rest, &WEEKDAYS).is_some() {
        separator(rest);
    }
    let first = field(rest)?;
    let (year, month, day) = match first {
        Digits(compact) if compact.len() >= 8 => {
            let date = date_of(whole(&compact[..4])?, whole(&compact[4..6])?, whole(&compact[6..8])?)?;
            return with_time(date, &(compact[8..].to_owned() + rest));
        }
        _ => {
            let (between, second) = (separator(rest), field(rest)?);
            separator(rest);
            match (first, second, field(rest)?) {
                (Digits(year), Digits(month), Digits(day)) if year.len() == 4 => (year, whole(month)?, day),
                (Digits(year), Month(month), Digits(day)) if year.len() == 4 => (year, month, day),
                (Digits(day), Month(month), Digits(year)) | (Month(month), Digits(day), Digits(year)) => {
                    (year, month, day)
                }
                // With points the day comes first everywhere, but `1.2.24` is as likely a version number.
                (Digits(day), Digits(month), Digits(year)) if between == "." && year.len() == 4 => {
                    (year, whole(month)?, day)
                }
                (Digits(first), Digits(second), Digits(year)) => match order? {
                    DateOrder::DayFirst => (year, whole(second)?, first),
                    DateOrder::MonthFirst => (year, whole(first)?, second),
                },
                _ => return None,
            }
        }
    };
    let year = match (year.len(), whole(year)?) {
        (2, year @ 69..) => 1900 + year,
        (2, year) => 2000 + year,
        (4, year) => year,
        _ => return None,
    };
    with_time(date_of(year, month, whole(day)?)?, rest)
}

fn with_time(date: chrono::NaiveDate, rest: &str) -> Option<Moment> {
    let clock = match rest.trim_start_matches(['T', ',', ' ']) {
        "" => None,
        time => Some(Clock::parse(time)?),
    };
    Some(Moment { date, clock })
}

fn field<'a>(rest: &mut &'a str) -> Option<Field<'a>> {
    match digits(rest) {
        "" => name(rest, &MONTHS).map(|at| Field::Month(at as i64 + 1)),
        digits => Some(Field::Digits(digits)),
    }
}

fn separator<'a>(rest: &mut &'a str) -> &'a str {
    let (taken, after) = rest.split_at(rest.len() - rest.trim_start_matches([' ', ',', '-', '/', '.']).len());
    *rest = after;
    taken
}

/// Takes one of the English `names`, or three or more of its first letters, and gives its position.
fn name(rest: &mut &str, names: &[&str]) -> Option<usize> {
    let (word, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_alphabetic).count());
    let is_meant = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(is_meant).filter(|_| word.len() >= 3).inspect(|_| *rest = after)
}
