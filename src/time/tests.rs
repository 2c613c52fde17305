use std::cmp::Ordering::{Equal, Greater, Less};

use super::*;

fn iso(text: &str) -> Moment {
    Moment::parse_iso(text).unwrap_or_else(|| panic!("{text}"))
}

#[test]
fn moments_compare_in_time_and_a_date_time_as_its_written_date_against_a_date() {
    for (left, order, right) in [
        ("2024-03-01", Less, "2024-03-02"),
        ("2024-06-30T23:15:00-05:00", Equal, "2024-06-30"),
        ("2024-06-30+02:00", Equal, "2024-06-30"),
        ("2024-06-30T01:00:00+02:00", Less, "2024-06-29T23:30:00Z"),
        ("2024-06-30 10:00:00 +0200", Equal, "2024-06-30T08:00Z"),
        ("2024-06-30T10:00:00.5", Greater, "2024-06-30T10:00:00"),
        ("2024-06-30T24:00:00", Equal, "2024-07-01T00:00:00"),
    ] {
        assert_eq!(iso(left).compare(iso(right)), order, "{left} {right}");
    }
}

#[test]
fn what_is_not_on_the_calendar_or_the_clock_is_no_moment() {
    let texts = ["2023-02-29", "2024-13-01", "2024-03", "2024-03-01T", "2024-03-01T25:00", "2024-03-01x"];
    for text in texts.into_iter().chain(["+024-03-01", "2024-03-01T10:00+25:00", "2024-03-0é", "20240301"]) {
        assert_eq!(Moment::parse_iso(text), None, "{text}");
    }
}

#[test]
fn every_spelling_gives_the_date_as_written() {
    for text in [
        "2024-05-31T23:30:00-08:00",
        "20240531",
        "20240531T103000Z",
        "20240531103000",
        "2024/05/31",
        "2024/5/31 9:05",
        "31.05.2024",
        "31 May 2024",
        "May 31, 2024",
        "May 31, 2024 11:30 PM",
        "31-MAY-24",
        "Fri, 31 May 2024 23:30:00 EST",
    ] {
        assert_eq!(iso_date(text, None).as_deref(), Ok("2024-05-31"), "{text}");
    }
    assert_eq!(iso_date("1 Sept. 69", None).as_deref(), Ok("1969-09-01"));
    assert_eq!(iso_date("2024-05", None).as_deref(), Ok("2024-05"));
    for text in ["31 Ma 2024", "31.02.2024", "2024-13", "soon", "31 May 2024 late", "é"] {
        assert_eq!(iso_date(text, None), Err(BadDate::NotADate), "{text}");
    }
}

#[test]
fn the_order_of_day_and_month_is_never_guessed() {
    assert_eq!(iso_date("05/06/2024", None), Err(BadDate::Ambiguous));
    assert_eq!(iso_date("31/05/2024", None), Err(BadDate::Ambiguous));
    assert_eq!(iso_date("05/06/2024", Some(DateOrder::DayFirst)).as_deref(), Ok("2024-06-05"));
    assert_eq!(iso_date("05/06/24", Some(DateOrder::MonthFirst)).as_deref(), Ok("2024-05-06"));
    assert_eq!(iso_date("31/05/2024", Some(DateOrder::MonthFirst)), Err(BadDate::NotADate));
}

#[test]
fn durations_and_date_times_become_seconds() {
    let seconds = |text| duration_seconds(text).map(|seconds| seconds.to_string());
    for (text, expected) in
        [("PT1H30M", "5400"), ("1:30:00", "5400"), ("-P1DT0.5S", "-86400.5"), ("P0Y0M2W", "1209600")]
    {
        assert_eq!(seconds(text).as_deref(), Some(expected), "{text}");
    }
    for text in ["P1M", "P", "PT", "1:30", "1:75:00", "PT1S2H", "PT-1S", "90"] {
        assert_eq!(seconds(text), None, "{text}");
    }
    assert_eq!(iso("1970-01-02T01:00:00.25+01:00").epoch_seconds().unwrap().to_string(), "86400.25");
    assert_eq!(iso("1969-12-31").epoch_seconds().unwrap().to_string(), "-86400");
}
