//! Reading numbers as people write them, without ever guessing.

use ethnum::I256;

use super::{Decimal, Overflow};
use crate::error::Error;
use crate::text::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        [Self::Point, Self::Comma].into_iter().find(|mark| symbol.chars().eq([mark.symbol()]))
    }

    pub fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn groups_digits(self, c: char) -> bool {
        matches!(c, '.' | ',' | ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}') && c != self.symbol()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadNumber {
    NotANumber,
    /// It would be a number under some decimal mark, and none is declared.
    Ambiguous,
    /// It would be a number under the mark that is not the declared one.
    OtherMark,
    /// `(1)` is as likely a footnote as a negative number.
    Footnote,
    TwoCurrencies,
    TooLong,
}

impl BadNumber {
    /// The refusal of `text`, which is what `role` says, such as "a value of `price`".
    #[cold]
    pub fn error(self, text: &str, role: &str) -> Error {
        let refuse = |cause: &str| Error::input(format!("{}, {role}, {cause}", quoted(text)));
        match self {
            Self::NotANumber => refuse("is not a number"),
            Self::Footnote => refuse("may be a footnote or a negative number").with_help(
                "translate(PATH, '()', '-') reads it as negative, and --on-bad-value skip leaves it out",
            ),
            Self::TwoCurrencies => refuse("mixes two currencies")
                .with_help("keep to one currency with `where`, or convert the amounts"),
            Self::Ambiguous => refuse("has a comma or grouped digits, which are never guessed at")
                .with_help("name the decimal mark in the query: decimal = \",\" or decimal = \".\""),
            Self::OtherMark => refuse("does not fit the query's `decimal` mark")
                .with_help("the other mark and spaces may only group digits by thousands"),
            Self::TooLong => refuse(&format!("is too long ({Overflow})")),
        }
    }

    /// Whether `--on-bad-value skip` may pass over it. A number that is merely misread must not be dropped.
    pub fn is_skippable(self) -> bool {
        matches!(self, Self::NotANumber | Self::Footnote)
    }
}

impl Decimal {
    /// Reads trimmed text. With a declared mark, the other mark and spaces may group digits.
    #[inline]
    pub fn parse(text: &str, mark: Option<DecimalMark>) -> Result<Self, BadNumber> {
        let symbol = if mark == Some(DecimalMark::Comma) { b',' } else { b'.' };
        Self::parse_short(text.as_bytes(), symbol).map_or_else(|| parse_or_diagnose(text, mark), Ok)
    }

    /// The common shape: a few digits, and perhaps a decimal mark.
    #[inline]
    pub fn parse_short(bytes: &[u8], mark: u8) -> Option<Self> {
        if bytes.len() > 18 || !bytes.first()?.is_ascii_digit() {
            return None;
        }
        let (mut units, mut scale) = (0_i64, None);
        for (at, &byte) in bytes.iter().enumerate() {
            if byte.is_ascii_digit() {
                units = units * 10 + i64::from(byte - b'0');
            } else if byte == mark && scale.is_none() {
                scale = Some((bytes.len() - at - 1) as u8);
            } else {
                return None;
            }
        }
        Some(Self::small(units, scale.unwrap_or(0)))
    }
}

fn parse_or_diagnose(text: &str, mark: Option<DecimalMark>) -> Result<Decimal, BadNumber> {
    parse_in_full(text, mark).map_err(|problem| {
        let fits_a_mark = [DecimalMark::Point, DecimalMark::Comma]
            .into_iter()
            .any(|other| parse_in_full(text, Some(other)).is_ok());
        match (problem, mark) {
            (BadNumber::NotANumber, None) if fits_a_mark => BadNumber::Ambiguous,
            (BadNumber::NotANumber, Some(_)) if fits_a_mark => BadNumber::OtherMark,
            _ => problem,
        }
    })
}

fn parse_in_full(text: &str, mark: Option<DecimalMark>) -> Result<Decimal, BadNumber> {
    let (negative, unsigned) = split_sign(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) =
        mantissa.split_once(mark.map_or('.', DecimalMark::symbol)).unwrap_or((mantissa, ""));
    let (exponent_negative, exponent) = split_sign(exponent);
    let whole_fits = is_digits(whole) || mark.is_some_and(|mark| is_grouped(whole, mark));
    let has_digits = !(whole.is_empty() && fraction.is_empty() || exponent.is_empty());
    if !(whole_fits && has_digits && is_digits(fraction) && is_digits(exponent)) {
        return Err(BadNumber::NotANumber);
    }

    let digits: String = whole.chars().filter(char::is_ascii_digit).chain(fraction.chars()).collect();
    let leading = digits.trim_start_matches('0');
    let significant = leading.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(Decimal::ZERO);
    }
    let exponent = i64::from(exponent.parse::<u32>().map_err(|_| BadNumber::TooLong)?);
    let power = if exponent_negative { -exponent } else { exponent } - fraction.len() as i64
        + (leading.len() - significant.len()) as i64;
    let most = i64::from(Decimal::DIGITS);
    if significant.len() as i64 + power.max(0) > most || -power > most {
        return Err(BadNumber::TooLong);
    }
    let units =
        significant.parse::<i128>().map_err(|_| BadNumber::TooLong)? * 10_i128.pow(power.max(0) as u32);
    Decimal::new(I256::new(if negative { -units } else { units }), (-power).max(0) as u8)
        .map_err(|Overflow| BadNumber::TooLong)
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Thousands, or lakhs and crores. Were any grouping allowed, `1.5` would read as fifteen under a decimal comma.
fn is_grouped(whole: &str, mark: DecimalMark) -> bool {
    let groups: Vec<&str> = whole.split(|c| mark.groups_digits(c)).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return false };
    groups.iter().all(|group| is_digits(group))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && middle.iter().all(|group| (2..=3).contains(&group.len()))
        && last.len() == 3
}
