//! Likely dimensions among a fact's own fields: flat values, dates, path strings, and weighted members.

use super::field::{Field, path};
use super::measures::is_amount;
use super::profile::PathStats;
use super::values::Values;
use super::words::{
    CLASS, CODE, COORDINATE, IDENTIFIER, NAME, ORDINAL, PROSE, STATE, TIME, WEIGHT, snake_case,
};
use crate::number::DecimalMark;

pub(super) type Settings = Vec<(&'static str, String)>;

pub(super) struct Dimension<'a> {
    pub name: String,
    /// A score for how likely the user is to group by this dimension. Only the order of the scores matters.
    pub score: f64,
    /// The comment that the query file gets above this dimension. It may be empty.
    pub remark: String,
    pub values: &'a Values,
    pub keys: Settings,
    pub levels: Vec<Settings>,
    pub link: Option<Settings>,
    /// The level that the query's `by` shows, if this is the best dimension.
    pub top: Option<String>,
    /// The steps from the fact to the node that this dimension reads. No dimension with a lower score is made
    /// from that node or from a node below it.
    pub claims: Vec<&'a str>,
}

impl<'a> Dimension<'a> {
    pub fn new(name: String, score: f64, remark: &str, values: &'a Values, keys: Settings) -> Self {
        let remark = remark.to_owned();
        Self {
            name,
            score,
            remark,
            values,
            keys,
            levels: Vec::new(),
            link: None,
            top: None,
            claims: Vec::new(),
        }
    }

    pub fn is_weighted(&self) -> bool {
        self.keys.iter().any(|(key, _)| *key == "weight")
    }
}

pub(super) fn of_field<'a>(field: &Field<'a>, mark: Option<DecimalMark>) -> Option<Dimension<'a>> {
    let mut dimension = weighted(field, mark).or_else(|| {
        let plain = Some(field).filter(|field| field.is_plain() && !is_amount(field))?;
        let found = date(plain).or_else(|| separated(plain)).or_else(|| flat(plain))?;
        Some(Dimension {
            claims: if found.claims.is_empty() { field.steps.clone() } else { found.claims.clone() },
            ..found
        })
    })?;
    let distance = field.steps.len().saturating_sub(2)
        + field.repeats.saturating_sub(1) * 4
        + usize::from(field.is_outside()) * 3;
    dimension.score *= field.coverage * 0.95_f64.powi(distance as i32);
    (field.coverage >= 0.2).then_some(dimension)
}

/// The setting that reads the field: `key` if a fact has one value, and `members` if it may have several.
fn reading(field: &Field<'_>) -> Settings {
    vec![(if field.repeats > 0 { "members" } else { "key" }, field.path())]
}

fn date<'a>(field: &Field<'a>) -> Option<Dimension<'a>> {
    let values = field.values();
    let (month, year) = if values.mostly(values.iso_dates) {
        ("substring(., 1, 7)", "substring(., 1, 4)")
    } else if values.mostly(values.dotted_dates) {
        (r"replace(., '^..\.(..)\.(....).*', '$2-$1')", "substring(., 7, 4)")
    } else {
        return None;
    };
    let level = |name: &str, key: &str| vec![("name", name.to_owned()), ("key", key.to_owned())];
    let score = if values.distinct.len() > 1 { 2.0 } else { 0.2 }
        * if field.name().contains("updated") { 0.5 } else { 1.0 };
    let name = field.name() + if TIME.is_in(&field.name()) { "" } else { "_date" };
    Some(Dimension {
        levels: vec![level("month", month), level("year", year)],
        top: Some("year".to_owned()),
        ..Dimension::new(name, score, "Dates, by month and year.", values, vec![("members", field.path())])
    })
}

fn separated<'a>(field: &Field<'a>) -> Option<Dimension<'a>> {
    let (values, name) = (field.values(), field.stats.bare_name());
    let separator = values.separator().filter(|_| values.mean_length() <= 150 && !PROSE.is_in(name))?;
    // A slash is weak evidence of a hierarchy, because media types and time zones have one too.
    let score = if separator == "/" && !CLASS.is_in(name) { 1.5 } else { 4.5 };
    let keys = [reading(field), vec![("separator", separator.to_owned())]].concat();
    let remark = "Path strings. The levels are 1 (the top), 2 and so on.";
    Some(Dimension { top: Some("1".to_owned()), ..Dimension::new(field.name(), score, remark, values, keys) })
}

/// A score for a field's values as row keys, or `None` if they are unfit: keys must be short, varied and
/// repeated.
fn score_as_key(stats: &PathStats) -> Option<f64> {
    let (values, name) = (&stats.values, stats.bare_name());
    let (distinct, offered) = (values.distinct.len() as u64, values.distinct.offered);
    let is_telling = CLASS.is_in(name) || CODE.ends(name);
    let do_repeat = match offered {
        ..20 => distinct < offered || !(IDENTIFIER.ends(name) || NAME.is_in(name)),
        _ => distinct * 3 <= offered * 2,
    };
    let is_fine_time = TIME.ends(name) && !snake_case(name).ends_with("year");
    let is_unfit = [PROSE, COORDINATE, WEIGHT, ORDINAL].iter().any(|kind| kind.ends(name)) || is_fine_time;
    if distinct < 2 || !do_repeat || values.mean_length() > 60 || is_unfit {
        return None;
    }
    let factors = [
        (is_telling, 1.6),
        (values.mostly(values.years), 1.6),
        (distinct == 2 && offered >= 20, 0.6),
        (distinct > 300, 0.7),
        (STATE.ends(name) || IDENTIFIER.ends(name), 0.7),
    ];
    Some(factors.into_iter().filter(|(holds, _)| *holds).map(|(_, factor)| factor).product())
}

fn flat<'a>(field: &Field<'a>) -> Option<Dimension<'a>> {
    let mut score = score_as_key(field.stats)?;
    let (name, values) = (field.name(), field.values());
    // Records of different types, such as pledges and payments, are the first thing to tell apart.
    if field.repeats == 0
        && !field.is_outside()
        && field.steps.len() <= 2
        && CLASS.ends(&name)
        && values.distinct.len() <= 50
    {
        score = if field.steps.len() == 1 || CLASS.ends(&field.parent.name) { 3.5 } else { score };
    }
    let remark = if field.repeats > 0 { "A fact may have several of these." } else { "" };
    let owner = field.steps.split_last().filter(|(_, owner)| !matches!(owner, [] | [".."]));
    let is_code = CODE.ends(&field.stats.name) || IDENTIFIER.ends(&field.stats.name);
    let Some(((key, owner), label)) = owner.zip(label_in(field.parent, field.stats)).filter(|_| is_code)
    else {
        return Some(Dimension::new(name, score, remark, values, reading(field)));
    };
    let keys = vec![("members", path(owner)), ("key", (*key).to_owned()), ("label", label.to_owned())];
    Some(Dimension { claims: owner.to_vec(), ..Dimension::new(name, score * 1.5, remark, values, keys) })
}

/// The path to a display name that `element` holds beside its `key`.
pub(super) fn label_in<'a>(element: &'a PathStats, key: &PathStats) -> Option<&'a str> {
    let is_text = |values: &Values| {
        values.count > 0 && values.numbers(None) < values.count && values.mean_length() <= 80
    };
    let named = element
        .children
        .iter()
        .find(|child| child.name != key.name && NAME.is_all_of(&child.name) && is_text(&child.values));
    named.map(|child| child.name.as_str()).or(is_text(&element.values).then_some("."))
}

/// The attribute or child that gives each `member` its share.
pub(super) fn weight_in(member: &PathStats, mark: Option<DecimalMark>) -> Option<&PathStats> {
    let is_weight = |child: &&PathStats| {
        let is_single = !child.repeats() && child.elements().next().is_none();
        WEIGHT.ends(&child.name) && is_single && child.values.fits(mark) && child.values.negative == 0
    };
    member.children.iter().find(is_weight)
}

fn weighted<'a>(field: &Field<'a>, mark: Option<DecimalMark>) -> Option<Dimension<'a>> {
    let member = field.stats;
    let weight = weight_in(member, mark).filter(|_| field.repeats > 0)?;
    let is_key = |stats: &&PathStats| stats.name != weight.name && stats.values.count * 2 >= member.count;
    let score = |stats: &PathStats| {
        score_as_key(stats).unwrap_or(0.1) * if CODE.ends(&stats.name) { 2.0 } else { 1.0 }
    };
    let keys = member.children.iter().chain([member]).filter(is_key);
    let key = keys.rev().max_by(|a, b| score(a).total_cmp(&score(b)))?;
    let is_own_text = std::ptr::eq(key, member);

    let mut keys = vec![("members", field.path())];
    if !is_own_text {
        keys.push(("key", key.name.clone()));
        keys.extend(label_in(member, key).map(|label| ("label", label.to_owned())));
    }
    keys.push(("weight", weight.name.clone()));
    let name = snake_case(if CLASS.is_all_of(&key.name) && !is_own_text && key.bare_name() != "type" {
        &key.name
    } else {
        &member.name
    });
    let score = if key.values.distinct.len() > 1 { 3.0 } else { 0.5 }
        * if key.values.distinct.len() > 50 { 0.9 } else { 1.0 };
    let remark = "Members with weights, by which overlap = \"split\" shares a fact out.";
    Some(Dimension { claims: field.steps.clone(), ..Dimension::new(name, score, remark, &key.values, keys) })
}
