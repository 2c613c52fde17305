//! The report against what the reference executor prints, on random warehouses and queries.

use std::path::Path;

use fastrand::Rng;

use super::examine;
use super::report::{Kind, Report};
use crate::algebra::{Datum, Line};
use crate::engine::{Options, PlanKind};
use crate::exec::Settings;
use crate::hierarchy::Row;
use crate::limits::Limits;
use crate::number::Decimal;
use crate::query::Query;
use crate::testing::{RandomQuery, Shape, table, warehouse};
use crate::xml::{Inputs, Source};

fn report(query: &RandomQuery, document: &str, may_stream: bool) -> Report {
    let request =
        Query::parse(Path::new("query"), &query.to_string()).unwrap().resolve(&Limits::default()).unwrap();
    let inputs = Inputs::from_sources(vec![Source::from_bytes("0.xml", document)]);
    examine(&request, &inputs, &Settings::default(), may_stream).unwrap()
}

fn cases(count: u64, shape: Shape) -> impl Iterator<Item = (RandomQuery, String)> {
    (0..count).map(move |seed| {
        let mut rng = Rng::with_seed(seed);
        let (document, query) = (warehouse(&mut rng, shape), RandomQuery::new(&mut rng));
        (
            RandomQuery { measures: vec!["sum(v)"], totals: "none", arrangement: String::new(), ..query },
            document,
        )
    })
}

#[test]
fn the_stream_and_the_tree_give_one_report() {
    for (query, document) in cases(25, Shape::Complex) {
        assert_eq!(report(&query, &document, true), report(&query, &document, false), "{query}\n{document}");
    }
}

#[test]
fn the_sums_are_those_of_the_printed_rows() {
    let (mut sound, mut unsound) = (0, 0);
    for (query, document) in cases(150, Shape::Complex).filter(|(query, _)| query.overlap != "error") {
        for set in report(&query, &document, true).rows {
            let by =
                set.by.iter().map(|spec| *query.by.iter().find(|entry| *entry == spec).unwrap()).collect();
            let alone = RandomQuery { by, ..query.clone() }.to_string();
            let printed =
                table(&alone, &document, Options { plan: PlanKind::Tax, ..Options::default() }).unwrap();
            let is_meant = |line: &Line<'_>| {
                let row = &line.heading(0).row;
                matches!(row, Row::Missing(_)) || set.level.as_ref().is_none_or(|level| row.level() == level)
            };
            for (at, sum) in set.sums.iter().enumerate() {
                let numbers = printed.lines().filter(is_meant).map(|line| match line.value(at) {
                    Datum::Number(number) => number,
                    _ => Decimal::ZERO,
                });
                let gap = numbers.fold(-Decimal::parse(&sum.rows, None).unwrap(), |gap, next| {
                    gap.checked_add(next).unwrap()
                });
                // Each shared row is rounded to six places.
                let allowed =
                    Decimal::small(if query.overlap == "split" { printed.len as i64 } else { 0 }, 6);
                assert!(gap.max(-gap) <= allowed, "{set:?} is off by {gap}\n{query}\n{document}");
                assert!(!set.adds_up || sum.difference == "0", "{set:?}\n{query}\n{document}");
            }
            *(if set.adds_up { &mut sound } else { &mut unsound }) += 1;
        }
    }
    assert!(sound > 100 && unsound > 20, "{sound} sets of rows added up, and {unsound} did not");
}

#[test]
fn an_overlap_is_found_exactly_where_the_error_mode_stops() {
    for (query, document) in cases(40, Shape::Complex) {
        let query = RandomQuery { overlap: "error", ..query };
        let overlaps = report(&query, &document, true).rows.iter().any(|set| set.counted_again > 0);
        let run = table(&query.to_string(), &document, Options { plan: PlanKind::Tax, ..Options::default() });
        assert_eq!(overlaps, run.is_err(), "{query}\n{document}");
    }
}

#[test]
fn no_fact_is_faulted_in_a_simple_warehouse() {
    for (query, document) in cases(10, Shape::Simple) {
        // A fact has several words, and may have no value to pull.
        let dimensions = report(&query, &document, true).dimensions;
        for dimension in
            dimensions.iter().filter(|dimension| !["word", "band"].contains(&dimension.name.as_str()))
        {
            let is_about_members = |kind| [Kind::SeveralParents, Kind::WeightSum].contains(&kind);
            assert!(
                dimension.findings.iter().all(|finding| is_about_members(finding.kind)),
                "{dimension:#?}\n{document}"
            );
        }
    }
}
