//! The constraints that hold in every document that is valid against a DTD.

use std::collections::{BTreeMap, BTreeSet};

use crate::xml::dtd::{Content, Dtd, Particle, Term};
use crate::xpath::Axis;

/// By local name.
pub(super) struct Schema {
    pub required: BTreeMap<String, BTreeSet<(Axis, String)>>,
    pub allowed: BTreeMap<String, BTreeSet<String>>,
}

/// Local names, or `None` for every name there is.
type Names<'a> = Option<BTreeSet<&'a str>>;

pub(super) fn read(dtd: &Dtd) -> Schema {
    let descendants = required_descendants(dtd);
    let mut spellings: BTreeMap<&str, Vec<(&str, &Content)>> = BTreeMap::new();
    for (name, content) in dtd.elements() {
        spellings.entry(local(name)).or_default().push((name, content));
    }
    let mut schema = Schema { required: BTreeMap::new(), allowed: BTreeMap::new() };
    // A name in a path matches under every prefix, so only what all its spellings agree on holds.
    for (name, declared) in &spellings {
        let itself = |child| Some(BTreeSet::from([local(child)]));
        let children =
            common(declared.iter().map(|(_, content)| in_content(content, &itself))).unwrap_or_default();
        let attributes =
            common(declared.iter().map(|(spelling, _)| Some(required_attributes(dtd, spelling))));
        let deeper = common(declared.iter().map(|(spelling, _)| descendants[spelling].clone()))
            .unwrap_or_else(|| BTreeSet::from([*name]));
        let held = (children.iter().map(|child| (Axis::Child, *child)))
            .chain(deeper.difference(&children).map(|descendant| (Axis::Descendant, *descendant)))
            .chain(attributes.into_iter().flatten().map(|attribute| (Axis::Attribute, attribute)));
        schema
            .required
            .insert((*name).to_owned(), held.map(|(axis, held)| (axis, held.to_owned())).collect());
        if let Some(allowed) = combined(declared.iter().map(|(_, content)| allowed_children(content))) {
            schema.allowed.insert((*name).to_owned(), allowed.into_iter().map(str::to_owned).collect());
        }
    }
    schema
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// It starts from "everything" and takes away, which finds that `a (a | b)` needs a `b`, because
/// documents are finite. An element that is left with everything cannot be valid.
fn required_descendants(dtd: &Dtd) -> BTreeMap<&str, Names<'_>> {
    let mut known: BTreeMap<&str, Names> = dtd.elements().map(|(name, _)| (name, None)).collect();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (name, content) in dtd.elements() {
            let found = in_content(content, &|child| {
                let below = known.get(child).cloned().unwrap_or_else(|| Some(BTreeSet::new()));
                combined([Some(BTreeSet::from([local(child)])), below])
            });
            is_settled &= known[name] == found;
            known.insert(name, found);
        }
    }
    known
}

/// What any valid content brings, given what each child brings.
fn in_content<'a>(content: &'a Content, brings: &dyn Fn(&'a str) -> Names<'a>) -> Names<'a> {
    match content {
        Content::Children(particle) => in_particle(particle, brings),
        Content::Empty | Content::Any | Content::Mixed(_) => Some(BTreeSet::new()),
    }
}

fn in_particle<'a>(particle: &'a Particle, brings: &dyn Fn(&'a str) -> Names<'a>) -> Names<'a> {
    match &particle.term {
        _ if particle.is_optional => Some(BTreeSet::new()),
        Term::Element(name) => brings(name),
        Term::Sequence(parts) => combined(parts.iter().map(|part| in_particle(part, brings))),
        Term::Choice(parts) => common(parts.iter().map(|part| in_particle(part, brings))),
    }
}

/// A default would not do: the inputs need not be read with this DTD.
fn required_attributes<'a>(dtd: &'a Dtd, element: &str) -> BTreeSet<&'a str> {
    let names =
        dtd.attributes(element).iter().filter(|attribute| attribute.is_required).map(|named| &*named.name);
    names.filter(|name| name.split(':').next() != Some("xmlns")).map(local).collect()
}

fn allowed_children(content: &Content) -> Names<'_> {
    fn named(particle: &Particle) -> Names<'_> {
        match &particle.term {
            Term::Element(name) => Some(BTreeSet::from([local(name)])),
            Term::Sequence(parts) | Term::Choice(parts) => combined(parts.iter().map(named)),
        }
    }
    match content {
        Content::Any => None,
        Content::Empty => Some(BTreeSet::new()),
        Content::Mixed(names) => Some(names.iter().map(|name| local(name)).collect()),
        Content::Children(particle) => named(particle),
    }
}

fn combined<'a>(sets: impl IntoIterator<Item = Names<'a>>) -> Names<'a> {
    sets.into_iter().try_fold(BTreeSet::new(), |mut all, set| {
        all.extend(set?);
        Some(all)
    })
}

fn common<'a>(sets: impl Iterator<Item = Names<'a>>) -> Names<'a> {
    sets.flatten().reduce(|shared, set| &shared & &set)
}
