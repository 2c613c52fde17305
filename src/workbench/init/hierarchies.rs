//! Hierarchies that lie in the structure: nested members, enclosing elements, and links.

use super::dimensions::{Dimension, Settings, label_in, weight_in};
use super::facts::{Facts, absolute, end};
use super::field::{Field, path};
use super::profile::{PathStats, Profile};
use super::words::{CODE, IDENTIFIER, NAME, PARENT, snake_case};
use crate::number::DecimalMark;

/// The attribute or child that names an element. A code or an identifier is used only if the element has no name.
fn name_in(element: &PathStats) -> Option<&PathStats> {
    let usual = || element.children.iter().filter(|child| child.values.count * 10 >= element.count * 9);
    usual().find(|child| NAME.is_all_of(&child.name)).or_else(|| identifier_in(element))
}

fn identifier_in(element: &PathStats) -> Option<&PathStats> {
    let mut usual =
        element.children.iter().filter(|child| child.values.count == element.count && !child.repeats());
    usual.find(|child| CODE.ends(&child.name) || IDENTIFIER.ends(&child.name))
}

/// The members directly inside `member`, which are named in the same way.
fn inner<'a>(member: &'a PathStats, key: &str) -> impl Iterator<Item = &'a PathStats> {
    member.elements().filter(move |child| child.child(key).is_some())
}

/// Whether `member` holds little besides further members, at every depth. An element with many other fields is a
/// nested record, and not part of a hierarchy.
fn is_chain(member: &PathStats, key: &str) -> bool {
    let others = member.children.len() - inner(member, key).count();
    others <= 4 && inner(member, key).all(|child| is_chain(child, key))
}

pub(super) fn nested<'a>(field: &Field<'a>, mark: Option<DecimalMark>) -> Option<Dimension<'a>> {
    let (outermost, (own, above)) = (field.stats, field.steps.split_last().filter(|(own, _)| **own != "..")?);
    let key = name_in(outermost).filter(|key| is_chain(outermost, &key.name))?;
    let commonest = |member: &&'a PathStats| inner(member, &key.name).max_by_key(|child| child.count);
    let innermost = std::iter::successors(commonest(&outermost), commonest).last()?;
    let innermost_key = innermost.child(&key.name)?;

    // The detailed level has more distinct keys than the general one. If there are too few keys to tell, the
    // number in the element name decides: `C3` is more detailed than `C1`.
    let next = commonest(&outermost)?;
    let number =
        |stats: &PathStats| stats.name.trim_start_matches(|c: char| !c.is_ascii_digit()).parse::<u32>().ok();
    let (outer, inner) = (key.values.distinct.len(), next.child(&key.name)?.values.distinct.len());
    let is_up = outer > inner || (outer < 20 && number(outermost) > number(next));

    let is_wrapped = !matches!(above, [] | [".."])
        && field.parent.elements().all(|member| member.child(&key.name).is_some());
    let members = if is_wrapped { format!("{}/*", path(above)) } else { field.path() };
    let name = match snake_case(if is_wrapped { &field.parent.name } else { own }) {
        name if is_wrapped && name.ends_with("ies") => format!("{}y", &name[..name.len() - 3]),
        name => name,
    };
    let mut keys = vec![
        ("members", members),
        ("key", key.name.clone()),
        ("nested", if is_up { "up" } else { "down" }.to_owned()),
    ];
    keys.extend(weight_in(outermost, mark).map(|weight| ("weight", weight.name.clone())));
    let (remark, top, values) = match is_up {
        true => {
            ("Nested members: the elements inside one are its parents.", innermost, &innermost_key.values)
        }
        false => ("Nested members, the most general outermost.", outermost, &key.values),
    };
    Some(Dimension {
        top: (outermost.name != innermost.name).then(|| top.name.clone()),
        claims: if is_wrapped { above.to_vec() } else { field.steps.clone() },
        ..Dimension::new(name, 6.0 * field.coverage.max(0.7), remark, values, keys)
    })
}

pub(super) fn enclosing<'a>(facts: &Facts<'a>) -> Option<Dimension<'a>> {
    let ancestors = facts
        .ancestries
        .iter()
        .flat_map(|ancestry| ancestry[..ancestry.len() - 1].iter().copied().enumerate());
    let mut ancestors: Vec<(usize, &PathStats)> =
        ancestors.filter(|(depth, stats)| *depth > 0 || stats.count > 1).collect();
    ancestors.sort_by_key(|(depth, _)| std::cmp::Reverse(*depth));
    let mut levels: Vec<(&PathStats, &PathStats)> = Vec::new();
    for (_, ancestor) in ancestors {
        let key = identifier_in(ancestor).or_else(|| name_in(ancestor));
        if let Some(key) = key.filter(|_| levels.iter().all(|(known, _)| known.name != ancestor.name)) {
            levels.push((ancestor, key));
        }
    }
    let level = |&(ancestor, key): &(&PathStats, &PathStats)| -> Settings {
        let from = |step: &str| format!("ancestor::{}/{step}", ancestor.name);
        let first = |step: &str| {
            from(step) + if ancestor.child(step).is_some_and(PathStats::repeats) { "[1]" } else { "" }
        };
        let label =
            label_in(ancestor, key).filter(|label| *label != ".").map(|label| ("label", first(label)));
        [("name", snake_case(&ancestor.name)), ("key", first(&key.name))].into_iter().chain(label).collect()
    };
    let (top, key) = levels.last()?;
    let score = if levels.len() > 1 { 4.0 } else { 2.5 };
    let remark = "The elements around a fact, the innermost first. A level that is not there is skipped.";
    Some(Dimension {
        levels: levels.iter().map(level).collect(),
        top: Some(snake_case(&top.name)),
        claims: vec!["..", &levels[0].1.name],
        ..Dimension::new(
            if levels.len() > 1 { "location".to_owned() } else { snake_case(&top.name) },
            score,
            remark,
            &key.values,
            Vec::new(),
        )
    })
}

/// An element that holds child-to-parent pairs.
pub(super) struct Link<'a> {
    each: String,
    holder: &'a PathStats,
    child: &'a PathStats,
    parent: &'a PathStats,
    /// True if a group lists its members, and false if each member names its parent.
    is_list: bool,
}

pub(super) fn links(profile: &Profile) -> Vec<Link<'_>> {
    let mut links = Vec::new();
    for ancestry in profile.top.ancestries().into_iter().filter(|ancestry| end(ancestry).repeats()) {
        let holder = end(&ancestry);
        let fields = || holder.children.iter().filter(|field| field.values.count > 0).take(20);
        for (own, other) in fields().flat_map(|own| fields().map(move |other| (own, other))) {
            let (keys, named) = (&own.values, &other.values);
            if own.name == other.name || keys.count < holder.count || keys.words.offered > keys.count {
                continue;
            }
            let each = absolute(&ancestry);
            // A list whose entries are mostly keys of the holder's own kind names neighbours, such as bordering
            // countries, and not members.
            let lists_members =
                named.words.offered >= 2 * named.count && named.words.share_in(&keys.distinct) < 0.5;
            if PARENT.is_in(&other.name) && named.distinct.share_in(&keys.distinct) >= 0.5 {
                links.push(Link { each, holder, child: own, parent: other, is_list: false });
            } else if lists_members && keys.distinct.share_in(&named.words) >= 0.3 {
                links.push(Link { each, holder, child: other, parent: own, is_list: true });
            }
        }
    }
    links
}

/// A linked dimension for a field whose values occur as the children in one of `links`.
pub(super) fn linked<'a>(field: &Field<'a>, links: &[Link<'a>]) -> Option<Dimension<'a>> {
    let values = field.values();
    let link = links.iter().find(|link| {
        let is_holder = link.holder.name == field.parent.name && field.stats.name != link.child.name;
        // Whole numbers often coincide with a link's keys by chance, so the field's name must also suggest a
        // reference.
        let is_reference = !values.mostly(values.whole)
            || [IDENTIFIER, CODE].iter().any(|kind| kind.ends(&field.stats.name))
            || snake_case(&field.stats.name).contains(&snake_case(&link.holder.name));
        !is_holder
            && is_reference
            && values.distinct.len() > 1
            && values.distinct.share_in(&link.child.values.words) >= 0.8
    })?;
    let group = snake_case(&link.holder.name);
    let child = if link.is_list { format!("tokenize({})", link.child.name) } else { link.child.name.clone() };
    let mut keys = vec![("each", link.each.clone()), ("child", child), ("parent", link.parent.name.clone())];
    let label = label_in(link.holder, if link.is_list { link.parent } else { link.child });
    keys.extend(label.map(|label| (if link.is_list { "label" } else { "child_label" }, label.to_owned())));
    keys.extend(link.is_list.then(|| ("level", group.clone())));
    let name = if link.is_list { snake_case(&field.parent.name) } else { group.clone() };
    // An identifier may well be among a link's children by chance.
    let is_own_identifier =
        values.distinct.is_unique() && !link.is_list && link.holder.name != field.parent.name;
    let score = field.coverage
        * if is_own_identifier && !snake_case(&field.stats.name).contains(&group) { 1.0 } else { 5.0 };
    let remark = "Keys whose parents are given elsewhere in the input.";
    Some(Dimension {
        link: Some(keys),
        top: link.is_list.then_some(group),
        claims: field.steps.clone(),
        ..Dimension::new(name, score, remark, values, vec![("members", field.path())])
    })
}
