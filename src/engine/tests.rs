//! The laws of rollups, on random warehouses and queries.

use fastrand::Rng;

use super::{Executor, Options, PlanKind};
use crate::algebra::{Datum, Table};
use crate::hierarchy::Row;
use crate::number::Decimal;
use crate::testing::{RandomQuery, Shape, table, warehouse};

/// Calls `law` with a document and a query that has no pivot, sort or top, for each of `count` seeds.
fn for_all(count: u64, shape: Shape, law: impl Fn(&str, RandomQuery, &mut Rng)) {
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let document = warehouse(&mut rng, shape);
        let query = RandomQuery { arrangement: String::new(), ..RandomQuery::new(&mut rng) };
        law(&document, query, &mut rng);
    }
}

fn run(query: &RandomQuery, document: &str) -> Table {
    table(&query.to_string(), document, Options::default()).unwrap_or_else(|error| panic!("{error}\n{query}"))
}

fn levels(rng: &mut Rng, count: usize) -> Vec<&'static str> {
    (0..count).map(|_| rng.choice(RandomQuery::LEVELS).copied().unwrap()).collect()
}

#[test]
fn the_fused_plan_equals_the_tax_plan() {
    let mut answered = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let (document, query) = (warehouse(&mut rng, Shape::Complex), RandomQuery::new(&mut rng).to_string());
        let tax = table(&query, &document, Options { plan: PlanKind::Tax, ..Options::default() });
        let fused = table(&query, &document, Options { executor: Executor::Tree, ..Options::default() });
        assert_eq!(fused, tax, "seed {seed}\n{query}\n{document}");
        answered += usize::from(tax.is_ok_and(|table| table.len > 1));
    }
    assert!(answered > 75, "only {answered} queries had rows to compare");
}

#[test]
fn the_grand_total_depends_on_neither_by_nor_the_mode() {
    for_all(40, Shape::Complex, |document, query, _| {
        let alone = run(&RandomQuery { by: Vec::new(), ..query.clone() }, document);
        for overlap in ["once", "split", "fuse"] {
            let table = run(&RandomQuery { overlap, totals: "grand", ..query.clone() }, document);
            let total = table.lines().find(|line| line.is_total()).unwrap();
            let expected = Vec::from_iter(alone.lines().flat_map(|line| line.values()));
            assert_eq!(Vec::from_iter(total.values()), expected, "{overlap}\n{query}\n{document}");
        }
    });
}

#[test]
fn rows_of_one_level_add_up_under_split_and_fuse() {
    for_all(60, Shape::Complex, |document, query, rng| {
        let by = levels(rng, 2).split_off(rng.usize(..2));
        for overlap in ["split", "fuse"] {
            let query = RandomQuery {
                by: by.clone(),
                overlap,
                totals: "grand",
                measures: vec!["sum(v)"],
                ..query.clone()
            };
            let table = run(&query, document);
            for measure in 0..2 {
                let signed = table.lines().map(|line| match line.value(measure) {
                    Datum::Number(number) if line.is_total() => -number,
                    Datum::Number(number) => number,
                    _ => Decimal::ZERO,
                });
                let gap = signed.fold(Decimal::ZERO, |sum, number| sum.checked_add(number).unwrap());
                // Each shared row is rounded to six places.
                let allowed = Decimal::small(if overlap == "split" { 5 * table.len as i64 } else { 0 }, 7);
                assert!(gap.max(-gap) <= allowed, "off by {gap}\n{query}\n{document}");
            }
        }
    });
}

#[test]
fn all_modes_agree_on_a_strict_hierarchy() {
    for_all(40, Shape::Simple, |document, mut query, _| {
        // A fact has several words, and a drill-down into a key that two levels use has two parents.
        query.by.retain(|entry| !["word", "up/b", "down/a"].contains(entry));
        let once = run(&RandomQuery { overlap: "once", ..query.clone() }, document);
        for overlap in ["split", "fuse", "error"] {
            let mut table = run(&RandomQuery { overlap, ..query.clone() }, document);
            // Under `split` a count has the type of a share, whatever the data.
            table
                .measures
                .iter_mut()
                .zip(&once.measures)
                .for_each(|(measure, once)| measure.kind = once.kind);
            assert_eq!(table, once, "{overlap}\n{query}\n{document}");
        }
    });
}

#[test]
fn a_cube_equals_its_separate_rollups() {
    for_all(30, Shape::Complex, |document, query, rng| {
        let by = [query.by.first().copied().unwrap_or("up"), levels(rng, 1)[0]];
        let query = RandomQuery { overlap: rng.choice(["once", "split", "fuse"]).unwrap(), ..query };
        let cells = |by: &[&'static str], totals| -> Vec<(Vec<Row>, Vec<Datum>)> {
            run(&RandomQuery { by: by.to_vec(), totals, ..query.clone() }, document)
                .lines()
                .map(|line| {
                    (line.headings().map(|heading| heading.row.clone()).collect(), line.values().collect())
                })
                .collect()
        };
        let mut separate = cells(&by, "none");
        separate.extend(
            cells(&by[..1], "none")
                .into_iter()
                .map(|(rows, values)| (vec![rows[0].clone(), Row::All], values)),
        );
        separate.extend(
            cells(&by[1..], "none")
                .into_iter()
                .map(|(rows, values)| (vec![Row::All, rows[0].clone()], values)),
        );
        separate.extend(cells(&[], "none").into_iter().map(|(_, values)| (vec![Row::All, Row::All], values)));
        let mut cube = cells(&by, "cube");
        cube.sort_by(|a, b| a.0.cmp(&b.0));
        separate.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(cube, separate, "{by:?}\n{query}\n{document}");
    });
}
