//! How one rollup reads facts that come as columns, if it can.

use crate::algebra::streamable::Target;
use crate::algebra::{AggregateFunction, FactPaths, Form, Naming, Overlap, Rollup, Rows, Wanted};
use crate::exec::stream::pass::{Content, FACTS, Path, Reads, Route, Selection, Test};
use crate::xpath::{Expr, Label};

static ITSELF: Expr = Expr::CONTEXT;

pub(in crate::exec::stream) struct Recipe {
    pub(super) test: Test,
    /// For the fact's label, and then for each of its paths. None for a path that leads out of the fact.
    pub(super) labels: Vec<Option<Values>>,
    /// For `using`, and then `by`. None where the members lie outside the fact, and so in the arena.
    pub(super) climbs: Vec<Option<Keys>>,
}

/// What a label is bound to.
pub(super) struct Values {
    pub numbers: Option<Route>,
    pub texts: Option<Route>,
    /// Only to see whether there are any.
    pub nodes: Route,
}

pub(super) struct Keys {
    /// From a fact to its member items, or in a nested form to all their elements.
    pub owners: Route,
    /// From there to the keys and the captions of each level. Empty if the elements carry their keys.
    pub levels: Vec<(Route, Option<Route>)>,
    pub has_captions: bool,
}

impl Recipe {
    pub fn new(rollup: &Rollup, paths: &FactPaths, target: &Target, reads: &mut Reads) -> Option<Self> {
        let own = std::iter::once((&rollup.fact, &ITSELF));
        let labels: Vec<(&Label, Path<'_>)> = own
            .chain(paths.labels.iter().map(|(label, path)| (label, path)))
            .map(|(label, path)| (label, Path::new(path)))
            .collect();
        let path_of = |label: &Label| labels.iter().find(|(known, _)| *known == label).map(|(_, path)| path);
        let all_rows = || rollup.using.iter().chain(&rollup.by);
        let climbs: Vec<_> =
            all_rows().map(|rows| Keys::new(rows, path_of(&rows.members)?, reads)).collect::<Option<_>>()?;
        let test = Selection::new(target).test(reads)?;
        let values = |(label, path): &(&Label, Path<'_>)| {
            let climbed = all_rows().zip(&climbs).filter(|(rows, _)| rows.members == **label);
            let members = climbed.filter_map(|(_, keys)| keys.as_ref()).next().map(|keys| &keys.owners);
            let aggregates = rollup.measures.iter().flat_map(|measure| measure.formula.aggregates());
            let functions: Vec<_> = aggregates.filter_map(|aggregate| aggregate.function_of(label)).collect();
            Values::new(path, &functions, members, reads)
        };
        Some(Self { test, labels: labels.iter().map(values).collect::<Option<_>>()?, climbs })
    }
}

impl Values {
    fn new(
        path: &Path<'_>,
        functions: &[AggregateFunction],
        members: Option<&Route>,
        reads: &mut Reads,
    ) -> Option<Option<Self>> {
        if path.is_same_for_siblings() {
            return functions.is_empty().then_some(None);
        }
        let mut route = |content, is_numeric| match functions.iter().any(|one| one.is_numeric() == is_numeric)
        {
            true => reads.route(FACTS, path, content).map(Some),
            false => Some(None),
        };
        let (numbers, texts) = (route(Content::Number, true)?, route(Content::CountedText, false)?);
        let any = numbers.as_ref().or(texts.as_ref()).or(members).cloned();
        Some(Some(Self { nodes: any.or_else(|| reads.route(FACTS, path, Content::Nodes))?, numbers, texts }))
    }
}

impl Keys {
    fn new(rows: &Rows, members: &Path<'_>, reads: &mut Reads) -> Option<Option<Self>> {
        let (form, is_plain) = (&rows.hierarchy.form, matches!(rows.wanted, Wanted::Values { .. }));
        let (namings, is_nested) =
            (form.namings(), !is_plain && matches!(form, Form::NestedUp(_) | Form::NestedDown(_)));
        let is_weighted = rows.hierarchy.weight.is_some() && rows.overlap == Overlap::Split;
        // Of the qualified forms, columns can give only `levels` with no captions.
        let is_qualified = !is_plain && rows.hierarchy.is_qualified();
        let has_captions = !is_plain && namings.iter().any(|naming| naming.caption.is_some());
        if is_qualified && (is_nested || has_captions) || rows.hierarchy.has_file_scope() {
            return None;
        }
        if is_weighted || rows.overlap == Overlap::Push || !(1..=u64::BITS as usize).contains(&namings.len())
        {
            return None;
        }
        let leads_out = |naming: &&Naming| {
            naming.caption.iter().chain([&naming.key]).all(|path| Path::new(path).is_same_for_siblings())
        };
        if members.is_same_for_siblings()
            || members.is_itself() && !is_plain && !is_nested && namings.iter().all(leads_out)
        {
            return Some(None);
        }
        if is_nested
            && !has_captions
            && let Some(key) = Path::new(&namings[0].key).attribute_name()
        {
            let owners = reads.route(FACTS, members, Content::Elements(Some(key.into())))?;
            return Some(Some(Self { owners, levels: Vec::new(), has_captions }));
        }
        let owners =
            reads.route(FACTS, members, if is_nested { Content::Elements(None) } else { Content::Nodes })?;
        let mut texts = |path: &Expr| reads.route(owners.end(), &Path::new(path), Content::Text);
        let levels = if is_plain {
            vec![(texts(&ITSELF)?, None)]
        } else {
            let level = |naming: &Naming| {
                let captions = if let Some(caption) = &naming.caption { Some(texts(caption)?) } else { None };
                Some((texts(&naming.key)?, captions))
            };
            namings.into_iter().map(level).collect::<Option<_>>()?
        };
        Some(Some(Self { owners, levels, has_captions }))
    }
}
