//! The comparison of two items: two texts are equal or not as texts, two ISO dates are ordered in time, and all else
//! compares as numbers.

use super::numerals::{data_number, number};
use super::{Comparison, DoubtKind, Expr};
use crate::number::DecimalMark;
use crate::time::Moment;
use std::borrow::Cow;
use std::cmp::Ordering;

/// The side of a comparison that the query spells out.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant<'a> {
    Text(Cow<'a, str>),
    Number(f64),
}

impl<'a> Constant<'a> {
    /// The constant that a literal, or a negated number, stands for.
    pub fn of(expr: &'a Expr) -> Option<Self> {
        match expr {
            Expr::Text(text) => Some(Self::Text(text.into())),
            Expr::Number(digits) => Some(Self::Number(number(digits))),
            Expr::Negate(operand) => match &**operand {
                Expr::Number(digits) => Some(Self::Number(-number(digits))),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn into_owned(self) -> Constant<'static> {
        match self {
            Self::Text(text) => Constant::Text(text.into_owned().into()),
            Self::Number(number) => Constant::Number(number),
        }
    }

    /// The query's decimal mark is always a point, whatever that of the data is.
    pub fn number(&self) -> f64 {
        match self {
            Self::Text(text) => number(text),
            Self::Number(number) => *number,
        }
    }

    pub fn moment(&self) -> Option<Moment> {
        if let Self::Text(text) = self { Moment::parse_iso(text.trim()) } else { None }
    }
}

/// One item on one side of a comparison.
#[derive(Clone)]
pub(crate) enum Atom<'a> {
    Data(Cow<'a, str>),
    Literal(&'a str),
    Number(f64),
}

impl Atom<'_> {
    pub(super) fn text(&self) -> Option<&str> {
        match self {
            Self::Data(text) => Some(text),
            Self::Literal(text) => Some(text),
            Self::Number(_) => None,
        }
    }

    fn moment(&self) -> Option<Moment> {
        Moment::parse_iso(self.text()?.trim())
    }

    /// The number, or else what to make of there being none. Nothing is to be made of a blank, or of
    /// a literal, which is reported before the run.
    fn number(&self, mark: Option<DecimalMark>) -> Result<f64, Option<DoubtKind>> {
        let read = match self {
            Self::Data(text) => return data_number(text, mark),
            Self::Literal(text) => number(text),
            Self::Number(number) => *number,
        };
        if read.is_nan() { Err(None) } else { Ok(read) }
    }
}

/// How the comparison of two items came out.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub holds: bool,
    /// With the side that it is about: 0 for the left, and 1 for the right.
    pub(super) doubt: Option<(DoubtKind, usize)>,
}

impl Verdict {
    pub fn is_doubtful(self) -> bool {
        self.doubt.is_some()
    }
}

impl Comparison {
    /// Compares a value of the data, on the left, with a constant.
    pub fn of_value(self, value: &str, constant: &Constant<'_>, mark: Option<DecimalMark>) -> Verdict {
        let constant = match constant {
            Constant::Text(text) => Atom::Literal(text),
            Constant::Number(number) => Atom::Number(*number),
        };
        self.of_atoms([&Atom::Data(value.into()), &constant], mark)
    }

    pub fn of_atoms(self, sides @ [left, right]: [&Atom<'_>; 2], mark: Option<DecimalMark>) -> Verdict {
        if let (Some(left), Some(right), true) = (left.text(), right.text(), self.is_equality()) {
            let doubt = [(left, right), (right, left)].iter().position(|&(time, day)| falls_on(time, day));
            let holds = (left == right) == (self == Self::Equal);
            return Verdict { holds, doubt: doubt.map(|side| (DoubtKind::TimeOfDay, side)) };
        }
        let moments = sides.map(|side| side.moment().filter(|_| !self.is_equality()));
        if let [Some(left), Some(right)] = moments {
            let holds = self.of_order(left.compare(right));
            let differs = left.compare_in_one_zone(right).is_some_and(|order| self.of_order(order) != holds);
            let side = usize::from(matches!(sides[0], Atom::Literal(_)));
            return Verdict { holds, doubt: differs.then_some((DoubtKind::NoZone, side)) };
        }
        let numbers = sides.map(|side| side.number(mark));
        let blame = |side: usize| {
            let is_date = |side: usize| moments[side].is_some();
            let is_data = matches!(sides[side], Atom::Data(_)) && numbers[side] != Err(None);
            let kind = match (numbers[side], numbers[1 - side]) {
                _ if is_date(1 - side) => is_data.then_some(DoubtKind::NoIsoDate),
                (Err(_), Err(_)) if is_date(side) => None,
                (Err(kind), Ok(_) | Err(Some(_))) => kind,
                _ => None,
            };
            kind.filter(|kind| !(self.is_equality() && *kind == DoubtKind::NoNumber)).zip(Some(side))
        };
        match numbers {
            [Ok(left), Ok(right)] => Verdict { holds: self.of_numbers(left, right), doubt: None },
            _ => Verdict { holds: self == Self::NotEqual, doubt: blame(0).or_else(|| blame(1)) },
        }
    }

    pub fn of_numbers(self, left: f64, right: f64) -> bool {
        left.partial_cmp(&right).map_or(self == Self::NotEqual, |order| self.of_order(order))
    }

    pub fn of_order(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// Whether `time` is a date-time on the date `day`.
#[inline]
fn falls_on(time: &str, day: &str) -> bool {
    day.len() == 10 && time.len() > 10 && time.starts_with(day) && Moment::parse_iso(time).is_some()
}
