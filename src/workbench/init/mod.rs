//! A first query for an input that the user does not know.
//!
//! One pass makes a `profile` of every path. The guesses are then made from the profile alone, and
//! those that a run depends on, such as a measure being all numbers, hold for the whole input.

mod dimensions;
mod facts;
mod field;
mod hierarchies;
mod measures;
mod profile;
mod values;
mod words;
mod write;

use self::dimensions::Dimension;
use self::facts::Facts;
use self::field::Field;
use self::measures::Measure;
use self::profile::Profile;
use crate::error::{Error, Result};
use crate::number::DecimalMark;
use crate::xml::{Inputs, ReadOptions};

const MOST_MEASURES: usize = 10;
const MOST_DIMENSIONS: usize = 8;

/// The text of a query over `inputs`, which it names as `named`.
pub(crate) fn first_query(inputs: &Inputs, named: &[String], options: &ReadOptions) -> Result<String> {
    let profile = inputs.read(options, |inputs| Profile::read(inputs.sources(), options))?;
    let facts = Facts::choose(&profile)
        .ok_or_else(|| Error::input("the input has no element to make a query from"))?;
    if !profile.is_complete {
        options.notes.remark(
            "the input has very many or very deep paths, and the query is guessed from the first of them",
        );
    }
    Ok(write::query(&Proposal::new(&profile, &facts), named))
}

/// The guesses for the query. Measures and dimensions are ranked, the best first.
struct Proposal<'a> {
    facts: &'a Facts<'a>,
    decimal: Option<DecimalMark>,
    measures: Vec<Measure<'a>>,
    dimensions: Vec<Dimension<'a>>,
}

impl<'a> Proposal<'a> {
    fn new(profile: &'a Profile, facts: &'a Facts<'a>) -> Self {
        let mut fields = Field::all_from(&facts.stats, Vec::new());
        // Where facts nest, the fields of an inner fact do not describe the outer one.
        fields
            .retain(|field| facts.ancestries.len() == 1 || !field.steps.contains(&facts.stats.name.as_str()));
        let decimal = measures::decimal_mark(&fields);
        let mut measures = measures::propose(&fields, decimal);
        measures.truncate(MOST_MEASURES);

        // The fields of a fact's parent describe the fact too, as an order's date describes each of its lines.
        if let [ancestry] = &facts.ancestries[..]
            && let [.., parent, fact] = ancestry[..]
            && parent.count > 1
        {
            let around = Field::all_from(parent, vec![".."]).into_iter().skip(1);
            fields.extend(around.filter(|field| field.steps[1] != fact.name && field.steps.len() <= 3));
        }
        // A field that describes one of a fact's several amounts is no dimension of the fact, whose measure is
        // their sum.
        let entries = fields.iter().filter(|field| field.repeats > 0 && measures::adds_up(field));
        let entries: Vec<Vec<&str>> = entries.filter_map(Field::repeated_part).collect();
        fields.retain(|field| {
            !entries.iter().any(|entry| {
                field.steps.starts_with(entry) && dimensions::weight_in(field.stats, decimal).is_none()
            })
        });

        let links = hierarchies::links(profile);
        let mut found: Vec<Dimension<'a>> = hierarchies::enclosing(facts).into_iter().collect();
        for field in &fields {
            let structural =
                hierarchies::nested(field, decimal).or_else(|| hierarchies::linked(field, &links));
            found.extend(structural.or_else(|| dimensions::of_field(field, decimal)));
        }
        Self { facts, decimal, measures, dimensions: best_disjoint(found) }
    }
}

/// The best dimensions that read different parts of a fact.
fn best_disjoint(mut found: Vec<Dimension<'_>>) -> Vec<Dimension<'_>> {
    found.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept: Vec<Dimension<'_>> = Vec::new();
    for dimension in found {
        let is_claimed = kept
            .iter()
            .any(|better| !better.claims.is_empty() && dimension.claims.starts_with(&better.claims));
        let is_a_level = kept
            .iter()
            .flat_map(|better| &better.levels)
            .any(|level| level[0].1 == dimension.name && level[0].1 != "year");
        if kept.len() < MOST_DIMENSIONS && !is_claimed && !is_a_level {
            kept.push(dimension);
        }
    }
    kept
}
