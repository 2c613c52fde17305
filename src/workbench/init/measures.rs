//! Which numbers are measures, and which decimal mark they have.

use super::field::{Field, path};
use super::values::{MARKS, Values};
use super::words::{
    self, BALANCE, CLASS, CODE, COORDINATE, IDENTIFIER, ORDINAL, QUANTITY, RATE, STATE, TIME,
};
use crate::number::DecimalMark;

pub(super) struct Measure<'a> {
    pub name: String,
    pub formula: String,
    pub values: &'a Values,
    pub obstacle: Option<Obstacle<'a>>,
}

/// Why a measure is only suggested.
pub(super) enum Obstacle<'a> {
    NotANumber(&'a str),
    /// The measure's numbers have a comma or grouped digits that the query's decimal mark, if it has one, does
    /// not read.
    Mark,
}

/// Whether the field holds amounts, and not identifiers, codes or years that are written in digits.
pub(super) fn is_amount(field: &Field<'_>) -> bool {
    let (values, name) = (field.values(), field.stats.bare_name());
    if !field.is_plain() || !MARKS.iter().any(|&mark| values.mostly(values.numbers(mark))) {
        return false;
    }
    if matches!(&words::words(name)[..], [first, _, ..] if ["num", "number"].contains(&first.as_str())) {
        return true;
    }
    let is_named_otherwise =
        [IDENTIFIER, ORDINAL, CODE, CLASS, STATE, TIME, COORDINATE].iter().any(|kind| kind.ends(name));
    let is_citation = field.parent.children.iter().any(|sibling| sibling.name.eq_ignore_ascii_case("issue"));
    if is_named_otherwise || (is_citation && name.eq_ignore_ascii_case("volume")) {
        return false;
    }
    if QUANTITY.is_in(name) || RATE.is_in(name) {
        return true;
    }
    let distinct = values.distinct.len() as u64;
    let has_one_width = values
        .lengths
        .is_some_and(|(least, most)| least == most && (least >= 8 || least >= 3 && values.count >= 20));
    let counts_up = values.distinct.is_unique()
        && values.count >= 3
        && values.largest_whole <= values.count + values.count / 10;
    let is_flag = values.largest_whole <= 1 || distinct == 1 && values.count >= 20;
    !values.mostly(values.whole)
        || !(values.zero_padded > 0 || values.mostly(values.years) || has_one_width || counts_up || is_flag)
}

pub(super) fn adds_up(field: &Field<'_>) -> bool {
    is_amount(field) && !RATE.is_in(field.stats.bare_name())
}

/// The decimal mark that most amount fields need. `None` if all amounts are plain, or if either mark would do.
pub(super) fn decimal_mark(fields: &[Field<'_>]) -> Option<DecimalMark> {
    let amounts: Vec<&Values> = fields.iter().filter(|field| is_amount(field)).map(Field::values).collect();
    let votes = |mark, other| {
        amounts.iter().filter(|values| values.numbers(Some(mark)) > values.numbers(Some(other))).count()
    };
    let (point, comma) =
        (votes(DecimalMark::Point, DecimalMark::Comma), votes(DecimalMark::Comma, DecimalMark::Point));
    let groups_digits =
        amounts.iter().any(|values| values.numbers(Some(DecimalMark::Point)) > values.numbers(None));
    if comma > point {
        Some(DecimalMark::Comma)
    } else {
        (point > 0 && groups_digits).then_some(DecimalMark::Point)
    }
}

/// The measures that the fields suggest, the best first.
pub(super) fn propose<'a>(fields: &[Field<'a>], mark: Option<DecimalMark>) -> Vec<Measure<'a>> {
    // A rate or percentage on a repeated element describes that element, and is no measure of the fact.
    let belongs = |field: &Field<'_>| field.repeats == 0 || (field.repeats == 1 && adds_up(field));
    let mut amounts: Vec<&Field<'a>> =
        fields.iter().filter(|field| is_amount(field) && belongs(field)).collect();
    let score = |field: &Field<'_>| {
        let factors = [
            (QUANTITY.is_in(field.stats.bare_name()), 2.0),
            (adds_up(field), 2.0),
            (field.repeats == 0, 1.5),
        ];
        field.coverage
            * factors.into_iter().filter(|(holds, _)| *holds).map(|(_, factor)| factor).product::<f64>()
    };
    amounts.retain(|field| field.coverage >= 0.1);
    amounts.sort_by(|a, b| score(b).total_cmp(&score(a)));
    amounts.into_iter().map(|field| measure(field, mark)).collect()
}

fn measure<'a>(field: &Field<'a>, mark: Option<DecimalMark>) -> Measure<'a> {
    let (stats, values) = (field.stats, field.values());
    let is_series = stats.repeats()
        && BALANCE.is_in(&stats.name)
        && stats.children.iter().any(|child| TIME.is_in(&child.name));
    let operand = path(&field.steps) + if is_series && !field.steps.is_empty() { "[last()]" } else { "" };
    let (name, formula) = match adds_up(field) {
        true => (field.name(), format!("sum({operand})")),
        false => (format!("mean_{}", field.name()), format!("avg({operand})")),
    };
    let obstacle = (!values.fits(mark))
        .then(|| values.not_a_number.as_deref().map_or(Obstacle::Mark, Obstacle::NotANumber));
    Measure { name, formula, values, obstacle }
}
