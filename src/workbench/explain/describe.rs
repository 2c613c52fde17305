//! Operators and their arguments in words.

use std::fmt::Display;

use crate::algebra::{
    Aggregate, Form, Formula, JoinKind, JoinOn, Key, Link, LinkSource, Measure, Naming, Overlap, Plan,
    Rollup, Rows, SetKey, SetOperator, SortKey, Update, Wanted,
};
use crate::xpath::Operator;

fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn quoted(texts: &[String]) -> String {
    joined(texts.iter().map(|text| format!("{text:?}")))
}

/// The operator's word in a plan file, and its arguments other than patterns and operands.
pub(super) fn operator(plan: &Plan) -> (&'static str, Vec<String>) {
    let by =
        |keys: &[_]| if keys.is_empty() { "all in one".to_owned() } else { format!("by {}", joined(keys)) };
    let sorted = |keys: &[SortKey]| format!("by {}", joined(keys.iter().map(sort_key)));
    match plan {
        Plan::Input => ("input", vec![]),
        Plan::Document(file) => ("document", vec![file.display().to_string()]),
        Plan::Select(..) => ("select", vec![]),
        Plan::Project(labels, _) => ("project", vec![joined(labels)]),
        Plan::Product(..) => ("product", vec![]),
        Plan::Join(JoinKind::Inner, on, ..) => ("join", vec![joined(on.iter().map(condition))]),
        Plan::Join(JoinKind::Outer, on, ..) => ("outer-join", vec![joined(on.iter().map(condition))]),
        Plan::Climb(list, _) => ("climb", list.iter().flat_map(climb).collect()),
        Plan::Distinct(keys, _) => ("distinct", vec![joined(keys.iter().map(key))]),
        Plan::Group(keys, _) => ("group", vec![by(keys)]),
        Plan::Aggregate(measures, _) => ("aggregate", measures.iter().map(measure).collect()),
        Plan::Summarize(keys, measures, _) => {
            ("summarize", [by(keys)].into_iter().chain(measures.iter().map(measure)).collect())
        }
        Plan::Order(keys, _) => ("order", vec![sorted(keys)]),
        Plan::Limit(count, _) => ("limit", vec![count.to_string()]),
        Plan::Switch(keys, count, _) => ("switch", vec![format!("first {count} {}", sorted(keys))]),
        Plan::Spread(label, _) => ("spread", vec![format!("{label} across")]),
        Plan::Rotate(label, others, _) => ("rotate", vec![format!("{label} across, {}", by(others))]),
        Plan::Set(SetOperator::Union, ..) => ("union", vec![]),
        Plan::Set(SetOperator::Intersection, ..) => ("intersection", vec![]),
        Plan::Set(SetOperator::Difference, ..) => ("difference", vec![]),
        Plan::Update(Update::Rename(label, name), _) => ("rename", vec![format!("{label} to {name}")]),
        Plan::Update(Update::Insert { parent, label, value }, _) => {
            ("insert", vec![format!("{label} := {value} into {parent}")])
        }
        Plan::Update(Update::InsertAll(label), _) => ("insert-all", vec![label.to_string()]),
        Plan::Update(Update::Delete(label), _) => ("delete", vec![label.to_string()]),
        Plan::Update(Update::SetValue(label, value), _) => ("set-value", vec![format!("{label} := {value}")]),
        Plan::Rollup(rollup, _) => ("rollup", vec![sets(rollup)]),
        Plan::Stream(rollups) => {
            ("stream", rollups.iter().map(|rollup| format!("rollup {}", sets(rollup))).collect())
        }
        Plan::Table(layout, _) => {
            let columns = layout.dimensions.iter().map(|dimension| &dimension.column).chain(&layout.measures);
            ("table", vec![joined(columns.map(|column| &column.name))])
        }
        Plan::Witnesses(shape, _) => {
            let shown = shape.shown.iter().chain(&shape.held);
            (
                "witnesses",
                vec![joined(shown.map(|shown| shown.label().map_or("root".to_owned(), ToString::to_string)))],
            )
        }
    }
}

fn sets(rollup: &Rollup) -> String {
    let set = |keys: &Vec<SetKey>| {
        let by = keys.iter().filter_map(|key| if let SetKey::By(label) = key { Some(label) } else { None });
        format!("({})", joined(by))
    };
    format!("of {} by {}", rollup.fact, rollup.sets.iter().map(set).collect::<Vec<_>>().join(" "))
}

fn condition(on: &JoinOn) -> String {
    match on {
        JoinOn::Same(label) => format!("same {label}"),
        JoinOn::Equal(left, right) => format!("{left} = {right}"),
        JoinOn::Parent(left, right) => format!("{left} / {right}"),
        JoinOn::Ancestor(left, right) => format!("{left} // {right}"),
    }
}

fn key(key: &Key) -> String {
    match key {
        Key::Identity(label) => label.to_string(),
        Key::Value(label) => format!("value of {label}"),
    }
}

fn sort_key(key: &SortKey) -> String {
    match key {
        SortKey::Ascending(label) => format!("{label} ascending"),
        SortKey::Descending(label) => format!("{label} descending"),
        SortKey::Listed(label, first) if first.is_empty() => label.to_string(),
        SortKey::Listed(label, first) => format!("{label} ({} first)", quoted(first)),
    }
}

fn measure(measure: &Measure) -> String {
    format!("{} := {}", measure.label, formula(&measure.formula))
}

pub(super) fn formula(whole: &Formula) -> String {
    let operand = |part: &Formula| match part {
        Formula::Arithmetic(..) => format!("({})", formula(part)),
        _ => formula(part),
    };
    match whole {
        Formula::Aggregate(Aggregate::Facts) => "count()".to_owned(),
        Formula::Aggregate(Aggregate::Of(function, label)) => format!("{}({label})", function.name()),
        Formula::Constant(number) => number.to_string(),
        Formula::Arithmetic(operator, left, right) => {
            format!("{} {} {}", operand(left), Operator::symbol(*operator), operand(right))
        }
    }
}

fn climb(rows: &Rows) -> Vec<String> {
    let head = format!("{} := {} from {}", rows.label, wanted(rows), rows.members);
    [head].into_iter().chain(hierarchy(rows).into_iter().map(|line| format!("  {line}"))).collect()
}

/// Which rows, and what happens to a fact that has several.
pub(super) fn wanted(rows: &Rows) -> String {
    let which = match &rows.wanted {
        Wanted::Every => "every member".to_owned(),
        Wanted::Level(level) => format!("level {level}"),
        Wanted::Keys(keys) => format!("member {}", quoted(keys)),
        Wanted::Children(key) => format!("children of {key:?}"),
        Wanted::Values { optional: false } => "each value".to_owned(),
        Wanted::Values { optional: true } => "each value or none".to_owned(),
        Wanted::Direct => "direct members".to_owned(),
    };
    let how = match rows.overlap {
        Overlap::Once => "once",
        Overlap::Split => "split",
        Overlap::Fuse => "fused",
        Overlap::Error => "no overlap",
        Overlap::Push => "pushed",
    };
    format!("{which} ({how})")
}

/// A line for the form, and one for each level or link.
pub(super) fn hierarchy(rows: &Rows) -> Vec<String> {
    let hierarchy = &rows.hierarchy;
    let mut lines = match &hierarchy.form {
        Form::Flat(own) => vec![format!("flat, {}", naming(own))],
        Form::NestedUp(own) => vec![format!("nested up, {}", naming(own))],
        Form::NestedDown(own) => vec![format!("nested down, {}", naming(own))],
        Form::Separated(own, separator) => vec![format!("separated by {separator:?}, {}", naming(own))],
        Form::Levels(levels) => {
            levels.iter().map(|(name, own)| format!("level {name}, {}", naming(own))).collect()
        }
        Form::Linked(own, links) => {
            [format!("linked, {}", naming(own))].into_iter().chain(links.iter().map(link)).collect()
        }
        Form::Pulled(function, bounds) if bounds.is_empty() => vec![format!("pulled {}", function.name())],
        Form::Pulled(function, bounds) => {
            vec![format!("pulled {}, ranges at {}", function.name(), joined(bounds))]
        }
    };
    let weight = hierarchy.weight.as_ref().map(|weight| format!("weight {weight}"));
    let promises = [
        (hierarchy.strict, "strict"),
        (hierarchy.covering, "covering"),
        (hierarchy.is_qualified(), "qualified"),
        (hierarchy.has_file_scope(), "links of the fact's own document"),
    ];
    let more = joined(
        weight
            .as_deref()
            .into_iter()
            .chain(promises.into_iter().filter_map(|(made, name)| made.then_some(name))),
    );
    lines.extend(Some(more).filter(|more| !more.is_empty()));
    lines
}

fn naming(Naming { key, caption }: &Naming) -> String {
    joined([format!("key {key}")].into_iter().chain(caption.iter().map(|caption| format!("label {caption}"))))
}

fn link(link: &Link) -> String {
    let pairs = match &link.source {
        LinkSource::Table { file, fields } => {
            format!("{} → {} in {}", fields.child, fields.parent, file.display())
        }
        LinkSource::Xml { file, each, fields } => {
            let file = file.as_ref().map_or("the input".to_owned(), |file| file.display().to_string());
            format!("{} → {} at {each} in {file}", fields.child, fields.parent)
        }
    };
    let level = link.level.iter().map(|level| format!("level {level}"));
    joined(
        [pairs]
            .into_iter()
            .chain(level)
            .chain(link.separator.iter().map(|separator| format!("separated by {separator:?}"))),
    )
}
