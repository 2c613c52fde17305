use super::DecimalMark::{Comma, Point};
use super::*;

fn decimal(text: &str) -> Decimal {
    Decimal::parse(text, None).unwrap()
}

#[test]
fn reads_signs_exponents_and_declared_marks() {
    for (text, mark, expected) in [
        ("30.00", None, "30"),
        ("-1.5e2", None, "-150"),
        ("+.5", None, "0.5"),
        ("5.", None, "5"),
        ("−7", None, "-7"),
        ("12E-4", None, "0.0012"),
        ("-0.0", None, "0"),
        ("0e999999999999", None, "0"),
        ("0009007199254740993.0300", None, "9007199254740993.03"),
        ("1.234,50", Some(Comma), "1234.5"),
        ("1\u{a0}234\u{a0}567,8", Some(Comma), "1234567.8"),
        ("1,234", Some(Point), "1234"),
        ("1,234", Some(Comma), "1.234"),
        ("12,34,567.5", Some(Point), "1234567.5"),
    ] {
        assert_eq!(Decimal::parse(text, mark).map(|d| d.to_string()).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn never_guesses() {
    for (text, mark, expected) in [
        ("1,234", None, BadNumber::Ambiguous),
        ("1 234", None, BadNumber::Ambiguous),
        ("1.234.567", None, BadNumber::Ambiguous),
        ("1.5", Some(Comma), BadNumber::OtherMark),
        ("0.125", Some(Comma), BadNumber::OtherMark),
        ("2,25", Some(Point), BadNumber::OtherMark),
        ("1e38", None, BadNumber::TooLong),
        ("1e-39", None, BadNumber::TooLong),
    ] {
        assert_eq!(Decimal::parse(text, mark), Err(expected), "{text}");
    }
    for text in ["", "n/a", ".", "-", "1e", "e5", "--1", "NaN", "INF", "0x10", "1.2.3", "12 €", "١٢"] {
        assert_eq!(Decimal::parse(text, None), Err(BadNumber::NotANumber), "{text}");
    }
}

#[test]
fn a_total_is_exact_even_when_a_partial_sum_would_not_fit() {
    let mut total = Total::default();
    for text in ["9e37", "9e37", "0.01", "-9e37", "-9e37"] {
        total.add(decimal(text), Share::WHOLE).unwrap();
    }
    assert_eq!(total.quantity().unwrap().shown(), Ok(decimal("0.01")));
}

#[test]
fn a_total_that_does_not_fit_is_an_overflow() {
    let mut total = Total::default();
    total.add(decimal("9e37"), Share::WHOLE).unwrap();
    total.add(decimal("9e37"), Share::WHOLE).unwrap();
    assert!(total.quantity().is_err());
}

#[test]
fn shares_of_a_large_value_are_right_to_six_places() {
    let weights = [decimal("1"), decimal("36")];
    let mut total = Total::default();
    total.add(decimal("9007199254740993"), Share::in_proportion(&weights).next().unwrap()).unwrap();
    assert_eq!(total.quantity().unwrap().shown(), Ok(decimal("243437817695702.513514")));
}

#[test]
fn zero_weights_share_equally() {
    let shares: Vec<Share> = Share::in_proportion(&[Decimal::ZERO; 3]).collect();
    assert_eq!(shares, [Share::WHOLE.divided(3); 3]);
}

#[test]
fn halves_round_away_from_zero() {
    let shown = |text| Quantity::Exact(decimal(text)).over(Quantity::Exact(2.into())).unwrap().shown();
    assert_eq!(shown("0.000001"), Ok(decimal("0.000001")));
    assert_eq!(shown("-0.000001"), Ok(decimal("-0.000001")));
}
