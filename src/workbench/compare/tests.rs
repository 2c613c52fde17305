//! Classic TAX on random warehouses: right on simple ones, and on complex ones wrong by exactly the facts that
//! the comparison names.

use std::num::NonZeroU32;
use std::path::Path;

use fastrand::Rng;

use super::model::{Entry, Verdict};
use super::{Bench, Options, compare};
use crate::algebra::Program;
use crate::engine::Script;
use crate::exec::Settings;
use crate::limits::Limits;
use crate::optimize::RuleSet;
use crate::testing::{RandomQuery, Shape, warehouse};
use crate::xml::{Inputs, Source};

fn classic(query: &RandomQuery, document: &str) -> Entry {
    let script = Script::parse(Path::new("query.toml"), &query.to_string(), &Limits::default()).unwrap();
    let inputs = Inputs::from_sources(vec![Source::from_bytes("data.xml", document)]);
    let bench = Bench::over(script.program(&Limits::default()).unwrap(), inputs.into(), &Settings::default())
        .unwrap();
    let rules = &RuleSet::default();
    let options = Options { rules, changed_rules: rules, runs: NonZeroU32::new(1), folder: None };
    let mut comparison =
        compare(&script, &bench, &options).unwrap_or_else(|error| panic!("{error}\n{query}"));
    assert_eq!(comparison.plans[0].id, "classic-tax", "{:?}\n{query}", comparison.left_out);
    comparison.plans.remove(0)
}

/// A random query without the dimensions `word` and `band`, which are not simple even in a simple warehouse.
fn query(rng: &mut Rng) -> RandomQuery {
    let mut query =
        RandomQuery { overlap: "once", arrangement: String::new(), ..RandomQuery::new(rng).portable() };
    query.by.retain(|entry| !["word", "band"].contains(entry));
    query.by.truncate(2);
    query
}

#[test]
fn it_is_right_on_simple_hierarchies() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (document, query) = (warehouse(&mut rng, Shape::Simple), query(&mut rng));
        let entry = classic(&query, &document);
        assert_eq!(
            entry.answer,
            Verdict::Right,
            "{:#?}\n{}\n{query}\n{document}",
            entry.difference,
            entry.plan
        );
        assert!(!entry.plan.contains("(distinct"), "{}", entry.plan);
        let reread = Program::parse("", &entry.program.to_string(), &Limits::default()).unwrap();
        assert_eq!(reread.plan.to_string(), entry.program.plan.to_string());
    }
}

#[test]
fn the_blamed_facts_account_for_each_wrong_count() {
    let mut accounted = 0;
    for seed in 0..65 {
        let mut rng = Rng::with_seed(seed);
        let document = warehouse(&mut rng, Shape::Complex);
        let query = RandomQuery { measures: Vec::new(), slice: None, ..query(&mut rng) };
        for row in classic(&query, &document).difference.iter().flat_map(|found| &found.wrong_rows) {
            let (lost, repeated) = (&row.blame.lost, &row.blame.repeated);
            if repeated.count == repeated.examples.len() {
                let surplus: usize = repeated.examples.iter().map(|fact| fact.times - 1).sum();
                let error = surplus as i64 - lost.count as i64;
                assert_eq!(row.values[0].error, Some(error.to_string()), "{row:#?}\n{query}\n{document}");
                accounted += 1;
            }
        }
    }
    assert!(accounted > 100, "only {accounted} rows were wrong");
}
