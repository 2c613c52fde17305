//! Puts into words what could make a total mislead: what it is, how many facts it concerns, the first place,
//! and what to write instead.

use std::collections::BTreeMap;

use crate::algebra::{Audit, Audits, Plan, Rows};
use crate::error::{Error, Place, Result};
use crate::exec::auditor::{Concern, Hazard};
use crate::exec::namesakes::FirstSeen;
use crate::exec::{Climbed, Findings, Occurrences, Settings};
use crate::hierarchy::{LinkFault, Member};
use crate::notes::Notes;
use crate::text::{counted, quoted};
use crate::time::{BadDate, Moment};
use crate::xpath::{DoubtKind, Expr, Label, Start};

/// Refuses what no warning could excuse, and warns of the rest.
pub(super) fn report(plan: &Plan, findings: &Findings, settings: &Settings, notes: &Notes) -> Result<()> {
    refuse_mixed_currencies(plan, findings, &settings.audits)?;
    for (concern, facts) in &findings.concerns {
        let Some((audit, (place, value))) = settings.audits.list.get(concern.audit).zip(facts.first.first())
        else {
            continue;
        };
        refuse_bad_date(concern, place, value, settings)?;
        notes.warn(warning(concern, &units(audit, facts.count), place, value));
    }
    // A dimension may be climbed for a slice and for rows, and the climb that met the most facts speaks for it.
    let mut dimensions: BTreeMap<&str, Vec<&Climbed>> = BTreeMap::new();
    for Rows { label, hierarchy, .. } in plan.rows() {
        dimensions.entry(&hierarchy.name).or_default().extend(findings.climbs.get(label));
    }
    for (name, climbs) in dimensions {
        namesakes(name, &climbs, notes);
        link_faults(name, &climbs, notes);
    }
    Ok(())
}

fn refuse_mixed_currencies(plan: &Plan, findings: &Findings, audits: &Audits) -> Result<()> {
    let measures = plan.operators().into_iter().flat_map(Plan::own_measures).map(|measure| {
        let operands = measure.formula.aggregates().into_iter().filter_map(|aggregate| aggregate.operand());
        (
            format!("the measure {}", quoted(plan.measure_name(measure.label.name()))),
            operands.collect::<Vec<&Label>>(),
        )
    });
    let others = findings.currencies.keys().map(|label| (quoted(audits.wording(label)), vec![label]));
    for (subject, labels) in measures.chain(others) {
        let signs = labels.iter().filter_map(|label| findings.currencies.get(*label)).flatten();
        let mut signs: Vec<(&Place, char)> = signs.map(|(&sign, place)| (place, sign)).collect();
        signs.sort();
        if let Some(&(place, sign)) = signs.iter().find(|(_, sign)| *sign != signs[0].1) {
            let (first_place, first) = signs[0];
            let cause = format!("{subject} mixes currencies: `{sign}` here, and `{first}` at {first_place}");
            return Err(Error::input(cause).at(place.clone()).with_help(format!(
                "keep to one with a condition such as contains(PATH, '{first}'), or convert each by an `if`, \
                 with its sign taken off by translate(PATH, '{sign}', '')"
            )));
        }
    }
    Ok(())
}

/// A value that is no date is treated as a bad number is.
fn refuse_bad_date(concern: &Concern, place: &Place, value: &str, settings: &Settings) -> Result<()> {
    let refuse = |cause: &str| {
        Error::input(format!("{}, a value of {}, {cause}", quoted(value), quoted(&concern.operand)))
            .at(place.clone())
    };
    match concern.hazard {
        Hazard::Doubt(DoubtKind::AmbiguousDate) => Err(refuse("may have its day or its month first")
            .with_help("say which in the query: dates = \"day-first\" or dates = \"month-first\"")),
        Hazard::Doubt(DoubtKind::NoDate) if !settings.skip_bad_values => Err(refuse("is not a date")
            .with_help(
                "leave it out with a predicate or, if other values there are dates, with --on-bad-value skip",
            )),
        _ => Ok(()),
    }
}

/// `3 facts`, or for a condition on the way to them, ``3 nodes of `/r/order` ``.
fn units(audit: &Audit, count: u64) -> String {
    match audit.facts {
        Some(_) => counted(count, "fact"),
        None => format!("{} of {}", counted(count, "node"), quoted(&audit.candidates)),
    }
}

fn warning(
    Concern { subject, operand, hazard, .. }: &Concern,
    units: &str,
    place: &Place,
    value: &str,
) -> String {
    let (name, shown) = (quoted(operand), quoted(value));
    let write = |before: &str, after: &str| quoted(format_args!("{before}{operand}{after}"));
    let without_value = write("", &format!("[. != {}]", Expr::Text(value.to_owned())));
    let (what, advice) = match hazard {
        Hazard::Doubt(kind @ (DoubtKind::AbsentTerm | DoubtKind::AbsentFactor)) => (
            format!("{name} has no value, so the arithmetic has none and the other operands are left out"),
            format!(
                "write {} if that stands for it, or leave those out with a predicate",
                write("coalesce(", if *kind == DoubtKind::AbsentTerm { ", 0)" } else { ", 1)" })
            ),
        ),
        Hazard::Doubt(kind @ (DoubtKind::SeveralOperands | DoubtKind::SeveralArguments)) => (
            format!("{name} has several values, and only the first is used"),
            format!(
                "compute for each node, as in {}, or write {} if the first is meant",
                if *kind == DoubtKind::SeveralOperands { "`item/(price * qty)`" } else { "`tag/lower-case(.)` or `tag[contains(., 'x')]`" },
                write("(", ")[1]")
            ),
        ),
        Hazard::Doubt(DoubtKind::NoNumber) => (
            format!("{name} has a value that is no number, such as {shown}, and so fails any test of its size"),
            match Moment::parse(value, None) {
                Ok(_) if Moment::parse_iso(value).is_some() => "compare a date with a whole date in quotes, such as '2024-03-01'".to_owned(),
                Ok(_) | Err(BadDate::Ambiguous) => format!("compare {} with a date in quotes, such as '2024-03-01'", write("date(", ")")),
                Err(BadDate::NotADate) if crate::time::duration_seconds(value).is_some() => format!("write {} to read a duration", write("seconds(", ")")),
                Err(BadDate::NotADate) => format!("leave such values out with a predicate, as in {without_value}"),
            },
        ),
        Hazard::Doubt(DoubtKind::MisreadNumber) => (
            format!("{name} has a value such as {shown}, which is read as no number and fails the test"),
            "name the decimal mark of the data in the query: decimal = \".\" or decimal = \",\"".to_owned(),
        ),
        Hazard::Doubt(DoubtKind::NoIsoDate) => (
            format!("{name} has a value that is no date in ISO form, such as {shown}, and so fails the test"),
            format!("write {} to read other spellings, or leave such values out, as in {without_value}", write("date(", ")")),
        ),
        Hazard::Doubt(DoubtKind::TimeOfDay) => (
            format!("{name} has a time of day, as in {shown}, and so is not equal to its own date"),
            format!("write {} to compare the date alone", write("date(", ")")),
        ),
        Hazard::Doubt(DoubtKind::NoZone) => (
            format!("{name}, such as {shown}, is compared with a time of which only one has a zone, and the other is taken to be in UTC"),
            "write the time in the query as the data does: with a zone, or without one".to_owned(),
        ),
        Hazard::Doubt(DoubtKind::NoDate | DoubtKind::AmbiguousDate) => (
            format!("{name} has a value that is no date, such as {shown}, which is skipped"),
            format!("leave such values out with a predicate, as in {without_value}"),
        ),
        Hazard::EmptyElement => (
            format!("{name} has an element with attributes or children but no text, which is no value and is not counted"),
            format!("write {} to count elements", write("sum(count(", "))")),
        ),
        Hazard::JoinedText => (
            format!("{name} has several child elements, whose texts are run together into {shown}"),
            format!("name the child that holds the number, or write {} if they are meant as one", write("string(", ")")),
        ),
        Hazard::SharedNode => (
            format!("a node of {name} is added that another fact has added already"),
            match crate::xpath::parse(operand, &Default::default()) {
                Ok(path) if path.reads_inside() => "facts lie in one another, so use a path that stops short of the inner ones".to_owned(),
                Ok(Expr::Path(Start::Root, _)) => "write the path from the fact, or make those nodes the facts".to_owned(),
                _ => "make the elements that hold it the facts, or share it out, as in `../@cost div count(../item)`".to_owned(),
            },
        ),
    };
    format!("{subject}: in {units}, {what}; the first is at {place}\n  help: {advice}")
}

fn namesakes(dimension: &str, climbs: &[&Climbed], notes: &Notes) {
    type Namesake<'a> = (&'a Member, [&'a FirstSeen; 2], u64);
    let mut levels: BTreeMap<&str, BTreeMap<&Member, Namesake<'_>>> = BTreeMap::new();
    for found @ (member, _, facts) in climbs.iter().flat_map(|climbed| climbed.namesakes.found()) {
        let kept = levels.entry(&member.level).or_default().entry(member).or_insert(found);
        if facts > kept.2 {
            *kept = found;
        }
    }
    for (level, found) in levels {
        let Some((member, [first, second], _)) =
            found.values().min_by_key(|(member, [_, second], _)| (*second, *member))
        else {
            continue;
        };
        let more = match found.len() as u64 - 1 {
            0 => "so one row holds".to_owned(),
            others => format!("and the like holds for {} more, so their rows hold", counted(others, "key")),
        };
        notes.warn(format!(
            "in `{dimension}`, the {level} {} lies in {} at {} and in {} at {}, {more} {} of what may be different things\n  \
             help: write `qualified = true` in the dimension to tell them apart, or `qualified = false` if they are meant as one",
            quoted(&member.key),
            quoted(&first.ancestor.key),
            first.place,
            quoted(&second.ancestor.key),
            second.place,
            counted(found.values().map(|(.., facts)| facts).sum(), "fact"),
        ));
    }
}

fn link_faults(dimension: &str, climbs: &[&Climbed], notes: &Notes) {
    let mut faults: BTreeMap<LinkFault, &Occurrences> = BTreeMap::new();
    for (&fault, facts) in climbs.iter().flat_map(|climbed| &climbed.link_faults) {
        let kept = faults.entry(fault).or_insert(facts);
        *kept = std::cmp::max_by_key(facts, *kept, |facts| facts.count);
    }
    let is_linked = climbs.iter().any(|climbed| climbed.linked);
    for (fault, Occurrences { count, first }) in faults {
        let Some((place, detail)) = first.first() else { continue };
        let says = |what: &str| {
            format!(
                "in {}, the key of `{dimension}` {what}; the first is {detail} at {place}",
                counted(*count, "fact")
            )
        };
        let help = "\n  help:";
        match fault {
            LinkFault::Unknown if is_linked => notes.remark(says("is not in the links, and so has no parents")),
            LinkFault::Unknown => notes.warn(format!(
                "{}{help} the links know no fact's key, so see that `key` and `child` give the same kind of value",
                says("is not in the links")
            )),
            LinkFault::Misspelt => notes.warn(format!(
                "{}{help} spell both sides alike, for example with lower-case() or normalize-space()",
                says("is in the links only in another case or with other spaces, and so has no parents")
            )),
            LinkFault::Contested => notes.warn(format!(
                "{}{help} write `scope = \"file\"` in the link if each file has keys of its own, or `scope = \"all\"` if they are shared",
                says("has different parents in different files, and follows them all")
            )),
            LinkFault::Cyclic => notes.warn(says("follows links that have a cycle, in whose members it still counts once each")),
        }
    }
}
