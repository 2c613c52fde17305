//! The functions on strings.

use std::borrow::Cow;

use super::scalar::{Arguments, Kernel, Parameter, Scalar};
use crate::text::words;
use crate::xpath::numerals::round;

pub(super) const STRING: Scalar = Scalar::on_texts(Kernel::Text(|call| call.text(0).into()));

pub(super) const CONCAT: Scalar =
    Scalar::on_texts(Kernel::Text(|call| (0..call.values.len()).map(|at| call.text(at)).collect()));

pub(super) const STARTS_WITH: Scalar =
    Scalar::on_texts(Kernel::Test(|call| call.text(0).starts_with(call.text(1))));

pub(super) const ENDS_WITH: Scalar =
    Scalar::on_texts(Kernel::Test(|call| call.text(0).ends_with(call.text(1))));

pub(super) const CONTAINS: Scalar =
    Scalar::on_texts(Kernel::Test(|call| call.text(0).contains(call.text(1))));

pub(super) const SUBSTRING_BEFORE: Scalar = Scalar::on_texts(Kernel::Text(|call| around(call).0.into()));

pub(super) const SUBSTRING_AFTER: Scalar = Scalar::on_texts(Kernel::Text(|call| around(call).1.into()));

pub(super) const SUBSTRING: Scalar =
    Scalar { parameters: &[Parameter::Text, Parameter::Number], kernel: Kernel::Text(substring) };

pub(super) const STRING_LENGTH: Scalar = Scalar::on_texts(Kernel::Count(|call| call.text(0).chars().count()));

pub(super) const NORMALIZE_SPACE: Scalar =
    Scalar::on_texts(Kernel::Text(|call| words(call.text(0)).collect::<Vec<_>>().join(" ").into()));

pub(super) const TRANSLATE: Scalar = Scalar::on_texts(Kernel::Text(translate));

pub(super) const LOWER_CASE: Scalar =
    Scalar::on_texts(Kernel::Text(|call| call.text(0).to_lowercase().into()));

pub(super) const UPPER_CASE: Scalar =
    Scalar::on_texts(Kernel::Text(|call| call.text(0).to_uppercase().into()));

/// What stands before and after the first occurrence of the second argument in the first.
fn around<'a>(call: &Arguments<'a>) -> (&'a str, &'a str) {
    call.text(0).split_once(call.text(1)).unwrap_or_default()
}

/// The characters whose positions, counted from 1, are at least the start and below the start plus the length.
fn substring<'a>(call: &Arguments<'a>) -> Cow<'a, str> {
    let (text, start) = (call.text(0), call.number(1).map_or(f64::NAN, round));
    let end = call.number(2).map_or(f64::INFINITY, |length| start + round(length));
    if start.is_nan() || end.is_nan() || end <= start {
        return "".into();
    }
    let is_ascii = text.is_ascii();
    // The cast makes 0 of a negative number, and the largest index of infinity.
    let offset = |position: f64| match (position - 1.0) as usize {
        index if is_ascii => index.min(text.len()),
        index => text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset),
    };
    text[offset(start)..offset(end)].into()
}

fn translate<'a>(call: &Arguments<'a>) -> Cow<'a, str> {
    let (from, to) = (call.text(1), call.text(2));
    let translated =
        |c| from.chars().position(|listed| listed == c).map_or(Some(c), |index| to.chars().nth(index));
    call.text(0).chars().filter_map(translated).collect()
}
